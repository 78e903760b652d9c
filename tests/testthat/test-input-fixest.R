data <- toy_panel(18, units = 30, holes = 0.05)
data$y[5] <- NA

test_that("a fit's rows are found whatever its subset, data and settings were", {
  backwards <- rev(seq_len(nrow(data)))[-(1:9)]
  fits <- list(
    feols_of(y ~ x + g | unit, data, subset = backwards, weights = data$w, cluster = ~cluster),
    feols_of(y ~ x | unit, data, subset = -(1:9), offset = data$z),
    feols_of(y ~ x | unit, data, subset = ~ time > 1, data.save = TRUE),
    feols_of(y ~ x, data, fixef = c("unit", "time"), weights = 2, offset = 1),
    feols_of(y ~ x | unit, as.matrix(data[names(data) != "g"])),
    feols_of(y ~ 1, data),
    feols_of(y ~ 1, data, lean = TRUE)
  )
  for (fit in fits) {
    own <- if (isTRUE(fit$lean)) data
    expect_equal(pooled_coef(fit, own), coef(fit), tolerance = 1e-7)
    expect_setequal(panel_rows(built_panel(fit, own)), feols_rows(fit))
  }
  expect_refusal(
    built_panel(feols_of(y ~ x, data, subset = c(1:50, 1))),
    "unsupported",
    "more than once"
  )
})

test_that("names that are not syntactic, and crossed units, work in formulas and fits", {
  data[c("my y", "my x", "my unit", "the time", "my w")] <- data[c("y", "x", "unit", "time", "w")]
  expect_like_feols(
    `my y` ~ `my x` * g + l(`my x`) | `my unit` + firm[w],
    data,
    panel.id = ~ `my unit` + `the time`
  )
  expect_like_feols(y ~ l(x), transform(data, side = unit %% 2), panel.id = ~ cluster^side + time)
  named <- mosaic_lm(
    y ~ x | unit,
    data,
    panel.id = c("my unit", "the time"),
    weights = "my w",
    tiles = ~tile
  )
  expect_same_fit(named, fit_toy(y ~ x | unit, data, weights = ~w))
})

test_that("data are said to have changed only when they have", {
  fit <- feols_of(y ~ x + g | unit[z], data)
  changes <- list(
    "no column `x`" = data[names(data) != "x"],
    "missing or infinite" = transform(data, x = replace(x, 9, NA)),
    "The term `gb`" = transform(data, g = sub("b", "d", g)),
    "`z`" = transform(data, z = rev(z)),
    "the regressors" = transform(data, x = x + (unit == 3) * 1e-4)
  )
  for (cause in names(changes)) {
    expect_refusal(built_panel(fit, changes[[cause]]), "data", cause)
  }

  fit <- feols_of(y ~ x + abs(z) | unit, data)
  fit$fml_all$linear[[3]][[3]][[1]] <- quote(gone)
  error <- expect_error(built_panel(fit), class = "mosaicpanel_error_unreadable")
  expect_match(conditionMessage(error), "`gone(z)`", fixed = TRUE)
  expect_no_match(conditionMessage(error), "changed")
  expect_refusal(built_panel(fixest::feols.fit(data$x, data$z)), "unsupported", "`feols.fit\\(\\)`")
})

test_that("the smallest changes to a long regressor are seen, even if they keep its sum", {
  long <- toy_panel(units = 2000)
  long$y[7] <- NA
  fit <- feols_of(y ~ x + z | unit, long)
  change <- function(rows, values) transform(long, x = replace(x, rows, values))
  expect_refusal(built_panel(fit, change(5000, long$x[5000] + 1e-3)), "data", "regressors")
  for (apart in c(1, 1009, 1013)) {
    rows <- c(100, 100 + apart)
    expect_refusal(built_panel(fit, change(rows, long$x[rev(rows)])), "data", "regressors")
  }
  expect_identical(built_panel(fit, change(7, NA))$used, nobs(fit))
})

test_that("a fit's values are read once", {
  reads <- 0
  counting <- function(x) {
    reads <<- reads + 1
    x
  }
  fit <- feols_of(y ~ x + abs(z) | unit, data)
  fit$call_env$abs <- counting
  fit_toy(fit, NULL)
  expect_identical(reads, 1)
})
