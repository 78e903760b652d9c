# Lags of the outcome that were made by hand.

check_no_lagged_copies <- function(panel, outcome) {
  layout <- if (!is.null(panel$labels$time)) layout_by_unit(panel)
  if (is.null(layout)) {
    check_no_unordered_lag(panel, outcome)
    return(
      if (!is.null(panel$endogenous)) check_no_unordered_lag(panel, panel$endogenous, "endogenous")
    )
  }
  panel$design$layout <- layout
  check_no_lagged_copy(panel, outcome)
  if (!is.null(panel$endogenous)) {
    check_no_lagged_endogenous(panel)
  }
}

check_no_lagged_endogenous <- function(panel) {
  for (term in term_names(panel)) {
    one <- list(
      design = list(layout = panel$design$layout, regressors = panel$design$regressors[term])
    )
    tryCatch(
      check_no_lagged_copy(one, panel$endogenous),
      mosaicpanel_error_unsupported = function(error) refuse_outcome_lag(term, "endogenous")
    )
  }
}

# The rows by their true units and periods, if those identify them.
layout_by_unit <- function(panel) {
  if (is.null(panel$cells)) {
    return(panel$design$layout)
  }
  known <- panel$cells$unit$code > 0 & panel$cells$period$code > 0
  if (sum(known) == panel$used) {
    panel[c("unit", "period", "cluster")] <- panel$cells[c("unit", "period", "unit")]
    ids <- list(unit = known, time = known)
    tryCatch(arrange_rows(panel, ids), mosaicpanel_error_panel = function(error) NULL)
  }
}

# A lag that was made by hand shows only in its values. A few rows clear most regressors.
check_no_lagged_copy <- function(panel, outcome) {
  layout <- panel$design$layout
  first_rows <- seq_len(min(length(layout$offsets), 300))
  for (lag in c(1:2, -1L)) {
    copies <- lagged_copies(panel$design$regressors, outcome, layout, first_rows, lag)
    if (length(copies) > 0) {
      copies <- lagged_copies(copies, outcome, layout, seq_along(layout$offsets), lag, 10)
    }
    if (length(copies) > 0) refuse_outcome_lag(names(copies)[1])
  }
}

lagged_copies <- function(regressors, outcome, layout, places, lag, fewest = 0) {
  places <- places[places > lag & places - lag <= length(layout$offsets)]
  starts <- layout$unit_start[seq_len(min(length(layout$unit_start), length(places) + 3))]
  same_unit <- findInterval(places - 1, starts) == findInterval(places - lag - 1, starts)
  places <- places[same_unit & layout$periods[places] - layout$periods[places - lag] == lag]
  now <- layout$offsets[places] + 1L
  past <- outcome[layout$offsets[places - lag] + 1L]
  if (fewest > 0 && (length(past) < fewest || all(past == outcome[now]) || all(past == past[1]))) {
    return(list())
  }
  Filter(function(x) all(abs(x[now] - past) <= 1e-6 * abs(past)), regressors)
}
