# A target is a term as results report it: the weights of the columns that it averages. Most
# terms are one column. Those of `sunab()` average cohorts, and an instrumented one rests on its
# instruments.

# `aggregate` is as `agg` in fixest: "period", "att", "cohort" or "none".
reported_targets <- function(columns, facts, aggregate = attr(facts$cohorts, "aggregate")) {
  if (!is.null(facts$instruments)) {
    return(stats::setNames(list(equal_weights(facts$instruments)), facts$endogenous))
  }
  if (is.null(facts$cohorts) || aggregate == "none") {
    return(column_targets(columns))
  }
  cohorts <- facts$cohorts[facts$cohorts$column %in% columns, ]
  averages <- cohort_averages(cohorts, aggregate)
  others <- setdiff(columns, cohorts$column)
  before <- match(others, columns) < match(cohorts$column[1], columns, length(columns) + 1L)
  c(column_targets(others[before]), averages, column_targets(others[!before]))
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
    cohorts <- cohorts[which(cohorts$time >= 0), ]
  }
  term <- switch(
    aggregate,
    period = cohorts$term,
    att = rep("ATT", nrow(cohorts)),
    cohort = sub(".*:(cohort::)", "\\1", cohorts$column)
  )
  lapply(split(cohorts, factor(term, unique(term))), function(members) {
    structure(members$size, names = members$column, times = members$time)
  })
}

# Every term that can be asked for by name.
known_targets <- function(columns, facts) {
  if (is.null(facts$cohorts) || !is.null(facts$instruments)) {
    return(reported_targets(columns, facts))
  }
  kinds <- unique(c(attr(facts$cohorts, "aggregate"), "period", "att", "cohort", "none"))
  targets <- do.call(c, lapply(kinds, reported_targets, columns = columns, facts = facts))
  targets[!duplicated(names(targets))]
}

# The `weights` of the columns that are `estimable`, scaled to sum to one. An average over event
# times that lacks one of them would be another quantity, and gets no weights.
usable_weights <- function(weights, estimable) {
  estimable <- estimable[names(weights)]
  times <- attr(weights, "times")
  usable <- if (all(times %in% times[estimable])) weights[estimable] else weights[0]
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

# A term's support is its number of informative tiles, and with shared controls the number that
# would leave as many flips without an estimate. It rests on the design alone.
support_of <- function(sums, threads, targets = reported_targets(columns_of(sums), sums$facts)) {
  support <- if (is_shared(sums)) {
    shared_support(sums, targets, threads)
  } else if (!is.null(sums$gram)) {
    rep(sum(scored_tiles(sums$gram)), length(targets))
  } else {
    colSums(averaged_sums(sums, by_own_name(targets))$informative)
  }
  stats::setNames(support, names(targets))
}

# An instrumented term has the support of its one instrument.
by_own_name <- function(targets) {
  single <- lengths(targets) == 1
  names(targets)[single] <- vapply(targets[single], names, "")
  targets
}

# A few fixed flips settle most terms, and more are tried only near the threshold for 95%.
shared_support <- function(sums, targets, threads) {
  columns <- unique(unlist(lapply(targets, names)))
  support <- function(draws) {
    found <- fit_pieces(sums$pieces, match(columns, sums$columns), threads, draws, c(1L, 1L))
    estimable <- if (all(lengths(targets) == 1)) {
      found$estimable[match(names(by_own_name(targets)), columns)]
    } else {
      values <- matrix(slices(found$values, 1), found$flips, dimnames = list(NULL, columns))
      colSums(
        !is.na(averaged_values(values, targets, stats::setNames(found$information > 0, columns)))
      )
    }
    support_of_ties(found$flips - estimable, found$flips)
  }
  rough <- support(255)
  if (any(rough > 3 & rough < 7)) support(3999) else rough
}

support_of_ties <- function(ties, flips) {
  log2(flips / ties)
}

# Whether a term with this support has a share `tail` of flips to spare beyond each bound.
is_bounded <- function(support, tail = 0.025) {
  support >= -log2(tail) - 1e-9
}
