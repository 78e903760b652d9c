memory_source <- function(panel, outcome = TRUE) {
  list(
    sums = function(invariance, tiles, dropped) {
      tile_sums(drop_terms(panel, dropped), invariance, tiles, outcome)
    },
    reduce = function() reduce_design(panel),
    spread = function(invariance, terms) spread_of(panel, invariance, terms),
    terms = term_names(panel),
    collinear = panel$collinear,
    clusters = panel$cluster$values,
    counts = panel_counts(panel),
    dropped = panel$dropped,
    labels = panel$labels,
    threads = panel$threads
  )
}
