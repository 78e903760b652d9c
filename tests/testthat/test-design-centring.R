# `lm()` loses the digits of raw powers too, so it gets centred ones. The highest power has the
# same coefficient either way.
calendar_panel <- function(seed, ...) {
  data <- toy_panel(seed, units = 14, ...)
  transform(data, year = 2000L + time, t = time - 3, w = 10^stats::runif(nrow(data), 0, 8))
}
symmetric <- function(formula, data, ...) {
  mosaic_lm(formula, data, ..., cluster = ~cluster, invariance = "symmetry", controls = "shared")
}

test_that("raw powers of a year cost no accuracy, under any effects and uneven weights", {
  data <- calendar_panel(1, holes = 0.04)
  data$cube <- data$year^3
  for (weighted in c(FALSE, TRUE)) {
    setting <- paper_setting(data, "symmetry", if (weighted) data$w)
    expect_cubic <- function(formula, powers, effects) {
      fit <- symmetric(formula, data, weights = if (weighted) ~w)
      regressors <- cbind(data$x, outer(data$t, powers, `^`))
      expect_subsets(fit, data, regressors, effects, setting, checked = c(1, ncol(regressors)))
    }
    units <- dummies(data$unit)
    expect_cubic(y ~ x + year + I(year^2) + cube | unit, 1:3, units)
    expect_cubic(y ~ x + year + I(year^2) + cube | firm, 1:3, dummies(data$firm))
    expect_cubic(y ~ x + I(year^2) + cube | unit[year], 2:3, cbind(units, units * data$t))
    expect_cubic(
      y ~ x + cube | unit[year, I(year^2)],
      3,
      cbind(units, units * data$t, units * data$t^2)
    )
  }
})

test_that("no column is shifted unless an effect takes up the shift", {
  data <- calendar_panel(2, holes = 0.1)
  data$sales <- round(1e4 + 10 * data$y)
  expect_ols <- function(formula, as_lm) {
    found <- coef(symmetric(formula, data))
    expect_equal(found, coef(lm(as_lm, data))[names(found)], tolerance = 1e-8)
  }
  expect_ols(sales ~ x + year, sales ~ x + year)
  expect_ols(sales ~ 0 + x + year, sales ~ 0 + x + year)
  expect_ols(sales ~ x | unit + firm[[year]], sales ~ x + factor(unit) + factor(firm):year)
  expect_ols(sales ~ x + year | firm, sales ~ x + year + factor(firm))
})

test_that("partitions with other years agree with the whole panel", {
  skip_if_not_installed("future.apply")
  data <- calendar_panel(3)
  data <- data[data$cluster %% 2 == 0 | data$time > 2, ]
  parts <- mosaic_partitions(split(data, data$cluster %% 2), identity)
  for (formula in c(y ~ x + year | firm, y ~ x + year | unit, y ~ x | unit + firm[year])) {
    expect_same_fit(symmetric(formula, parts), symmetric(formula, data), tolerance = 1e-7)
  }
})

test_that("where rounding would decide, shared controls refuse, and the remedy works", {
  data <- calendar_panel(4)
  # The heavy rows cannot tell the powers apart, and their rounding drowns the rows that can.
  data$w <- ifelse(data$time <= 2, 1e8, 1)
  expect_refusal(
    symmetric(y ~ x + year + I(year^2) + I(year^3) | unit, data, weights = ~w),
    "precision",
    "poly"
  )
  expect_subsets(
    symmetric(y ~ x + t + I(t^2) + I(t^3) | unit, data, weights = ~w),
    data,
    cbind(data$x, outer(data$t, 1:3, `^`)),
    dummies(data$unit),
    paper_setting(data, "symmetry", data$w),
    checked = 1
  )
})

test_that("a fit by tile keeps its summary where shared controls are refused", {
  data <- calendar_panel(7, periods = 10)
  # Swaps remove what tells these two apart, but for a trace.
  data$near <- data$x + data$unit + 3e-12 * data$z
  fit <- function(controls) {
    swaps <- invariance_local("tile")
    quietly(fit_toy(y ~ x + near + firm | time, data, invariance = swaps, controls = controls))
  }
  expect_refusal(fit("shared"), "precision")
  expect_true(all(is.na(summary(fit("tile"))$comparison$shared)))
})

test_that("columns that are collinear but for the data's rounding are dropped, as by tile", {
  skip_if_not_installed("future.apply")
  data <- calendar_panel(5)
  single <- function(x) readBin(writeBin(x, raw(), size = 4), "double", length(x), size = 4)
  for (rounded in list(single, function(x) signif(x, 10))) {
    data$total <- rounded(data$x + data$z)
    parts <- mosaic_partitions(split(data, data$cluster %% 2), identity)
    for (source in list(data, parts)) {
      expect_message(
        fit <- symmetric(y ~ x + z + total | unit + time, source),
        "`total`",
        class = "mosaicpanel_message_collinear"
      )
      expect_equal(coef(fit), coef(lm(y ~ x + z + factor(unit) + factor(time), data))[2:3])
    }
  }
})

test_that("rounding to 15 digits is not taken for a hidden regressor", {
  data <- calendar_panel(8)
  # The effects absorb this one outside the first cluster, and `near` calls for long numbers.
  data$exact <- 1 + data$unit / 700 + sin(data$time) / 300 + (data$cluster == 1) * data$z / 100
  data <- transform(data, written = signif(exact, 15), near = x + 1e-5 * firm)
  expect_same_fit(
    quietly(symmetric(y ~ x + near + written | unit + time, data)),
    quietly(symmetric(y ~ x + near + exact | unit + time, data)),
    tolerance = 1e-7
  )
})

test_that("whole numbers have no rounding, so a faint power of the year is kept", {
  data <- calendar_panel(6, periods = 30)
  fit <- symmetric(y ~ x + year + I(year^2) + I(year^3) + I(year^4) | unit, data)
  expect_length(coef(fit), 5)
  expect_equal(coef(fit)[1], coef(lm(y ~ x + poly(year, 4) + factor(unit), data))[2])
})
