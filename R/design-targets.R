# A target is a term as results report it: the weights of the columns that it averages. Most
# terms are one column. Those of `sunab()` average cohorts, the overall effect of `i()` averages
# periods, and an instrumented one rests on its instruments.

# `aggregate` is as `agg` in fixest: "period", "att", "cohort" or "none".
reported_targets <- function(columns, facts, aggregate = shown_aggregate(facts)) {
  if (!is.null(facts$instruments)) {
    return(stats::setNames(list(equal_weights(facts$instruments)), facts$endogenous))
  }
  if (!is.null(facts$cohorts) && aggregate != "none") {
    cohorts <- facts$cohorts[facts$cohorts$column %in% columns, ]
    return(in_place_of(cohorts$column, cohort_averages(cohorts, aggregate), columns))
  }
  treated <- if (aggregate == "att") treated_of(columns, facts)
  if (is.null(treated$sizes)) {
    return(column_targets(columns))
  }
  mean <- structure(treated$sizes, times = treated$times, note = treated$note)
  in_place_of(intersect(columns, treated$terms), list(ATT = mean), columns)
}

# The targets of `columns`, with `averages` where some `members` were.
in_place_of <- function(members, averages, columns) {
  others <- setdiff(columns, members)
  before <- match(others, columns) < match(members[1], columns, length(columns) + 1L)
  c(column_targets(others[before]), averages, column_targets(others[!before]))
}

# A summary's choice goes before the model's own.
shown_aggregate <- function(facts) {
  facts[["aggregate"]] %||% attr(facts$cohorts, "aggregate") %||% "period"
}

# What `with_treated()` found of an `i()` event study, now that its `columns` are settled.
treated_of <- function(columns, facts) {
  treated <- attr(facts$events, "treated")
  lost <- setdiff(names(treated$sizes), columns)
  if (length(lost) > 0) {
    no_mean(
      sprintf("%s comes after treatment, and was dropped as collinear.", ticked(lost[1])),
      "Without units that are never treated, give `i()` a second `ref` before treatment."
    )
  } else if (!is.null(treated) && "ATT" %in% columns) {
    no_mean("A regressor is called `ATT` already.", "Rename it.")
  } else {
    treated
  }
}

# The argument `agg`, as `reported_targets()` takes it.
aggregate_of <- function(agg) {
  if (is.logical(agg)) {
    if (check_flag(agg, "agg")) "period" else "none"
  } else {
    check_choice(if (is_string(agg)) tolower(agg) else agg, "agg", c("period", "att", "cohort"))
  }
}

column_targets <- function(columns) {
  lapply(stats::setNames(nm = columns), equal_weights)
}

equal_weights <- function(columns) {
  stats::setNames(rep(1, length(columns)), columns)
}

# Each average carries the event `times` of its columns.
cohort_averages <- function(cohorts, aggregate) {
  if (aggregate != "period") {
    # As in fixest, a cohort's mean has the bins with names too, unless a minus sign comes first.
    binned <- aggregate == "cohort" & grepl("::[^-].*:cohort::", cohorts$column)
    cohorts <- cohorts[which(cohorts$time >= 0 | (is.na(cohorts$time) & binned)), ]
  }
  term <- switch(
    aggregate,
    period = cohorts$term,
    att = rep("ATT", nrow(cohorts)),
    cohort = sub(".*:(cohort::)", "\\1", cohorts$column)
  )
  lapply(split(cohorts, factor(term, unique(term))), function(members) {
    infinite <- if (any(members[["separated"]])) TRUE
    structure(members$size, names = members$column, times = members$time, infinite = infinite)
  })
}

is_average <- function(target) {
  length(attr(target, "times")) > 1
}

# Every term that can be asked for by name.
known_targets <- function(columns, facts) {
  if (is.null(facts$cohorts %||% attr(facts$events, "treated")) || !is.null(facts$instruments)) {
    return(reported_targets(columns, facts))
  }
  aggregates <- unique(c(shown_aggregate(facts), "period", "att", "cohort", "none"))
  targets <- do.call(c, lapply(aggregates, reported_targets, columns = columns, facts = facts))
  targets[!duplicated(names(targets))]
}

# The `weights` of the columns that are `estimable`, scaled to sum to one. An average over event
# times that lacks one of them would be another quantity, and gets no weights. Nor does one
# with an infinite effect among its own.
usable_weights <- function(weights, estimable) {
  estimable <- estimable[names(weights)]
  times <- attr(weights, "times")
  is_whole <- all(times %in% times[estimable]) && is.null(attr(weights, "infinite"))
  usable <- if (is_whole) weights[estimable] else weights[0]
  usable / sum(usable)
}

# A column for each target: in each flip (row), the weighted mean of the `values` that it has.
averaged_values <- function(values, targets, estimable) {
  average <- function(weights) {
    weights <- usable_weights(weights, estimable)
    own <- values[, names(weights), drop = FALSE]
    if (length(weights) == 1) {
      return(own[, 1])
    }
    drop(replace(own, is.na(own), 0) %*% weights) / drop((!is.na(own)) %*% weights)
  }
  matrix(vapply(targets, average, numeric(nrow(values))), nrow(values))
}

# `a`, `c` and `informative` with a column for each target. Dividing each column by its total `a`
# makes the estimate the weighted mean of the columns' own, and keeps `c` linear in the errors.
averaged_sums <- function(sums, targets) {
  if (all(lengths(targets) == 1) && all(names(targets) %in% colnames(sums$a))) {
    return(lapply(sums[c("a", "c", "informative")], function(x) x[, names(targets), drop = FALSE]))
  }
  totals <- colSums(sums$a)
  loadings <- matrix(
    0,
    length(totals),
    length(targets),
    dimnames = list(names(totals), names(targets))
  )
  for (term in names(targets)) {
    weights <- usable_weights(targets[[term]], colSums(sums$informative) > 0)
    loadings[names(weights), term] <- weights / totals[names(weights)]
  }
  list(
    a = sums$a %*% loadings,
    c = sums$c %*% loadings,
    informative = sums$informative %*% (loadings > 0) > 0
  )
}

# The columns that `targets` average.
columns_in <- function(targets) {
  unique(unlist(lapply(targets, names)))
}

# For each target, `combine()` of the values that `x` has for its columns.
over_targets <- function(targets, combine, x, columns = names(x)) {
  unname(vapply(targets, function(target) combine(x[match(names(target), columns)]), 0))
}

# An instrumented term has the support of its one instrument.
by_own_name <- function(targets) {
  single <- lengths(targets) == 1
  names(targets)[single] <- vapply(targets[single], names, "")
  targets
}

# Whether a term with this support has a share `tail` of flips to spare beyond each bound.
is_bounded <- function(support, tail = 0.025) {
  support >= -log2(tail) - 1e-9
}
