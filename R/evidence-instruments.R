# Anderson and Rubin's test by flips, and the set of values that it does not reject. The evidence
# is the reduced form's, with the `first_stage` beside it. Several instruments also have each
# tile's `gram` and `scores`.

# nolint start: object_name_linter, object_length_linter. The generics are in another file.
#' @export
averaged.mosaic_instrument <- function(evidence, targets, threads) {
  evidence
}

#' @export
slimmed.mosaic_instrument <- function(evidence, sums) {
  evidence
}

#' @export
flip_columns.mosaic_instrument <- function(evidence, terms, level, threads, alternative, null) {
  found <- instrument_set(evidence, 1 - level, alternative, null, threads)
  set <- structure(found$set, dimnames = list(NULL, c("lower", "upper")))
  ends <- if (nrow(set) > 0) range(set) else c(NA_real_, NA_real_)
  lines <- instrument_lines(evidence)
  estimate <- lines$centre %||% lines$estimate
  estimate[!is.finite(estimate)] <- NA
  several <- length(evidence$columns) > 1
  support <- support_in(evidence, found)$support
  first <- as_evidence(evidence$first_stage)
  list(
    # With a weak instrument the flips' estimates have no variance to report.
    table = new_table(terms, estimate, NA_real_, found$p_value, ends[1], ends[2]),
    set = set,
    off_centre = terms[!is.null(lines$centre)],
    breaks = found$breaks,
    first.stage = flip_columns(first, first$columns, level, threads, "two.sided", 0)$table,
    support = support,
    flips = found$flips,
    ties = if (several) max(1, found$flips / 2^support) else found$ties,
    starved = found$ties / found$flips >
      (1 + 1e-12) * if (several) 1 - level else tail_of(level, alternative)
  )
}

#' @export
p_values_at.mosaic_instrument <- function(evidence, nulls, alternative, threads) {
  instrument_set(evidence, 0.05, alternative, nulls, threads)$p_value
}

#' @export
guarantee.mosaic_instrument <- function(evidence, level) {
  own <- NextMethod()
  own$assuming <- paste0(own$assuming, ", however weak the instrument")
  replace(own, c("estimator", "region"), c("2SLS", "confidence set"))
}

# The first stage chooses the direction, and has seen the errors. Whichever it chooses, the set
# holds the two-sided one with the same share in each tail, and so has that one's guarantee.
#' @export
one_sided_guarantee.mosaic_instrument <- function(evidence, level) {
  both <- max(0, 2 * level - 1)
  own <- guarantee(evidence, both)
  if (own$finite == "exact") {
    own$finite <- paste("coverage of at least", percent(both))
  }
  own$caveats <- NULL
  own$assuming <- paste0(own$assuming, " (the first stage chooses the direction, at a cost)")
  replace(own, "otherwise", paste(percent(level), "with a strong instrument and"))
}

# A first stage of exactly zero in every flip would give a set that says nothing of the effect.
#' @export
check_evidence.mosaic_instrument <- function(evidence, term = NULL) {
  moves <- instrument_lines(NextMethod())$moves
  if (length(moves) > 0 && !any(moves)) {
    fail(
      c("no_instrument", "formula"),
      sprintf("The instruments explain nothing of the regressor behind %s.", ticked(term)),
      x = "The fixed effects, the controls or the pairs of periods absorb it.",
      i = "Leave those out, or under a swap try `invariance = \"symmetry\"`."
    )
  }
  evidence
}

#' @export
is_same_evidence.mosaic_instrument <- function(new, old) {
  NextMethod() && is_same_evidence(as_evidence(new$first_stage), old$first_stage)
}

#' @export
instrument_lines.mosaic_instruments <- function(evidence, sign = 1) {
  gram <- rowSums(evidence$gram, dims = 2)
  scale <- 1 / sqrt(pmax(diag(gram), .Machine$double.xmin))
  scores <- scale * rowSums(evidence$scores, dims = 2)
  slopes <- qr.coef(qr(gram * outer(scale, scale), tol = 1e-10), scores[, 2])
  list(
    request = lapply(evidence[own_fields$instruments], slices, scored_tiles(evidence$gram)),
    estimate = sum(slopes * scores[, 1], na.rm = TRUE) / sum(slopes * scores[, 2], na.rm = TRUE),
    moves = NextMethod()$moves
  )
}

#' @export
support_in.mosaic_instruments <- function(evidence, found = NULL) {
  tiles <- sum(scored_tiles(evidence$gram))
  list(information = colSums(evidence$a), tiles = tiles, support = score_support(evidence$gram))
}

#' @export
guarantee.mosaic_instruments <- function(evidence, level) {
  replace(NextMethod(), "otherwise", "otherwise only simulated to be valid")
}

#' @export
shortfall.mosaic_instruments <- function(evidence, flipped, level, tail) {
  own <- NextMethod()
  if (flipped$support < support_in(evidence)$tiles) {
    own$brief <- "too few tiles share an instrument"
    own$full <- paste(
      "too few tiles share an instrument, and flips compare only those that do.",
      "Use instruments that each vary in many clusters, as `z` does and `i(cluster, z)` does not."
    )
  }
  own
}
# nolint end

# The `set`, the `p_value` of each of `nulls`, and the numbers of `flips` and `ties`.
instrument_set <- function(evidence, alpha, alternative, nulls, threads) {
  UseMethod("instrument_set")
}

#' @export
instrument_set.default <- function(evidence, alpha, alternative, nulls, threads) {
  own <- support_in(evidence)
  if (own$tiles == 0 || identical(unname(own$information), 0)) {
    whole_line <- rbind(c(-Inf, Inf))
    return(list(set = whole_line, p_value = rep(NA_real_, length(nulls)), flips = 1, ties = 1))
  }
  sign <- if (alternative == "two.sided") 1 else instrument_sign(evidence, threads)$sign
  request <- list(alpha = alpha, alternative = alternative, nulls = as.double(nulls))
  request <- c(request, instrument_lines(evidence, sign)$request, evidence[c("draws", "seed")])
  call_core("instrument_set", request, threads)
}

# A one-sided test needs to know which way the instrument moves the regressor. A first stage that
# is only noise would often choose the worse way, so it must be `settled`.
instrument_sign <- function(evidence, threads) {
  if (length(evidence$columns) > 1) {
    fail(
      "unsupported",
      "A one-sided `alternative` does not work with several instruments.",
      i = "Use \"two.sided\", or one instrument."
    )
  }
  first <- flip_evidence(as_evidence(evidence$first_stage), 0.025, threads)
  settled <- isTRUE(p_value(first) <= 0.05)
  list(settled = settled, sign = if (settled && first$estimate < 0) -1 else 1)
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
      i = "If the instrument lowers the regressor, negate it, as in `x ~ I(-z)`."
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
