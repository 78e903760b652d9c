# A panel is a sample with its rows arranged by cluster, unit and period. Its `design` is what
# Rust reads; the `outcome` is kept apart, so that choosing tiles need not see it.

# `agreed` holds the `times` and `categories` of the whole data when this is one partition of it.
build_panel <- function(sample, inputs, agreed = NULL) {
  check_rows_left(sample)
  model <- sample$model
  panel <- c(sample[c("scope", "keep", "used", "dropped")], list(threads = sample$scope$threads))
  panel <- c(panel, panel_keys(sample, inputs, agreed$times))
  panel$response_names <- variables_in(model$outcome)
  panel$intercept <- attr(model$terms, "intercept") == 1 && length(model$effects) == 0
  panel$design <- list(
    layout = arrange_rows(panel, sample$ids),
    calendar = panel$period$levels,
    regressors = inputs$regressors %||%
      build_regressors(sample, agreed$categories %||% sample_categories(sample)),
    effects = build_effects(sample, panel),
    weights = sample$weights
  )
  panel$trimmed <- trimmed_layout(panel)
  check_distinct_terms(term_names(panel))
  if (!is.null(sample$outcome)) {
    if (!is.null(sample$ids)) {
      check_no_lagged_copy(panel, sample$outcome)
    }
    panel$outcome <- if (is.null(sample$offset)) sample$outcome else sample$outcome - sample$offset
  }
  drop_terms(panel, model$collinear)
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
