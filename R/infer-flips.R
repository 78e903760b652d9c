# Intervals and p-values from saved sums. `fit` needs `a`, `c`, `informative`,
# `draws` and `seed`.

# One entry per term, or one row per term and a column per tail in `lower` and `upper`.
flip_sums <- function(fit, terms, tails, threads, null = 0) {
  request <- c(flip_request(fit, terms), list(tails = tails, null = null))
  found <- call_core("intervals", request, threads)
  informative <- unname(colSums(request$informative))
  known <- function(x, fewest = 1) replace(x, informative < fewest, NA)
  list(
    term = colnames(request$a),
    estimate = known(found$estimate),
    std.error = known(found$std_error, 2),
    greater = known(found$greater),
    less = known(found$less),
    flips = found$flips,
    ties = found$ties,
    lower = found$lower,
    upper = found$upper,
    informative = informative
  )
}

flip_request <- function(fit, terms) {
  list(
    a = fit$a[, terms, drop = FALSE],
    c = fit$c[, terms, drop = FALSE],
    informative = fit$informative[, terms, drop = FALSE],
    draws = fit$draws,
    seed = fit$seed
  )
}

p_value <- function(flipped, alternative = "two.sided") {
  flipped[[alternative]] %||% pmin(1, 2 * pmin(flipped$greater, flipped$less))
}

# The share of flips beyond each bound.
tail_of <- function(level, alternative = "two.sided") {
  (1 - level) / if (alternative == "two.sided") 2 else 1
}

coefficient_table <- function(flipped) {
  new_frame(list(
    term = flipped$term,
    estimate = flipped$estimate,
    std.error = flipped$std.error,
    p.value = p_value(flipped),
    conf.low = flipped$lower[, 1],
    conf.high = flipped$upper[, 1]
  ))
}

# An outcome without noise would get intervals and p-values made of rounding errors.
check_noise <- function(sums) {
  a <- sums$a
  estimates <- rep(colSums(sums$c) / pmax(colSums(a), .Machine$double.xmin), each = nrow(a))
  disagreement <- colSums(ifelse(sums$informative, (sums$c - a * estimates)^2 / a, 0))
  several <- informative_tiles(sums) > 1
  agree <- any(sums$informative) && all(disagreement[several] <= sums$rounding)
  if (sums$unexplained <= sums$rounding && agree) {
    fail_without_noise()
  }
}

fail_without_noise <- function() {
  fail(
    "perfect_fit",
    "The outcome is constant, or the model fits it perfectly, in the contrasts used.",
    x = "No residual variation is left to flip.",
    i = "Check that the outcome varies over time and that no regressor is a copy of it."
  )
}

# Exact results need no seed, and leave R's generator alone.
draw_seed <- function(tiles, draws) {
  if (2^max(tiles, 0) > draws + 1) sample.int(.Machine$integer.max, 2)
}

interval_ends <- function(flipped, alternative) {
  c(
    if (alternative == "less") -Inf else flipped$lower,
    if (alternative == "greater") Inf else flipped$upper
  )
}
