# A panel is a sample with its rows arranged by cluster, unit and period. Its `design` is what
# Rust reads; the `outcome` is kept apart, so that choosing tiles need not see it.

# `agreed` holds the `times` and `levels` of the whole data when this is one partition of it.
build_panel <- function(sample, spec, agreed = NULL) {
  check_rows_left(sample)
  panel <- c(sample[c("scope", "keep", "used", "dropped")], list(threads = spec$threads))
  panel <- c(panel, panel_keys(sample, spec, agreed$times))
  panel$response_names <- variables_in(sample$model$outcome)
  panel$intercept <- attr(sample$model$terms, "intercept") == 1 && length(sample$model$effects) == 0
  panel$design <- list(
    layout = arrange_rows(panel, sample$ids),
    calendar = panel$period$levels,
    regressors = spec$regressors %||%
      build_regressors(sample, agreed$levels %||% sample_levels(sample), spec$contrasts),
    effects = build_effects(sample, panel),
    weights = sample$weights
  )
  panel$tiling <- tiling_rows(panel)
  check_distinct_terms(term_names(panel))
  if (!isTRUE(spec$blind)) {
    if (!is.null(sample$ids)) {
      check_no_lagged_copy(panel, sample$outcome)
    }
    panel$outcome <- if (is.null(sample$offset)) sample$outcome else sample$outcome - sample$offset
  }
  drop_terms(panel, spec$collinear)
}

check_distinct_terms <- function(terms) {
  if (anyDuplicated(terms)) {
    fail(
      "formula",
      sprintf("Two regressors are both called %s.", ticked(terms[anyDuplicated(terms)])),
      i = "Rename a variable, or remove the repeated term."
    )
  }
}

build_effects <- function(sample, panel) {
  if (panel$intercept) {
    return(list(list(code = rep.int(1L, sample$scope$n), levels = 1L, role = "constant")))
  }
  known <- c(
    stats::setNames(panel[c("unit", "period")[!is.null(sample$ids)]], sample$ids$labels),
    if (panel$labels$cluster != "cluster") {
      stats::setNames(list(panel$cluster), panel$labels$cluster)
    }
  )
  key_of <- function(label) {
    known[[label]] <<- known[[label]] %||%
      encode(sample$effects[[label]], sample$keep, panel$threads)
  }
  lapply(sample$model$effects, function(effect) {
    labels <- vapply(effect$factors, label_of, "")
    key <- cross_keys(lapply(labels, key_of), sample$keep, panel$threads)
    slope <- if (!is.null(effect$slope)) label_of(effect$slope)
    role <- c("unit", "period", "other")[match(paste(labels, collapse = "^"), sample$ids$labels, 3)]
    list(
      code = key$code,
      levels = key$levels,
      role = role,
      slope = if (!is.null(slope)) as_numbers(sample$effects[[slope]], slope)
    )
  })
}
