# Each printed guarantee must hold over a full orbit of flips: for every kind of result, and every
# alternative.

# The share of the orbit that a result's printout allows to miss.
allowed_miss <- function(result, alpha) {
  said <- sub(".*Guarantee: (.*?) in finite samples.*", "\\1", printed(result), perl = TRUE)
  if (said == "exact") alpha else 1 - as.numeric(gsub("[^0-9.]", "", said)) / 100
}

# Errors `e` and first-stage errors `v` under every flip of some tiles.
orbit_of <- function(invariance, tiles = 5) {
  data <- toy_panel(2, units = 3 * tiles, periods = 4)
  data$tile <- (data$unit - 1) %/% 3
  data$cohort <- c(2, 4, 10000)[1 + data$unit %% 3]
  setting <- paper_setting(data, invariance)
  e <- paper_flips(data$y^2 - 3, setting)
  v <- e + paper_flips(0.05 * stats::rnorm(nrow(data)), setting)
  lapply(seq_len(ncol(e)), function(flip) cbind(data, e = e[, flip], v = v[, flip]))
}

# Every true coefficient is zero, and the instruments are irrelevant.
expect_guarantee <- function(orbit, ..., alternatives = c("two.sided", "less", "greater")) {
  own <- list(..., panel.id = ids, tiles = ~tile, conf.level = 0.9)
  ci <- function(data, ...) quietly(rlang::exec(mosaic_ci, !!!own, data = data, ...))
  results <- lapply(orbit, ci)
  for (alternative in alternatives) {
    p <- vapply(results, function(x) p_values_at(as_evidence(x), 0, alternative, 1L), 0)
    result <- ci(orbit[[1]], alternative = alternative)
    expect_identical(result$p.value, p[1])
    expect_gt(mean(p <= 0.1), 0)
    expect_lte(mean(p <= 0.1), allowed_miss(result, 0.1) + 1e-12)
  }
}

test_that("no kind of interval misses more of an orbit than its printout allows", {
  for (setting in list(c("symmetry", "tile"), c("local", "tile"), c("symmetry", "shared"))) {
    orbit <- orbit_of(setting[1])
    holds <- function(...) {
      expect_guarantee(orbit, ..., invariance = setting[1], controls = setting[2])
    }
    holds(e ~ x + z | unit + time, term = "x")
    holds(e ~ x + z | unit + time, term = c(x = -0.3, z = 1.7))
    holds(e ~ sunab(cohort, time) | unit + time, term = "time::0")
    holds(e ~ 1 | unit | v ~ x)
    if (setting[2] == "tile") holds(e ~ 1 | unit | v ~ x + z, alternatives = "two.sided")
  }
})

test_that("a one-sided test with an instrument is not exact, and does not say so", {
  results <- lapply(orbit_of("symmetry", 6), function(data) {
    fit <- quietly(fit_toy(e ~ 1 | unit | v ~ x, data, invariance = "symmetry"))
    quietly(mosaic_ci(fit, alternative = "greater"))
  })
  missed <- mean(vapply(results, function(x) x$conf.int[1] > 0, NA))
  expect_gt(missed, 0.05)
  expect_lte(missed, allowed_miss(results[[1]], 0.05))
  expect_match(printed(results[[1]]), "at least 90% .* first stage chooses the direction")
})

test_that("several instruments claim only simulation without the invariance", {
  fit <- quietly(fit_toy(y ~ 1 | unit | w ~ x + z, toy_panel()))
  for (result in list(fit, quietly(mosaic_ci(fit)))) {
    expect_match(printed(result), "exact in finite samples.*; otherwise only simulated")
  }
})
