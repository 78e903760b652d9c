withr::local_seed(1)

# The seeds meet every model, and every calendar.
trend_seeds <- 1:9

trend_fit <- function(verb, case, ..., formula = case$formula, data = case$data) {
  quietly(verb(formula, data, weights = ~w, cluster = ~cluster, panel.id = ids, draws = 99, ...))
}
expect_estimate <- function(fit, expected, case) {
  expect_equal(coef(fit)[["x"]], expected, tolerance = 1e-8, info = case$label)
}

test_that("with trends in any calendar, shared controls, `ols` and the residuals are OLS's", {
  for (case in lapply(c(trend_seeds, 9 + trend_seeds), trend_case)) {
    fit <- trend_fit(mosaic_feols, case, fixef.rm = "none")
    left <- trend_residuals(case)
    estimate <- trend_estimate(case)
    expect_estimate(fit, estimate, case)
    expect_equal(fit$ols$estimate, estimate, tolerance = 1e-8, info = case$label)
    expected <- (left[, 2] - estimate * left[, 1]) / sqrt(case$data$w)
    expect_equal(unname(residuals(fit)), expected, tolerance = 1e-8, info = case$label)
  }
})

test_that("with trends in any calendar, GLS is dense GLS", {
  serial <- c(rho = 0.8, noise = 0.25)
  for (case in lapply(18 + trend_seeds, trend_case)) {
    whiten <- function(x, rows) dense_whitened(x, case$data, rows, serial, case$data$w)
    fit <- trend_fit(mosaic_gls, case, tiles = ~tile, serial = serial)
    expect_estimate(fit, trend_estimate(case, case$data$tile, whiten), case)
  }
})

test_that("with trends in any calendar, each invariance is the paper's, by tile and shared", {
  for (case in lapply(27 + trend_seeds, trend_case, periods = 16)) {
    for (invariance in c("symmetry", "local", "reversal")) {
      setting <- paper_setting(case$data, invariance, case$data$w)
      odd <- function(x, rows) {
        (sqrt(setting$weights) * odd_half(x, setting))[which(setting$used) %in% rows, ]
      }
      fit <- function(...) trend_fit(mosaic_lm, case, invariance = invariance, tiles = ~tile, ...)
      expect_estimate(fit(), trend_estimate(case, case$data$tile, odd), case)
      expect_estimate(fit(controls = "shared"), trend_estimate(case, change = odd), case)
    }
  }
})

test_that("with trends in any calendar, blocks of time have trends of their own", {
  for (case in lapply(36 + trend_seeds, trend_case, periods = 18)) {
    fit <- trend_fit(mosaic_lm, case, invariance = "symmetry", tiles = tiles_time(3))
    expect_estimate(fit, trend_estimate(case, (case$data$time - 1) %/% 6), case)
  }
})

test_that("partitions with other periods agree on the trends that they share", {
  skip_if_not_installed("future.apply")
  for (case in lapply(45 + trend_seeds, trend_case)) {
    kept <- case$data$tile <= 2 | case$data$time %% 3 != 1
    case[c("data", "dummies")] <- list(case$data[kept, ], case$dummies[kept, ])
    parts <- mosaic_partitions(split(case$data, case$data$tile <= 2), identity)
    fit <- function(...) trend_fit(mosaic_lm, case, invariance = "symmetry", data = parts, ...)
    expect_estimate(fit(controls = "shared"), trend_estimate(case), case)
    expect_estimate(fit(tiles = ~tile), trend_estimate(case, case$data$tile), case)
  }
})

test_that("automatic tiles, intervals and tests do not depend on the calendar", {
  for (case in lapply(54 + trend_seeds, trend_case)) {
    results <- function(formula) {
      seeded <- function(verb) withr::with_seed(1, trend_fit(verb, case, formula = formula))
      fits <- lapply(c(mosaic_lm, mosaic_feols, mosaic_gls), seeded)
      c(lapply(fits, numbers), fits[[2]]$ols$std.error, seeded(mosaic_test)$p.value)
    }
    expect_equal(results(case$formula), results(case$near), tolerance = 1e-6, info = case$label)
  }
})

test_that("slopes without their effect keep their origin, and lose only their scale", {
  data <- transform(toy_panel(3, periods = 9, holes = 0.1), year = 1990 + time)
  # The same span as `year` and `year^2`.
  expected <- lm(y ~ x + factor(unit):(year + I(year * (time - 5))), data, weights = w)
  for (scale in c(1, 1e-20, 1 / 3)) {
    data <- transform(data, s = scale * year, s2 = (scale * year)^2)
    found <- pooled_coef(y ~ x | unit[[s, s2]], data, weights = ~w)
    expect_equal(found[["x"]], coef(expected)[["x"]], tolerance = 1e-8)
  }
})

test_that("slopes that others span add nothing, whatever their rounding", {
  data <- transform(toy_panel(4, periods = 9, holes = 0.1), year = 1990 + time)
  data <- transform(data, age = (year - 1950 - sqrt(unit)) / 10, born = 1950 + sqrt(unit))
  expected <- coef(lm(y ~ x + factor(unit) * time + factor(time), data))[["x"]]
  for (effects in c("unit[year, age]", "unit[age, year, born]", "unit[age] + cluster[year]")) {
    formula <- stats::as.formula(paste("y ~ x | time +", effects))
    expect_equal(pooled_coef(formula, data)[["x"]], expected, tolerance = 1e-9)
  }
})

test_that("a regressor is collinear with a slope that has rounded it", {
  data <- transform(toy_panel(5, periods = 9), far = 1e7 + z, day = 2020 + time / 365.25)
  expect_named(pooled_coef(y ~ x + z | unit[far], data), "x")
  expect_named(pooled_coef(y ~ x + time + I(time^2) | unit[day, I(day^2)], data), "x")
})

test_that("averaged cells have the trends of their rows", {
  case <- trend_case(8)
  twice <- rbind(case$data, transform(case$data, x = z, y = y + z))
  fit <- function(formula) {
    trend_fit(mosaic_lm, case, formula = formula, data = twice, repeated = "average", tiles = ~tile)
  }
  expect_same_fit(fit(case$formula), fit(case$near))
})

test_that("a fit with weights and quadratic trends in years is reproduced", {
  data <- transform(toy_panel(units = 36, periods = 24, holes = 0.2), year = 1990 + time)
  data$year2 <- data$year^2
  ols <- feols_of(y ~ x | unit[year, year2] + time, data, weights = ~w, cluster = ~unit)
  expected <- lm(y ~ x + factor(unit) * poly(time, 2) + factor(time), data, weights = w)
  expect_equal(coef(quietly(mosaic_feols(ols, draws = 99))), coef(expected)["x"], tolerance = 1e-9)
})
