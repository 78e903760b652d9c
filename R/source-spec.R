as_panel <- function(spec) {
  panel <- spec$built %||% build_panel(read_sample(spec), spec)
  check_several_clusters(panel$cluster$levels)
  panel
}

# For verbs that need OLS on the whole panel anyway.
full_rank_panel <- function(spec) {
  panel <- as_panel(spec)
  panel <- drop_terms(panel, find_collinear(memory_source(panel)))
  check_some_terms(term_names(panel))
  panel
}
