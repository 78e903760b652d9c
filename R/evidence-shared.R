# Shared controls. The evidence is each flip's estimates, or the pieces that give them where those
# are smaller.

# nolint start: object_name_linter, object_length_linter. The generics are in another file.
#' @export
stages_of.mosaic_shared_sums <- function(sums, flips, threads) {
  flips$seed <- flips$seed %||% draw_seed(max(sums$tiling$tile), flips$draws)
  terms <- match(flips$columns, sums$columns)
  found <- fit_pieces(sums$pieces, terms, threads, flips$draws, flips$seed)
  if (found$unexplained <= found$rounding && any(found$information > 0)) {
    fail_without_noise()
  }
  named <- function(x) stats::setNames(x, flips$columns)
  stage <- function(outcome) {
    shared <- list(
      values = outcome_values(found, outcome, flips$columns),
      estimate = named(found$estimate[, outcome]),
      tolerance = named(found$tolerance[, outcome]),
      information = named(found$information)
    )
    shared <- c(shared, found[c("unexplained", "tiles", "precise")])
    c(flips, list(kind = "shared", controls = "shared", shared = shared))
  }
  lapply(seq_len(ncol(found$estimate)), stage)
}

#' @export
check_evidence.mosaic_shared <- function(evidence, term = NULL) {
  check_precision(evidence$shared)
  evidence
}

#' @export
averaged.mosaic_shared <- function(evidence, targets, threads) {
  shared <- evidence$shared
  is_plain <- all(lengths(targets) == 1) && identical(columns_in(targets), names(targets))
  average <- function(values) {
    if (is_plain && identical(colnames(values), names(targets)) && all(shared$information > 0)) {
      return(values)
    }
    `colnames<-`(averaged_values(values, targets, shared$information > 0), names(targets))
  }
  one_row <- function(x) stats::setNames(average(rbind(x))[1, ], names(targets))
  estimate <- one_row(shared$estimate)
  tolerance <- one_row(shared$tolerance)
  evidence$shared <- list(
    values = average(flip_estimates(evidence, columns_in(targets), threads)),
    estimate = estimate,
    tolerance = replace(tolerance, is.na(tolerance), 0),
    information = stats::setNames(as.numeric(!is.na(estimate)), names(targets)),
    tiles = shared$tiles
  )
  replace(evidence, "columns", list(names(targets)))
}

#' @export
combined.mosaic_shared <- function(evidence, weights, name) {
  shared <- evidence$shared
  named <- function(x) stats::setNames(x, name)
  shared$values <- `colnames<-`(shared$values %*% weights, name)
  shared$estimate <- named(sum(shared$estimate * weights))
  shared$tolerance <- named(sum(shared$tolerance * abs(weights)))
  shared$information <- named(min(shared$information))
  replace(evidence, "shared", list(shared))
}

#' @export
flip_request.mosaic_shared <- function(evidence) {
  evidence$shared[c("values", "estimate", "tolerance")]
}

#' @export
flip_columns.mosaic_shared <- function(evidence, terms, level, threads, alternative, null) {
  flipped <- NextMethod()
  shared <- evidence$shared
  # A fifth of the flips clear most terms.
  first <- seq_len(nrow(shared$values) %/% 5)
  off <- function(j) {
    glance <- shared$values[first, j] - shared$estimate[j]
    sides <- c(sum(glance < 0, na.rm = TRUE), sum(glance > 0, na.rm = TRUE))
    min(sides) <= 0.05 * nrow(shared$values) &&
      is_off_centre(shared$values[, j] - shared$estimate[j], shared$tolerance[j])
  }
  at <- which(vapply(seq_along(terms), off, NA))
  flipped$table$estimate[at] <- vapply(at, function(j) median_of(shared$values[, j]), 0)
  c(flipped, list(off_centre = terms[at]))
}

#' @export
instrument_lines.mosaic_shared <- function(evidence, sign = 1) {
  own <- evidence$shared
  first <- evidence$first_stage$shared
  lines <- list(a_values = sign * first$values[, 1], c_values = sign * own$values[, 1])
  estimate <- unname(own$estimate / first$estimate)
  rounding <- own$tolerance + abs(estimate) * first$tolerance
  off_centre <- is_off_centre(own$values - estimate * first$values, rounding)
  list(
    request = c(lines, list(tolerance = c(own$tolerance, first$tolerance))),
    estimate = estimate,
    centre = if (off_centre) median_of(own$values / first$values),
    moves = stats::na.omit(c(abs(first$values) > first$tolerance))
  )
}

#' @export
support_in.mosaic_shared <- function(evidence, found = NULL) {
  support <- support_of_ties(found$ties, found$flips)
  c(evidence$shared[c("information", "tiles")], list(support = support))
}

#' @export
shortfall.mosaic_shared <- function(evidence, flipped, level, tail) {
  share <- rough_percent(2^-flipped$support)
  allowed <- sprintf("%s allows %s", percent(level), percent(tail))
  many <- sprintf("%s of the flips cannot estimate it, and %s.", share, allowed)
  list(
    brief = paste("not estimable in", share, "of flips"),
    full = ifelse(flipped$support == 0, "not identified.", many),
    lacks_draws = tail * flipped$flips < 1 & flipped$flips < 2^evidence$shared$tiles
  )
}

# With many terms, the pieces are smaller than the estimates of every flip.
#' @export
slimmed.mosaic_shared <- function(evidence, sums) {
  if (sum(lengths(sums$pieces)) < 8 * length(evidence$shared$values)) {
    evidence$shared[c("values", "pieces")] <- list(NULL, sums$pieces)
  }
  evidence
}

#' @export
is_same_evidence.mosaic_shared <- function(new, old) {
  new <- new$shared
  old <- old$shared
  is_close(new$information, old$information, old$information) &&
    is_close(new$unexplained, old$unexplained, old$unexplained) &&
    is_close(
      new$estimate,
      old$estimate,
      abs(old$estimate) + sqrt(old$unexplained / old$information)
    )
}
# nolint end

# A flip has half the clusters, and so loses the comparisons that reach into the other half. Where
# the effect differs in those, the flips estimate another average than all clusters do. Their
# `departures` from the whole's estimate then lie on one side, and their median stands in for it.
is_off_centre <- function(departures, rounding) {
  flips <- sum(!is.na(departures))
  beyond <- max(sum(departures > rounding, na.rm = TRUE), sum(departures < -rounding, na.rm = TRUE))
  flips >= 30 && beyond >= 0.95 * flips
}

median_of <- function(values) {
  stats::median(values, na.rm = TRUE)
}

warn_off_centre <- function(terms) {
  if (length(terms) > 0) {
    caution(
      "off_centre",
      sprintf("The estimate of %s is not that of the whole sample.", first_and_last(ticked(terms))),
      x = "Nearly all halves of the clusters give estimates on one side of that one.",
      i = paste(
        "A half loses comparisons that reach into the other, as of workers who move between them,",
        "and the effect seems to differ in those."
      ),
      `!` = "The interval belongs to the halves' median, which is shown instead."
    )
  }
}

flip_estimates <- function(evidence, columns, threads) {
  shared <- evidence$shared
  if (identical(colnames(shared$values), columns)) {
    return(shared$values)
  }
  if (!is.null(shared$values)) {
    return(shared$values[, columns, drop = FALSE])
  }
  terms <- match(columns, evidence$columns)
  found <- fit_pieces(shared$pieces, terms, threads, evidence$draws, evidence$seed)
  outcome_values(found, 1, columns)
}

# Flips by `columns`. They can be millions of numbers, so they are copied once at most.
outcome_values <- function(found, outcome, columns) {
  values <- if (dim(found$values)[3] > 1) slices(found$values, outcome) else found$values
  attributes(values) <- list(dim = dim(values)[1:2], dimnames = list(NULL, columns))
  values
}
