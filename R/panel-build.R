# A panel is a sample with its rows arranged by cluster, unit and period. Its `design` is what
# Rust reads; the `outcome` is kept apart, so that choosing tiles need not see it.
#
# With instruments, the design's regressors end in the columns that `instruments` names, and the
# `endogenous` regressor, whose term is `endogenous_name`, is kept apart like the outcome.

# `agreed` holds the whole data's `times`, `categories` and `slopes` when this is one partition.
build_panel <- function(sample, inputs, agreed = NULL) {
  check_rows_left(sample)
  panel <- c(sample[c("scope", "keep", "used", "dropped")], list(threads = sample$scope$threads))
  panel <- c(panel, panel_keys(sample, inputs, agreed$times))
  panel$stated_effects <- sample$model$effects
  panel <- with_terms(panel, sample, inputs, agreed$categories)
  panel$events <- with_treated(panel, sample)
  panel <- with_slope_bases(with_layout(panel, sample, inputs), agreed$slopes)
  panel$trimmed <- trimmed_layout(panel)
  panel <- drop_terms(with_outcomes(panel, sample), sample$model$collinear)
  if (!is.null(panel$cells) && !inputs$unordered) average_cells(panel) else panel
}

with_terms <- function(panel, sample, inputs, categories) {
  model <- sample$model
  columns <- if (is.null(inputs$regressors)) {
    sample$columns %||% read_columns(sample, categories %||% sample_categories(sample))
  } else {
    list(regressors = inputs$regressors)
  }
  panel$intercept <- has_intercept(model) && length(model$effects) == 0
  effects <- build_effects(sample, panel)
  ones <- if (has_intercept(model)) rep.int(1L, sample$scope$n)
  if (model$intercept_term) {
    columns$regressors <- c(list("(Intercept)" = ones), columns$regressors)
  } else if (has_intercept(model)) {
    effects <- c(list(list(code = ones, levels = 1L, role = "constant")), effects)
  }
  twice <- names(columns$regressors)[anyDuplicated(names(columns$regressors))]
  if (length(twice) > 0) {
    remedy <- "Rename a variable, or remove the repeated term."
    fail("formula", sprintf("Two regressors are both called %s.", ticked(twice)), i = remedy)
  }
  panel$design <- list(regressors = columns$regressors, effects = effects, weights = sample$weights)
  c(panel, picked(columns, c("instruments", "endogenous", "endogenous_name", "cohorts", "events")))
}

build_effects <- function(sample, panel) {
  known <- c(
    stats::setNames(panel[c("unit", "period")[!is.null(sample$ids)]], sample$ids$labels),
    if (panel$named_cluster) stats::setNames(list(panel$cluster), panel$labels$cluster)
  )
  key_of <- function(label) {
    known[[label]] <<- known[[label]] %||% identifier_key(sample, label)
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

# Where units and periods do not identify the rows, and need not, each row is laid out as a unit
# in one period. `cells` then holds the keys of the true units and periods.
with_layout <- function(panel, sample, inputs) {
  loose <- (!rules_of(inputs)$needs_ids || !is.null(panel$dependence)) && inputs$unordered
  may_repeat <- inputs$unordered || inputs$repeated == "average"
  unidentified <- loose && any(!is.na(vapply(sample$ids[1:2], first_missing, 0L, sample$keep)))
  layout <- if (!unidentified) {
    tryCatch(
      arrange_rows(panel, sample$ids),
      mosaicpanel_error_panel = function(error) if (!may_repeat) stop(error),
      mosaicpanel_error_cluster = function(error) if (!loose) stop(error)
    )
  }
  if (is.null(layout)) {
    panel <- row_by_row(panel, sample)
  }
  panel$design$layout <- layout %||% arrange_rows(panel)
  panel$design$calendar <- panel$period$levels
  panel
}

row_by_row <- function(panel, sample) {
  panel$cells <- panel[c("unit", "period")]
  panel[c("unit", "period")] <- row_keys(sample)
  panel$design$effects <- lapply(panel$design$effects, function(effect) {
    replace(effect, "role", if (effect$role == "constant") "constant" else "other")
  })
  panel
}

with_outcomes <- function(panel, sample) {
  panel$response_names <- variables_in(sample$model$outcome)
  panel$differenced <- is_difference(sample$model$outcome)
  panel$endogenous_variables <- variables_in(sample$model$endogenous)
  if (is.null(sample$outcome)) {
    # With two names that start alike left, `panel$endogenous` matches neither.
    return(panel[names(panel) != "endogenous"])
  }
  check_no_lagged_copies(panel, sample$outcome)
  panel$outcome <- if (is.null(sample$offset)) sample$outcome else sample$outcome - sample$offset
  panel
}
