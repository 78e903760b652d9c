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
