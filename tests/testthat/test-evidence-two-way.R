data <- placed_panel(units = 18, periods = 9, holes = 0.05)
model <- y ~ x + z | unit
ways <- list(~cluster, ~time)
fit_by <- function(cluster, model, data, ...) {
  quietly(mosaic_feols(model, data, cluster = cluster, ...))
}

# Section 13 of the method, from the two one-way fits.
in_squares <- function(fits, level = 0.95) {
  distances <- lapply(fits, function(fit) {
    pmax(sweep(quietly(confint(fit, level = level)) - coef(fit), 2, c(-1, 1), "*"), 0)
  })
  coef(fits[[1]]) + sweep(sqrt(distances[[1]]^2 + distances[[2]]^2), 2, c(-1, 1), "*")
}

test_that("the two distances add in squares, at any level", {
  for (model in list(model, y ~ x, y ~ sunab(cohort, time) | unit + time)) {
    fit <- fit_by(~ cluster + time, model, data, weights = ~w)
    one_way <- lapply(ways, fit_by, model, data, weights = ~w)
    expect_equal(coef(fit), coef(one_way[[1]]))
    expect_equal(
      fit$table$std.error^2,
      one_way[[1]]$table$std.error^2 + one_way[[2]]$table$std.error^2
    )
    for (level in c(0.95, 0.4)) {
      expect_equal(quietly(confint(fit, level = level)), in_squares(one_way, level))
    }
  }
})

test_that("a p-value is the smallest level that excludes the null", {
  fit <- fit_by(~ cluster + time, model, data)
  for (alternative in c("two.sided", "greater")) {
    at <- function(alpha) {
      mosaic_ci(fit, "x", null.value = 0.2, alternative = alternative, conf.level = 1 - alpha)
    }
    p <- at(0.05)$p.value
    expect_gt(at(p)$conf.int[1], 0.2)
    expect_lte(at(p - 1e-6)$conf.int[1], 0.2)
    expect_equal(p_values_at(as_evidence(at(0.05)), 0.2, alternative, 1L), p)
  }
})

test_that("with 16 periods the time goes in blocks, in whichever order it is named", {
  long <- placed_panel(units = 18, periods = 16)
  blocks <- fit_by(~cluster, model, long, panel.id = ids, tiles = tiles_time())
  expected <- in_squares(list(fit_by(~cluster, model, long), blocks))
  expect_equal(confint(fit_by(~ time + cluster, model, long, panel.id = ids)), expected)
  expect_equal(confint(fit_by(c("cluster", "time"), model, long)), expected)
  expect_equal(confint(fit_by(long[c("time", "cluster")], model, long)), expected)
  expect_match(printed(fit_by(~ cluster + time, model, long)), "and then 8 blocks of 2 periods")
  single <- fit_by(~ cluster + time, model, long, tiles = "cluster")
  expect_match(printed(single), "16 clusters \\(time\\).*none that outlast a period")
  seven <- fit_by(~ cluster + time, model, long, tiles = tiles_space(~ lon + lat, 7))
  expect_match(printed(seven), "7 regions .* 8 blocks")
})

test_that("with fewer periods, only a lasting regressor gets blocks", {
  short <- placed_panel(units = 18, periods = 12, holes = 0.05)
  short$trend <- 1e6 + short$unit * short$time
  flipped <- function(model) fit_by(~ cluster + time, model, short)$labels$flipped
  expect_match(flipped(y ~ I(x + unit + time) | time), "12 clusters \\(time\\)")
  expect_match(flipped(y ~ I(x + time) | unit), "8 blocks of 1 to 2 periods")
  expect_match(flipped(y ~ x + trend | unit + time), "8 blocks of 1 to 2 periods")
})

test_that("full orbits of either dimension keep the one-way guarantee", {
  data <- toy_panel(4, units = 7, periods = 7)
  data$y <- stats::rexp(49)^3
  interval <- function(data) confint(fit_by(~ unit + time, y ~ x, data), "x", level = 0.8)
  for (group in data[c("unit", "time")]) {
    expect_lte(orbit_misses(data, group, interval), 0.2)
  }
})

test_that("an instrument's set holds the values whose reduced form is not rejected", {
  data$weak <- data$v + 12 * data$z
  for (regressor in c("v", "weak")) {
    data$e <- data[[regressor]]
    fit <- fit_by(~ cluster + time, y ~ 1 | unit | e ~ x, data)
    inside <- function(b) any(fit$conf.set[, 1] <= b & b <= fit$conf.set[, 2])
    ends <- fit$conf.set[is.finite(fit$conf.set)]
    for (b in c(ends - 1e-6, ends + 1e-6, -50, 0, 50)) {
      p <- fit_by(~ cluster + time, I(y - b * e) ~ x | unit, transform(data, b = b))$table$p.value
      expect_identical(inside(b), p > 0.05)
      expect_equal(quietly(mosaic_ci(fit, null.value = b))$p.value, p)
    }
    expect_identical(length(ends) == 2 && nrow(fit$conf.set) == 1, regressor == "v")
  }
  expect_refusal(mosaic_ci(fit, alternative = "less"), "unsupported", "two-way")
})

test_that("combinations and saved fits flip both dimensions", {
  fit <- mosaic_feols(model, data, cluster = ~ cluster + time)
  recombined <- fit_by(~ cluster + time, y ~ x + I(z - x) | unit, data)
  for (own in list(fit, unserialize(serialize(fit, NULL)))) {
    combination <- mosaic_ci(own, c(x = 3, z = 3))
    expect_equal(c(combination$conf.int), 3 * unname(confint(recombined)["x", ]))
    expect_equal(combination$ols$std.error, 3 * recombined$ols$std.error[1])
    expect_same_fit(update(own, tiles = mosaic_tiles(own)), fit)
    expect_same_fit(update(own, cluster = ~cluster), fit_by(~cluster, model, data))
  }
})

test_that("the interval beside ours is two-way clustered", {
  ols <- stats::lm(y ~ x + z, data)
  variance <- sandwich::vcovCL(ols, ~ cluster + time, type = "HC0", cadjust = FALSE, fix = TRUE)
  correction <- 9 / 8 * (nrow(data) - 1) / (nrow(data) - 3)
  fit <- fit_by(~ cluster + time, y ~ x + z, data)
  expect_equal(fit$ols$std.error, unname(sqrt(diag(variance) * correction)))
  expect_identical(fit$ols$df[1], 8)
  expect_match(printed(fit), "Two-way 95%")
})

test_that("a dimension within the other adds nothing, and one that is too small says so", {
  nested <- function() mosaic_feols(model, data, cluster = ~ unit + cluster)
  expect_message(nested(), "`unit` lies within `cluster`")
  expect_same_fit(quietly(nested()), fit_by(~cluster, model, data))
  few <- function() {
    fit <- function() mosaic_feols(model, data, cluster = ~ cluster + firm)
    suppressWarnings(fit(), classes = "mosaicpanel_warning_indefinite")
  }
  expect_match(warning_text(few(), "unbounded"), "only 4 clusters \\(firm\\)")
  short <- function() mosaic_feols(model, data[data$time < 9, ], cluster = ~ cluster + time)
  expect_match(warning_text(short(), "unbounded"), "only 8 periods")
  expect_refusal(fit_by(~ cluster + time, model, data, tiles = 7), "tiles", "two-way")
  expect_refusal(fit_by(~ cluster + firm, y ~ 1 | v ~ x + z, data), "unsupported", "one instrument")
})
