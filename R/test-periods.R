# Symmetry needs no periods, so a panel without `panel.id`, or with repeated rows, is laid out as
# one period. The default statistics compare clusters period by period, and need them back. Any
# periods that the design gives keep the test exact.

# `panel`, with its periods if the test has nothing to go on without them.
panel_for_test <- function(panel, invariances, settings, statistic, coords) {
  flat <- is.null(panel$labels$time) || !is.null(panel$cells)
  if (!flat || !identical(invariances, list(as_invariance("symmetry")))) {
    return(panel)
  }
  found <- if (is.null(panel$cells)) with_guessed_cells(panel) else panel
  if (is.null(found)) {
    return(panel)
  }
  panel$placed_by <- found$placed_by <- placed_units(found, coords)
  if (works_in_one_period(panel, settings, statistic, coords)) {
    return(panel)
  }
  if (is.null(panel$cells)) {
    notify(
      "periods",
      sprintf("The test takes %s as the period.", ticked(found$labels$time)),
      i = "Give `panel.id` to choose another."
    )
  }
  by_period(found)
}

works_in_one_period <- function(panel, settings, statistic, coords) {
  attempt <- function() {
    statistics <- resolve_statistics(statistic, panel, coords)
    run <- run_test(panel, as_invariance("symmetry"), settings, statistics, draws = NULL)
    # Names of units would be read as the numbers of rows.
    named <- vapply(run$quadratic, `[[`, "", "label") == "pairs of units"
    !is_degenerate(run, statistics) && (is.null(panel$cells) || !any(named))
  }
  tryCatch(suppressWarnings(attempt()), mosaicpanel_error_statistic = function(error) FALSE)
}

# `NULL` if nothing looks like a period. Without an effect that is a unit, the clusters stand in.
with_guessed_cells <- function(panel) {
  effects <- panel$stated_effects
  suggested <- if (length(effects) > 0) suggested_ids(effects, panel$scope, panel$keep)
  key_of <- function(expr) {
    key <- if (!is.null(expr)) candidate_key(expr, panel$scope, panel$keep)
    if (!is.null(key)) sorted_key(key, panel$threads)
  }
  time <- Find(function(expr) is_shared_key(key_of(expr), panel), time_candidates(panel, suggested))
  if (is.null(time)) {
    return(NULL)
  }
  unit <- if (identical(suggested[[3]], time)) suggested[[2]]
  panel$cells <- list(unit = key_of(unit) %||% panel$cluster, period = key_of(time))
  panel$labels$unit <- if (is.null(unit)) panel$labels$cluster else label_of(unit)
  panel$labels$time <- label_of(time)
  panel
}

# Effects come first. Another column must be called just as a time is, and never be the outcome.
time_candidates <- function(panel, suggested) {
  factors <- unique(unlist(lapply(panel$stated_effects, `[[`, "factors")))
  named <- grepl(time_names, vapply(factors, label_of, ""), ignore.case = TRUE)
  whole_name <- sprintf("^(%s)$", time_names)
  columns <- grep(whole_name, names(panel$scope$columns), ignore.case = TRUE, value = TRUE)
  candidates <- c(
    Filter(function(expr) identical(expr, suggested[[3]]), factors),
    factors[named],
    lapply(columns, as.name)
  )
  Filter(function(expr) !any(all.vars(expr) %in% panel$response_names), candidates)
}

# Whether a key varies within clusters, and its levels are on average in two of them or more.
is_shared_key <- function(key, panel) {
  cells <- if (!is.null(key)) cross_keys(list(key, panel$cluster), panel$keep, panel$threads)$levels
  isTRUE(cells >= 2 * key$levels && cells > panel$cluster$levels)
}

# The rows in the periods of their `cells`. Those without a period are in one more.
by_period <- function(panel) {
  used <- panel$cluster$code > 0
  period <- panel$cells$period
  undated <- used & period$code == 0
  if (any(undated)) {
    period$levels <- period$levels + 1L
    period$code[undated] <- period$levels
    period$values <- period$values[seq_len(period$levels)]
  }
  panel$period <- period
  panel$unit <- units_by_period(panel, used) %||% panel$unit
  panel$design$effects <- lapply(panel$design$effects, with_role, panel)
  panel$design$layout <- arrange_rows(panel)
  panel$design$calendar <- period$levels
  panel$trimmed <- trimmed_layout(panel)
  panel
}

# Rows that share a unit and period each become a unit, under the same name. `NULL` where a row
# has no unit, or a unit lies in two clusters.
units_by_period <- function(panel, used) {
  unit <- panel$cells$unit
  with_unit <- function(key) cross_keys(list(unit, key), panel$keep, panel$threads)
  if (any(unit$code[used] == 0) || with_unit(panel$cluster)$levels > unit$levels) {
    return(NULL)
  }
  cell <- with_unit(panel$period)
  repeated <- which(c(FALSE, tabulate(cell$code, cell$levels) > 1)[cell$code + 1L])
  values <- unit$values[c(seq_len(unit$levels), unit$code[repeated])]
  code <- replace(unit$code, repeated, unit$levels + seq_along(repeated))
  restrict_key(list(code = code, levels = length(values), values = values), used)
}

with_role <- function(effect, panel) {
  for (role in c("unit", "period")) {
    key <- panel[[role]]
    crossed <- function() cross_keys(list(effect, key), panel$keep, panel$threads)$levels
    if (effect$role == "other" && effect$levels == key$levels && crossed() == key$levels) {
      effect[c("code", "role")] <- list(key$code, role)
    }
  }
  effect
}
