withr::local_seed(1)

test_that("eight clusters are bounded, and cover as asked under the working model", {
  data <- few_states(size = 2)
  data <- data[-c(3, 20, 21, 77), ]
  fit <- fit_calibrated(y ~ d + x | unit + time, data, weights = ~w)
  columns <- cbind(data$d, data$x)
  on_law <- subset_weights(data, columns, list(1:0))
  expect_nominal(working_coverage(confint(fit, "d"), on_law, data))
  expect_nominal(working_coverage(confint(fit, "d", 0.8), on_law, data), 0.8)
  both <- subset_weights(data, columns, list(1:0, 0:1), c(-2, 3))
  expect_nominal(working_coverage(mosaic_ci(fit, c(d = -2, x = 3))$conf.int, both, data))
})

test_that("averages of cohorts and their combinations cover as asked", {
  data <- toy_panel(units = 12, periods = 4)
  data$state <- c(1, 1, 1, 2, 3, 4, 4, 5, 6, 7, 7, 8)[data$unit]
  data$start <- c(2, 3, 3, 3, 2, 1000, 1000, 1000)[data$state]
  data$w <- 1
  cells <- unique(data[data$start < 1000 & data$time != data$start - 1, c("time", "start")])
  columns <- mapply(function(t, s) 1 * (data$time == t & data$start == s), cells$time, cells$start)
  at <- function(lag) colSums(columns) * (cells$time - cells$start) %in% lag
  fit <- quietly(fit_calibrated(y ~ sunab(start, time) | unit + time, data, conf.level = 0.9))
  check <- function(ends, ...) {
    expect_nominal(working_coverage(ends, subset_weights(data, columns, ...), data), 0.9)
  }
  check(confint(fit, "time::0"), list(at(0)))
  check(confint(fit, agg = "att"), list(at(0:2)))
  check(mosaic_ci(fit, c("time::1" = 1, "time::0" = -1))$conf.int, list(at(1), at(0)), c(1, -1))
})

test_that("no orbit of heavy-tailed errors is covered less often than the printed floor", {
  data <- few_states()
  fit <- fit_calibrated(law, data)
  weights <- subset_weights(transform(data, w = 1), cbind(data$d), list(1))
  estimates <- drop(crossprod(weights, data$y))
  signs <- t(expand.grid(rep(list(c(-1, 1)), 8)))[data$state, ]
  errors <- replicate(150, stats::rcauchy(64) * stats::rcauchy(8)[data$state], simplify = FALSE)
  under <- vapply(errors, function(e) colSums(crossprod(weights, e * signs) < 0), numeric(256))
  ties <- 256 - ncol(weights)
  for (alternative in c("two.sided", "greater")) {
    result <- mosaic_ci(fit, alternative = alternative)
    rank <- sum(estimates < result$conf.int[1] + 1e-8)
    sides <- 1 + (alternative == "two.sided")
    covered <- colMeans(under >= rank & (sides == 1 | ncol(weights) - under >= rank))
    said <- as.numeric(sub(".*proved to cover at least ([0-9]+)%.*", "\\1", printed(result))) / 100
    expect_equal(result$floor, 1 - 2 * sides * (rank - 1 + ties / 2) / 256)
    expect_equal(said, floor(100 * result$floor) / 100)
    expect_gte(min(covered), result$floor)
    expect_lt(min(covered), 0.95)
  }
})

test_that("p-values agree with the intervals at every level and on either side", {
  data <- few_states(14, 7)
  for (cluster in c(~state, ~ state + firm)) {
    data$firm <- (data$unit + data$time) %% 9
    fit <- quietly(fit_calibrated(y ~ d | unit, data, cluster = cluster, draws = 1999))
    p <- function(null, ...) mosaic_ci(fit, null.value = null, ...)$p.value
    for (level in c(0.6, 0.95)) {
      ends <- confint(fit, level = level)
      expect_true(all(vapply(ends + c(1e-7, -1e-7), p, 0) > 1 - level))
      expect_true(all(vapply(ends - c(1e-7, -1e-7), p, 0) <= 1 - level + 1e-12))
      upper <- mosaic_ci(fit, alternative = "less", conf.level = (1 + level) / 2)$conf.int
      expect_equal(upper[1:2], c(-Inf, ends[2]))
    }
    expect_identical(p(0), tidy(fit)$p.value)
    expect_identical(p(1e6, alternative = "greater"), 1)
  }
})

test_that("two ways are calibrated one by one, and the result holds both", {
  data <- toy_panel(units = 10, periods = 9)
  ends <- function(cluster) {
    confint(quietly(fit_calibrated(y ~ x, data, cluster = cluster, tiles = "cluster")), "x")
  }
  estimate <- stats::coef(stats::lm(y ~ x, data))[["x"]]
  reach <- sqrt((ends(~unit) - estimate)^2 + (ends(~time) - estimate)^2)
  expect_equal(ends(~ unit + time), estimate + c(-1, 1) * reach)
})

test_that("the calibration rests on the design alone", {
  data <- few_states(16, 6)
  curves <- function(data, ...) fit_calibrated(y ~ d + x | unit + time, data, ...)$curves$known
  withr::local_seed(1)
  first <- fit_calibrated(y ~ d + x | unit + time, data)
  after <- stats::runif(1)
  withr::local_seed(1)
  mosaic_feols(y ~ d + x | unit + time, data, cluster = ~state)
  expect_identical(stats::runif(1), after)
  expect_identical(curves(data, nthreads = 1, draws = 499), first$curves$known)
  expect_identical(update(first)$floor, first$floor)
  other <- transform(data, y = 1e6 * x + exp(z), x = 100 * x)
  expect_equal(curves(other), first$curves$known, tolerance = 1e-4)
})

test_that("renaming clusters and shuffling rows move the bounds by no more than simulation error", {
  data <- few_states(10, 5)
  ends <- confint(fit_calibrated(law, data))
  other <- transform(data, state = 11 - state, unit = -unit)[sample(nrow(data)), ]
  renamed <- confint(fit_calibrated(law, other))
  expect_lt(max(abs(renamed - ends)), 0.03 * diff(c(ends)))
})

test_that("saved, lean and updated fits stay calibrated", {
  data <- few_states(12, 6)
  fit <- mosaic_feols(y ~ d + x | unit + time, data, cluster = ~state, calibrate = TRUE)
  plain <- update(fit, calibrate = FALSE)
  expect_lt(diff(c(confint(fit, "d"))), 0.9 * diff(c(confint(plain, "d"))))
  expect_same_fit(plain, mosaic_feols(y ~ d + x | unit + time, data, cluster = ~state))
  expect_same_fit(update(plain, calibrate = TRUE), fit)
  expect_same_fit(mosaic_feols(fit), fit)
  expect_same_fit(update(fit, . ~ . - x), fit_calibrated(law, data))
  for (kept in list(unserialize(serialize(fit, NULL)), update(fit, lean = TRUE))) {
    expect_identical(confint(kept, level = 0.9), confint(fit, level = 0.9))
    expect_same_fit(update(kept), fit)
    expect_equal(mosaic_ci(kept, c(d = -2))$conf.int[2:1], -2 * c(confint(fit, "d")))
  }
  several <- fit_calibrated(y ~ csw(d, x) | unit + time, data)
  expect_same_fit(several[[2]], fit)
  methods <- c("Mosaic OLS (calibrated)", "Mosaic OLS")
  expect_identical(glance(mosaic_multi(fit, plain))$method, methods)
  expect_message(
    mosaic_plan(fit, invariance = "symmetry"),
    class = "mosaicpanel_message_uncalibrated"
  )
})

test_that("what cannot be calibrated is refused by name", {
  data <- few_states()
  expect_refusal(fit_calibrated(y ~ 1 | unit | x ~ z, data), "unsupported", "instruments")
  expect_refusal(fit_calibrated(law, data, controls = "tile"), "unsupported", "each tile")
  expect_refusal(mosaic_feols(law, data, calibrate = "yes"), "argument", "calibrate")
  expect_refusal(mosaic_lm(law, data, calibrate = TRUE), "argument", "for `mosaic_feols")
  swaps <- quietly(mosaic_lm(law, data, panel.id = ids))
  expect_refusal(update(swaps, calibrate = TRUE), "argument", "mosaic_feols")
})

test_that("plain fits point to calibration only where it helps", {
  hint <- "`calibrate = TRUE`"
  unbounded <- function(...) warning_text(mosaic_feols(..., cluster = ~state), "unbounded")
  expect_match(unbounded(law, few_states()), paste(hint, "bounds `d`"))
  expect_no_match(unbounded(law, few_states(30, 2)), hint)
  # Without shared controls the plain ranks are exact already.
  expect_no_match(unbounded(y ~ x | unit, few_states(5)), hint)
  expect_no_match(printed(mosaic_feols(y ~ x | unit, few_states())), hint)
  expect_match(printed(mosaic_feols(law, few_states(12, 6))), paste(hint, "would shorten"))
  expect_no_match(printed(mosaic_feols(law, few_states(30, 15))), hint)
  expect_no_match(printed(fit_calibrated(law, few_states(12, 6))), hint)
})

test_that("halves that lose much to shared controls point to calibration too", {
  data <- few_states(24, 12)
  data$group <- data$state %% 6
  fit <- quietly(mosaic_feols(y ~ x + i(time, i.group) | unit, data, draws = 499))
  expect_match(printed(fit), "would shorten the intervals? of x")
})

test_that("rounding has no say in a calibration", {
  data <- few_states(10, 5)
  p_values <- function(size) {
    data[c("x", "w")] <- size * data[c("x", "w")]
    model <- y ~ d + x | unit + time
    mosaic_feols(model, data, weights = ~w, cluster = ~state, calibrate = TRUE)$table$p.value
  }
  for (size in c(3, 0.7, 1e5)) {
    expect_equal(p_values(size), p_values(1), tolerance = 1e-6)
  }
})

test_that("a calibrated fit prints its three guarantees, and the bootstrap", {
  data <- few_states(10, 5)
  expect_snapshot({
    plain <- mosaic_feols(y ~ d + x | unit + time, data, cluster = ~state)
    plain
    fit <- update(plain, calibrate = TRUE)
    summary(fit, wild = TRUE)
    mosaic_ci(update(fit, weights = ~w), "d", alternative = "less")
  })
})

test_that("a term that stays unbounded says which level it can reach", {
  data <- few_states(10, 1)
  said <- warning_text(fit <- fit_calibrated(law, data), "unbounded")
  highest <- as.numeric(sub(".*attainable level is ([0-9.]+)%.*", "\\1", said)) / 100
  expect_true(all(is.finite(quietly(confint(fit, level = highest)))))
  expect_true(all(is.infinite(quietly(confint(fit, level = highest + 0.001)))))
})

test_that("a bound that rests on one cluster, or on pairs of them, is warned about", {
  pairs <- toy_panel(units = 120, periods = 2)
  pairs$state <- c(replicate(120, sample(30, 2)))
  expect_match(warning_text(fit_calibrated(y ~ x | unit, pairs), "low_floor"), "border pairs")
  data <- transform(few_states(10, 1), w = ifelse(state == 1, 100, 1))
  expect_match(warning_text(fit_calibrated(law, data, weights = ~w), "low_floor"), "Only 0%")
})
