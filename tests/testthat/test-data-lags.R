data <- toy_panel(15, units = 12, holes = 0.1)
years <- c(2001, 2002, 2003, 2005, 2007, 2008)
at_times <- function(times) replace(data, "time", list(times[data$time]))
lagged <- function(data, ..., model = y ~ l(x)) built_panel(model, data, ...)$design$regressors[[1]]
back <- function(steps) {
  step <- steps[data$time]
  data$x[match(paste(data$unit, step - 1), paste(data$unit, step))]
}

test_that("by default numbers step by their common step, and other times to the previous one", {
  expect_identical(lagged(at_times(years)), back(years))
  expect_identical(lagged(at_times(4 * years)), back(years))
  dates <- as.Date(paste0(years, "-01-01"))
  others <- list(factor(years), as.character(years), dates, as.POSIXct(dates), years / 10)
  for (times in others) {
    expect_identical(lagged(at_times(times)), back(1:6))
  }
})

test_that("`panel.time.step` says how lags step", {
  stepped <- function(times, step) lagged(at_times(times), panel.time.step = step)
  expect_identical(stepped(years, "consec"), back(1:6))
  expect_identical(stepped(as.character(years), "unitary"), back(years))
  expect_identical(stepped(factor(years, 2001:2008), "unitary"), back(years))
  expect_identical(stepped(as.Date("2000-01-01") + 7 * years, "unitary"), back(years))
  expect_identical(
    stepped(paste0(2000 + 0:7 %/% 4, "Q", 1:4)[years - 2000], "unitary"),
    back(years)
  )
  expect_identical(stepped(years / 4, 0.25), back(years))
  expect_identical(lagged(at_times(years), panel.time.step = 0.5, model = y ~ l(x, 2)), back(years))
  previous <- ave(data$x, data$unit, FUN = function(x) c(NA, utils::head(x, -1)))
  expect_identical(stepped(years, "within.consecutive"), previous)
  expect_refusal(stepped(years, 2), "time", "not whole steps")
  expect_refusal(stepped(years, "yearly"), "argument", "`panel.time.step`")
})

test_that("lags follow fixest's steps from a fit and from panel()", {
  skip_if_not_installed("fixest")
  data <- at_times(years)[sample(nrow(data)), ]
  model <- y ~ l(x) + f(z, 2, 0) + d(w)
  for (step in list(NULL, "unitary", "consecutive", "within.consecutive", 1)) {
    fit <- feols_of(model, data, panel.id = ids, panel.time.step = step)
    expect_equal(pooled_coef(fit), coef(fit), tolerance = 1e-7)
    declared <- fixest::panel(data, ids, time.step = step)
    for (frame in list(declared, declared[declared$time != 2002, ])) {
      expect_like_feols(model, frame, panel.id = NULL)
      expect_like_feols(model, frame)
    }
  }
  fit <- feols_of(model, data, panel.id = ids)
  other <- quietly(mosaic_lm(
    fit,
    panel.id = ~ I(-unit) + I(-time),
    invariance = "symmetry",
    tiles = 1
  ))
  expect_equal(coef(other), coef(fit), tolerance = 1e-7)
})

test_that("a saved fit takes its lags as it did", {
  skip_if_not_installed("fixest")
  uneven <- at_times(years)
  declared <- fixest::panel(uneven, ids, time.step = "consecutive")
  fits <- quietly(list(
    mosaic_lm(y ~ l(x), declared, invariance = "symmetry"),
    mosaic_lm(
      y ~ l(x),
      uneven,
      panel.id = ids,
      panel.time.step = "consecutive",
      invariance = "symmetry"
    )
  ))
  for (fit in fits) {
    expect_identical(is.na(mosaic_residuals(unserialize(serialize(fit, NULL)))), is.na(back(1:6)))
  }
})

test_that("what panel() recorded is not trusted once the rows have been moved", {
  skip_if_not_installed("fixest")
  declared <- fixest::panel(at_times(years), ids, time.step = "consecutive")
  order <- sample(nrow(data))
  declared[] <- lapply(declared, `[`, order)
  expect_identical(lagged(declared, panel.id = NULL), back(1:6)[order])
})

test_that("lags over repeated cells need `panel.duplicate.method`", {
  twice <- rbind(data, transform(data[1:9, ], x = -x))
  expect_refusal(lagged(twice, unordered = TRUE), "panel", "repeated.*A lag needs one row")
  model <- y ~ l(x) + f(x)
  fit <- feols_of(model, twice, panel.id = ids, panel.duplicate.method = "first")
  panel <- built_panel(model, twice, unordered = TRUE, panel.duplicate.method = "first")
  expect_equal(least_squares(panel, 1:2)$estimate, unname(coef(fit)[-1]))
  expect_equal(panel_matrix(built_panel(fit, unordered = TRUE)), panel_matrix(panel))
})

test_that("where fixest would sort text times wrongly, a warning says which order is used", {
  waves <- at_times(paste("wave", 7:12))
  expect_match(warning_text(x <- lagged(waves), "time"), "order that the times in `time` state")
  expect_identical(x, back(1:6))
  fit <- feols_of(y ~ l(x), waves, panel.id = ids)
  expect_match(warning_text(built_panel(fit), "time"), "fixest's order.*\"wave 10\", \"wave 11\"")
  expect_equal(pooled_coef(fit), coef(fit), tolerance = 1e-7)
})

test_that("lags can be qualified, and summed inside a function", {
  expect_identical(lagged(data, model = y ~ fixest::l(x)), back(1:6))
  expect_like_feols(y ~ fixest::l(x, 1) + I(l(z, 1:2)), data)
})
