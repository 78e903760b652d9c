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
