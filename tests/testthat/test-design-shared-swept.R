withr::local_seed(1)

skip_if_not_installed("fixest")
withr::local_options(fixest_notes = FALSE)

# Just large enough for the effects to be removed once only. Errors and the law last over time.
long_counts <- function(units = 500, periods = 110) {
  data <- expand.grid(time = seq_len(periods), unit = seq_len(units))
  lasting <- function() c(stats::filter(matrix(rnorm(nrow(data)), periods), 0.9, "recursive")) / 2
  data$x <- lasting() + data$time / 20
  data$law <- as.numeric(data$time > sample(2 * periods, units, TRUE)[data$unit])
  level <- rnorm(units, 1, 0.3)[data$unit] + 0.1 * data$x + 0.2 * lasting()
  transform(data, y = rpois(nrow(data), exp(level)))
}
data <- withr::with_seed(1, long_counts())

# Ours, and the flips of its working regression with the effects fitted in each.
both_ways <- function(formula, data) {
  fit <- fixest::fepois(formula, data, cluster = ~unit, glm.tol = 1e-12, fixef.tol = 1e-9)
  used <- data[fixest::obs(fit), ]
  used[c("y", "w")] <- list(log(fitted(fit)) + used$y / fitted(fit) - 1, fitted(fit))
  ours <- seeded(quietly(mosaic_fepois(fit, data, draws = 399)))
  full <- seeded(quietly(mosaic_feols(formula, used, weights = ~w, cluster = ~unit, draws = 399)))
  flips <- function(x) flip_estimates(as_evidence(x), names(coef(fit)), 1L)[-1, , drop = FALSE]
  gaps <- sweep(flips(ours) - flips(full), 2, full$table$std.error, "/")
  pieces <- shared_sums(
    quietly(recalled_panel(ours, NULL)),
    as_invariance("symmetry"),
    "auto",
    TRUE
  )$pieces
  # A piece starts with the number of its levels.
  is_swept <- all(vapply(pieces, readBin, 0L, "integer", endian = "little") == 0)
  list(ours = ours, full = full, gaps = gaps, is_swept = is_swept)
}

test_that("large panels remove their effects once, and their flips hardly move", {
  check <- function(formula, data) {
    found <- both_ways(formula, data)
    expect_true(found$is_swept)
    expect_equal(found$ours$shared$information, found$full$shared$information, tolerance = 1e-8)
    expect_equal(found$ours$shared$unexplained, found$full$shared$unexplained, tolerance = 1e-8)
    expect_lt(max(sqrt(colMeans(found$gaps^2))), 0.1)
    expect_equal(found$ours$table$std.error, found$full$table$std.error, tolerance = 0.01)
  }
  check(y ~ x + law | unit + time, data)
  spells <- subset(long_counts(900), abs(time - (unit * 37) %% 130 + 10) < 40 & runif(time) < 0.9)
  spells$y[spells$unit %% 100 == 0] <- 0
  spells$kind <- (spells$unit + spells$time %/% 7) %% 5
  check(y ~ x + law | unit + time + kind, spells[sample(nrow(spells)), ])
})

test_that("flips fit the effects where few tiles hold a term or a level", {
  check <- function(formula, data) {
    found <- both_ways(formula, data)
    expect_false(found$is_swept)
    expect_identical(is.finite(confint(found$ours)), is.finite(confint(found$full)))
    expect_lt(max(abs(found$gaps), na.rm = TRUE), 2e-3)
    found$ours
  }
  few <- check(y ~ law | unit + time, transform(data, law = (unit <= 4) * (time > 50)))
  expect_identical(unname(confint(few)[1, ]), c(-Inf, Inf))
  # Each term is spread, but their difference is not.
  check(y ~ law + most | unit + time, transform(data, most = law + (unit <= 4) * (time > 50)))
  check(y ~ x | unit + time, subset(data, time < 110 | unit <= 20))
  check(y ~ x | unit + time, transform(data, y = y * ifelse(unit == 1, 200, 1)))
  check(y ~ x | unit[time] + time, data)
})

test_that("a term that the effects absorb is not taken for one that they leave", {
  data$absorbed <- data$time / 3 + data$unit / 7
  ours <- quietly(mosaic_fepois(y ~ x + absorbed | unit + time, data, draws = 99))
  expect_identical(ours$collinear, "absorbed")
})

test_that("combinations, joint tests, bands and calibration work without the levels", {
  found <- both_ways(y ~ x + law | unit + time, data)
  same <- function(verb, tolerance = 0.02) {
    expect_equal(seeded(verb(found$ours)), seeded(verb(found$full)), tolerance = tolerance)
  }
  same(function(fit) diff(mosaic_ci(fit, c(x = 1, law = -1))$conf.int))
  same(function(fit) unname(apply(confint(fit, band = TRUE), 1, diff)), 0.03)
  expect_lt(mosaic_joint(found$ours, c("x", "law"))$p.value, 0.01)
  calibrated <- seeded(update(found$ours, calibrate = TRUE))
  expect_equal(calibrated$table$std.error, found$full$table$std.error, tolerance = 0.05)
})
