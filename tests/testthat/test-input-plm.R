data <- toy_panel(19, units = 14)[c("unit", "time", "x", "z", "y", "tile")]
expected <- fit_toy(y ~ x | unit + time, data)

test_that("plm's every form of index is read", {
  skip_if_not_installed("plm")
  check <- function(data, index) {
    fit <- suppressWarnings(plm::plm(y ~ x, data, index = index, effect = "twoways"))
    expect_same_fit(mosaic_lm(fit, tiles = ~tile), expected)
  }
  check(data, NULL)
  check(data[-2], "unit")
  check(transform(data, time = -time^2 %% 7), "unit")
  check(data[-(1:2)], 14)
  check(transform(data, id = 1, time = 1), 14)
  check(data, c("unit", "time", "tile"))
  check(data[-2], c("unit", group = "tile"))
  check(stats::setNames(data, c("my unit", "my time", names(data)[-(1:2)])), NULL)
})

test_that("plm's regressors may have names that are not syntactic", {
  skip_if_not_installed("plm")
  data$`my x` <- data$x
  fit <- plm::plm(y ~ my.x, data, effect = "twoways")
  expect_same_fit(mosaic_lm(fit, tiles = ~tile), expected)
  data$`my x` <- data$z
  expect_refusal(mosaic_lm(fit), "data", "`my.x`")
})
