# A lag that was made by hand, where nothing names the units and periods. Effects, clusters and
# columns with telling names are tried for both, and the order of the rows for the time.

check_no_unordered_lag <- function(panel, outcome, of = "outcome") {
  rows <- if (is.null(panel$keep)) seq_len(panel$scope$n) else which(panel$keep)
  regressors <- as_varied_as(outcome, panel$design$regressors, rows)
  if (length(regressors) == 0) {
    return()
  }
  units <- candidate_units(panel)
  for (unit in c(units, list(NULL))) {
    few <- rows_of_few_units(unit, rows)
    values <- signif(outcome[few], 5)
    borrows <- function(x) mean(signif(x[few], 5) %in% values) >= 0.3
    suspects <- Filter(borrows, regressors)
    times <- if (length(suspects) > 0) {
      c(candidate_times(panel, if (!is.null(unit)) units), list(NULL))
    }
    for (time in times) {
      copies <- shifted_copies(suspects, outcome, unit, time, few, sure = FALSE)
      copies <- shifted_copies(copies, outcome, unit, time, rows, sure = TRUE)
      if (length(copies) > 0) refuse_outcome_lag(names(copies)[1], of)
    }
  }
}

# A copy takes about as many values as the outcome, which clears most dummies at a glance.
as_varied_as <- function(outcome, regressors, rows) {
  rows <- rows[seq.int(1, length(rows), length.out = min(length(rows), 100))]
  fewest <- length(unique(outcome[rows])) / 4
  Filter(function(x) length(unique(x[rows])) >= fewest, regressors)
}

# As codes for each row.
candidate_units <- function(panel) {
  effects <- Filter(function(effect) effect$levels > 1, panel$design$effects)
  stated <- c(
    panel$labels$cluster,
    all.vars(join_calls(effect_variables(panel$stated_effects), "+"))
  )
  named <- named_like(panel, "^(id|unit|i)$|[_.]id$|^id[_.]", stated)
  codes <- lapply(c(effects, list(panel$cells$unit, panel$cluster), named), `[[`, "code")
  codes <- Filter(length, codes)
  # `unique()` would hash every row.
  Reduce(
    function(kept, x) c(kept, if (!any(vapply(kept, identical, NA, x))) list(x)),
    codes,
    list()
  )
}

# Effects have their codes in no order of time, so their columns are read again.
candidate_times <- function(panel, units) {
  if (length(units) > 0) {
    effects <- all.vars(join_calls(effect_variables(panel$stated_effects), "+"))
    keys <- c(list(panel$cells$period), named_like(panel, time_names, also = effects))
    Filter(length, lapply(keys, `[[`, "code"))
  }
}

named_like <- function(panel, pattern, except = NULL, also = NULL) {
  names <- names(panel$scope$columns)
  names <- setdiff(names[grepl(pattern, names, ignore.case = TRUE) | names %in% also], except)
  keys <- lapply(lapply(utils::head(names, 6), as.name), candidate_key, panel$scope, panel$keep)
  lapply(Filter(length, keys), sorted_key, panel$threads)
}

# A few rows clear most regressors.
rows_of_few_units <- function(unit, rows) {
  first <- utils::head(rows, 300)
  if (is.null(unit)) {
    return(first)
  }
  wanted <- min(sum(tabulate(unit, 10L)), 500)
  among <- function(codes) utils::head(which(codes <= 10L & codes > 0L), wanted)
  few <- among(utils::head(unit, 20000))
  if (length(few) == wanted) few else among(unit)
}

# The `regressors` that repeat the outcome of the unit's row one or two places before, or one
# after. To be `sure`, there must be enough rows in which that says something.
shifted_copies <- function(regressors, outcome, unit, time, rows, sure) {
  if (length(regressors) == 0) {
    return(regressors)
  }
  rows <- rows[order(unit[rows] %||% rows, time[rows] %||% rows)]
  is_copy <- logical(length(regressors))
  for (lag in c(1:2, -1L)) {
    places <- seq_along(rows)[seq_along(rows) > lag & seq_along(rows) - lag <= length(rows)]
    now <- rows[places]
    then <- rows[places - lag]
    apart <- if (is.null(time)) TRUE else time[now] - time[then] == lag
    paired <- apart & if (is.null(unit)) TRUE else unit[now] == unit[then]
    is_copy <- is_copy | are_copies(regressors, now[paired], outcome, outcome[then[paired]], sure)
  }
  regressors[is_copy]
}

# Where values seldom recur, half of the rows are no chance, and the rest may be gaps.
are_copies <- function(regressors, now, outcome, past, sure) {
  if (length(past) == 0 || sure && (sum(past != outcome[now]) < 10 || all(past == past[1]))) {
    return(FALSE)
  }
  needed <- if (length(unique(past)) > length(past) / 2) 0.5 else 1
  vapply(regressors, function(x) mean(abs(x[now] - past) <= 1e-6 * abs(past)) >= needed, NA)
}
