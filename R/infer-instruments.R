# Anderson and Rubin's test by flips, and the set of values that it does not reject.

flip_instrumented <- function(evidence, term, level, threads, alternative, null) {
  found <- instrument_set(evidence, 1 - level, alternative, null, threads)
  set <- structure(found$set, dimnames = list(NULL, c("lower", "upper")))
  ends <- if (nrow(set) > 0) range(set) else c(NA_real_, NA_real_)
  several <- !is.null(evidence$gram)
  support <- if (is.null(evidence$shared)) {
    unname(flipped_tiles(evidence))
  } else {
    support_of_ties(found$ties, found$flips)
  }
  list(
    # With a weak instrument the flips' estimates have no variance to report.
    table = new_table(
      term,
      instrumented_estimate(evidence),
      NA_real_,
      found$p_value,
      ends[1],
      ends[2]
    ),
    set = set,
    support = support,
    flips = found$flips,
    ties = if (several) max(1, found$flips / 2^support) else found$ties,
    starved = found$ties / found$flips >
      (1 + 1e-12) * if (several) 1 - level else tail_of(level, alternative)
  )
}

instrument_set <- function(evidence, alpha, alternative, nulls, threads) {
  if (!is_identified(evidence)) {
    whole_line <- rbind(c(-Inf, Inf))
    return(list(set = whole_line, p_value = rep(NA_real_, length(nulls)), flips = 1, ties = 1))
  }
  sign <- if (alternative == "two.sided") 1 else instrument_sign(evidence, threads)$sign
  request <- list(alpha = alpha, alternative = alternative, nulls = as.double(nulls))
  call_core("instrument_set", c(request, instrument_request(evidence, sign)), threads)
}

is_identified <- function(evidence) {
  if (is.null(evidence$shared)) flipped_tiles(evidence) > 0 else evidence$shared$information > 0
}

instrument_request <- function(evidence, sign) {
  first <- evidence$first_stage
  if (!is.null(evidence$shared)) {
    return(list(
      a_values = sign * first$shared$values[, 1],
      c_values = sign * evidence$shared$values[, 1],
      tolerance = c(evidence$shared$tolerance, first$shared$tolerance)
    ))
  }
  sums <- if (is.null(evidence$gram)) {
    list(a = sign * first$c[evidence$informative], c = sign * evidence$c[evidence$informative])
  } else {
    lapply(evidence[c("gram", "scores")], function(x) {
      slices(x, scored_tiles(evidence$gram))
    })
  }
  c(sums, evidence[c("draws", "seed")])
}

# A one-sided test needs to know which way the instrument moves the regressor. Taking that from a
# first stage that is only noise would double the test's size, so it must be `settled`.
instrument_sign <- function(evidence, threads) {
  if (!is.null(evidence$gram)) {
    fail(
      "unsupported",
      "A one-sided `alternative` does not work with several instruments.",
      i = "Use \"two.sided\", or one instrument."
    )
  }
  first <- flip_evidence(evidence$first_stage, 0.025, threads)
  settled <- isTRUE(p_value(first) <= 0.05)
  list(settled = settled, sign = if (settled && first$estimate < 0) -1 else 1)
}

# Two-stage least squares on the contrasts.
instrumented_estimate <- function(evidence) {
  first <- evidence$first_stage
  estimate <- if (!is.null(evidence$shared)) {
    unname(evidence$shared$estimate / first$shared$estimate)
  } else if (is.null(evidence$gram)) {
    sum(evidence$c) / sum(first$c)
  } else {
    gram <- rowSums(evidence$gram, dims = 2)
    scale <- 1 / sqrt(pmax(diag(gram), .Machine$double.xmin))
    scores <- scale * rowSums(evidence$scores, dims = 2)
    slopes <- qr.coef(qr(gram * outer(scale, scale), tol = 1e-10), scores[, 2])
    sum(slopes * scores[, 1], na.rm = TRUE) / sum(slopes * scores[, 2], na.rm = TRUE)
  }
  if (is.finite(estimate)) estimate else NA_real_
}

first_stage_table <- function(evidence, level, threads) {
  first <- evidence$first_stage
  if (!is.null(first)) flip_plain(first, level, threads, "two.sided", 0)$table
}

is_open_set <- function(set, alternative) {
  any(c(alternative != "less", alternative != "greater") & is.infinite(range(set, 0)))
}

# What a confidence set that is no plain interval means.
set_meaning <- function(set, instruments, alternative = "two.sided") {
  weak <- if (instruments > 1) "the instruments are too weak" else "the instrument is too weak"
  if (nrow(set) == 0) {
    "It is empty: the instruments disagree about the effect, so at least one is not valid."
  } else if (nrow(set) == 1 && all(is.infinite(set))) {
    sprintf("It is the whole line: %s to reject any value.", weak)
  } else if (is_open_set(set, alternative)) {
    sprintf("It is unbounded: %s to bound the effect, though it rules out some values.", weak)
  } else if (nrow(set) > 1) {
    "It has several pieces, since the first stage is weak in some flips."
  }
}

warn_about_set <- function(flipped, level, alternative, threads) {
  evidence <- flipped$evidence
  set <- flipped$set
  if (is.null(set) || any(flipped$starved)) {
    return(invisible())
  }
  if (alternative != "two.sided" && !instrument_sign(evidence, threads)$settled) {
    caution(
      "direction",
      "The first stage's sign is not settled, so this one-sided test takes it to be positive.",
      i = "If the instrument lowers the regressor, negate the instrument."
    )
  }
  if (nrow(set) == 0 || is_open_set(set, alternative)) {
    caution(
      if (nrow(set) == 0) "empty_set" else c("weak_instrument", "unbounded"),
      sprintf(
        "The %s confidence set of %s is no interval.",
        percent(level),
        ticked(flipped$table$term)
      ),
      x = set_meaning(set, length(evidence$columns), alternative)
    )
  }
}
