# Intervals and p-values from evidence.

# One entry per column, or one row per column and a column per tail in `lower` and `upper`.
flip_evidence <- function(evidence, tails, threads, null = 0) {
  request <- c(flip_request(evidence), list(tails = tails, null = null))
  found <- call_core("intervals", request, threads)
  support <- if (is.null(evidence$shared)) {
    unname(informative_tiles(evidence))
  } else {
    support_of_ties(found$ties, found$flips)
  }
  identified <- if (is.null(evidence$shared)) support > 0 else !is.na(evidence$shared$estimate)
  known <- function(x, enough = identified) replace(x, !enough, NA)
  list(
    term = evidence$columns,
    estimate = known(found$estimate),
    std.error = known(found$std_error, support > 1),
    greater = known(found$greater),
    less = known(found$less),
    flips = found$flips,
    ties = found$ties,
    lower = found$lower,
    upper = found$upper,
    support = support
  )
}

flip_request <- function(evidence) {
  if (is.null(evidence$shared)) {
    return(evidence[c("a", "c", "informative", "draws", "seed")])
  }
  evidence$shared[c("values", "estimate", "tolerance")]
}

# The `table` of some `targets` of a fit, and what explains it: each term's `support`, its `flips`
# and `ties`, and whether it is `starved` of tiles. With instruments there is also the `set`.
flip_terms <- function(fit, targets, level, threads, alternative = "two.sided", null = 0) {
  evidence <- evidence_for(fit, targets, threads)
  flipped <- if (is.null(evidence$first_stage)) {
    flip_plain(evidence, level, threads, alternative, null)
  } else {
    flip_instrumented(evidence, names(targets), level, threads, alternative, null)
  }
  if (isTRUE(fit[["reports_ols"]])) {
    flipped$table$estimate <- fit$ols$estimate[match(names(targets), fit$ols$term)]
  }
  c(flipped, list(evidence = evidence))
}

flip_plain <- function(evidence, level, threads, alternative, null) {
  found <- flip_evidence(evidence, tail_of(level, alternative), threads, null)
  terms <- length(found$term)
  table <- new_table(
    found$term,
    found$estimate,
    found$std.error,
    p_value(found, alternative),
    if (alternative == "less") rep(-Inf, terms) else found$lower[, 1],
    if (alternative == "greater") rep(Inf, terms) else found$upper[, 1]
  )
  c(
    found[c("support", "flips", "ties")],
    list(table = table, starved = is.infinite(found$lower[, 1]))
  )
}

# The p-value of each of `nulls`, for evidence of one term.
p_values_at <- function(evidence, nulls, alternative, threads) {
  if (!is.null(evidence$first_stage)) {
    return(instrument_set(evidence, 0.05, alternative, nulls, threads)$p_value)
  }
  curve <- call_core("p_curve", c(flip_request(evidence), list(nulls = nulls)), threads)
  c(p_value(curve, alternative))
}
