# What later layers ask of a panel.

term_names <- function(panel) {
  as.character(names(panel$design$regressors))
}

drop_terms <- function(panel, terms) {
  panel$collinear <- union(panel$collinear, intersect(terms, term_names(panel)))
  panel$design$regressors <- panel$design$regressors[!term_names(panel) %in% terms]
  panel
}

check_some_terms <- function(terms) {
  if (length(terms) == 0) {
    fail(
      c("no_regressor", "formula"),
      "The model has no regressor left.",
      i = "Add one that the fixed effects do not absorb."
    )
  }
}

check_not_outcome <- function(formula, panel, name) {
  own <- panel$response_names
  if (inherits(formula, "formula") && length(own) > 0 && all(own %in% variables_in(formula))) {
    fail(
      "argument",
      sprintf("`%s` must not be made from the outcome.", name),
      i = "Every guarantee needs it to depend on the design alone."
    )
  }
}

panel_counts <- function(panel) {
  c(
    rows = panel$used,
    units = (panel$cells$unit %||% panel$unit)$levels,
    periods = (panel$cells$period %||% panel$period)$levels,
    clusters = panel$cluster$levels
  )
}
