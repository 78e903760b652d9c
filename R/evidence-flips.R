# Intervals and p-values from the estimates under flips, where a kind has no way of its own.

# One entry per column, or one row per column and a column per tail in `lower` and `upper`.
flip_evidence <- function(evidence, tails, threads, null = 0) {
  request <- c(flip_request(evidence), list(tails = tails, null = null))
  found <- call_core("intervals", request, threads)
  own <- support_in(evidence, found)
  known <- c("estimate", "greater", "less")
  found[known] <- lapply(found[known], replace, own$information == 0, NA)
  c(found, list(std.error = replace(found$std_error, own$support <= 1, NA), support = own$support))
}

# nolint start: object_name_linter, object_length_linter. The generics are in another file.
#' @export
flip_columns.default <- function(evidence, terms, level, threads, alternative, null) {
  found <- flip_evidence(evidence, tail_of(level, alternative), threads, null)
  table <- new_table(
    terms,
    found$estimate,
    found$std.error,
    p_value(found, alternative),
    replace(found$lower[, 1], alternative == "less", -Inf),
    replace(found$upper[, 1], alternative == "greater", Inf)
  )
  starved <- is.infinite(found$lower[, 1])
  c(found[c("support", "flips", "ties")], list(table = table, starved = starved))
}

#' @export
p_values_at.default <- function(evidence, nulls, alternative, threads) {
  curve <- call_core("p_curve", c(flip_request(evidence), list(nulls = nulls)), threads)
  c(p_value(curve, alternative))
}

#' @export
guarantee.default <- function(evidence, level) {
  own <- estimator_of(evidence)$guarantee(controls_of(evidence), level)
  if (isTRUE(evidence$averages)) {
    equal <- "For an average, the finite-sample part holds if the averaged effects are equal."
    own$caveats <- c(own$caveats, averages = equal)
  }
  c(own, list(region = "interval", assuming = ""))
}

#' @export
slimmed.default <- function(evidence, sums) {
  evidence
}

#' @export
one_sided_guarantee.default <- function(evidence, level) {
  guarantee(evidence, level)
}

#' @export
check_evidence.default <- function(evidence, term = NULL) {
  evidence
}
# nolint end

# `sizes` are those of the columns of a matrix.
is_close <- function(new, old, sizes = colSums(abs(old))) {
  identical(is.na(new), is.na(old)) &&
    all(abs(new - old) <= 1e-7 * rep(sizes, each = length(old) / length(sizes)), na.rm = TRUE)
}
