# Calibration, literally: dense regressions on every set of clusters.

law <- y ~ d | unit + time

few_states <- function(states = 8, treated = 4, starts = c(3, 5, 7), size = 1) {
  adoption_panel(treated, starts, states, size)
}

fit_calibrated <- function(model, data, ..., cluster = ~state) {
  mosaic_feols(model, data, ..., cluster = cluster, calibrate = TRUE)
}

# For each set of states that estimates it, the weights of an estimate on standard normal errors.
# It is a sum of `averages` of `columns`, each over those that the set can estimate.
subset_weights <- function(data, columns, averages, weights = 1) {
  x <- sqrt(data$w) * cbind(stats::model.matrix(~ factor(unit) + factor(time), data), columns)
  own <- seq_len(ncol(columns)) + ncol(x) - ncol(columns)
  one <- function(flipped) {
    parts <- svd(x * flipped[data$state])
    kept <- parts$d > 1e-9
    basis <- parts$v[own, kept, drop = FALSE]
    estimable <- rowSums(basis^2) > 1 - 1e-9
    shares <- vapply(averages, function(size) size * estimable / sum(size * estimable), 0 * own)
    along <- crossprod(basis, matrix(shares, length(own)) %*% weights)
    if (!anyNA(shares)) parts$u[, kept, drop = FALSE] %*% (along / parts$d[kept])
  }
  sets <- expand.grid(rep(list(0:1), max(data$state)))
  do.call(cbind, apply(sets, 1, one, simplify = FALSE))
}

# How often the ranks at which `ends` lie hold zero under the working model, and what one rank more
# would cost.
working_coverage <- function(ends, weights, data, runs = 40000) {
  estimates <- drop(crossprod(weights, sqrt(data$w) * data$y))
  expect_equal(sort(estimates)[sum(estimates < ends[1] + 1e-8)], ends[[1]], tolerance = 1e-7)
  under <- colSums(crossprod(weights, matrix(stats::rnorm(runs * nrow(data)), ncol = runs)) < 0)
  nearer <- pmin(under, length(estimates) - under)
  rank <- sum(estimates < ends[1] + 1e-8)
  c(coverage = mean(nearer >= rank), step = mean(nearer == rank))
}

expect_nominal <- function(found, level = 0.95) {
  expect_gt(found[["coverage"]], level - 0.007)
  expect_lt(found[["coverage"]] - found[["step"]], level + 0.007)
}
