withr::local_seed(1)

data <- errors_panel(periods = 24, holes = 0.2)
model <- y ~ x + z | id + year
fitted <- function(...) withr::with_seed(1, quietly(mosaic_feols(..., draws = 99)))

test_that("a fit's own errors are shown, and fixest is not asked again", {
  local_fixest()
  fits <- list(
    feols(model, data, conley(300)),
    feols(model, data, DK ~ year),
    feols(y ~ x | id[t] + year, data, ~ id + year, ssc = ssc(K.exact = TRUE)),
    feols(model, transform(data, x = x * 1e-7), DK ~ year, collin.tol = 1e-20)
  )
  local_mocked_bindings(
    with_variance_by_fixest = function(...) stop("a second fit"),
    hac_variance = function(...) stop("a second sum")
  )
  for (ols in fits) {
    expect_equal(fitted(ols)$ols$std.error, c(unname(se(ols))), tolerance = 1e-14)
  }
})

test_that("a fit's own errors give way when the regression or its errors change", {
  local_fixest()
  fit <- fitted(feols(model, data, DK ~ year))
  expect_identical(quietly(update(fit, draws = 199))$ols, fit$ols)
  expect_beside(quietly(update(fit, cluster = ~st)), feols(model, data, ~st))
  expect_beside(quietly(update(fit, offset = ~e)), feols(model, data, DK ~ year, offset = ~e))
  plain <- ssc(K.adj = FALSE)
  expect_beside(fitted(feols(model, data, ~st), ssc = plain), feols(model, data, ~st, ssc = plain))
  saved <- unserialize(serialize(fit, NULL))
  expect_equal(quietly(update(saved, draws = 199))$ols, fit$ols)
})

test_that("clusters that replace a fit's errors do not inherit their correction", {
  local_fixest()
  data <- errors_panel(48, 2)
  for (vcov in list("hetero", "iid", NW ~ id + year, conley(200))) {
    for (lean in c(FALSE, TRUE)) {
      ols <- feols(model, data, vcov, lean = lean)
      expect_beside(fitted(ols, data, cluster = ~id), feols(model, data, ~id))
    }
  }
  expect_beside(fitted(feols(model, data, "hetero")), feols(model, data, ~id))
  nested <- y ~ x | id + st + year
  expect_beside(fitted(nested, data, ~ id + st), feols(nested, data, ~ id + st))
})

test_that("fixest gets the user's effects, settings and times", {
  local_fixest()
  data$label <- paste0("t", data$t)
  trends <- y ~ x | id[t, I(t^2)] + year
  for (tolerance in c(1e-3, 1e-6)) {
    expect_beside(
      fitted(trends, data, DK(2) ~ t, weights = ~w, fixef.tol = tolerance),
      feols(trends, data, DK(2) ~ t, weights = ~w, fixef.tol = tolerance),
      1e-3
    )
  }
  data$yr <- 2020 + (data$t - 1) %/% 12
  data$month <- (data$t - 1) %% 12 + 1
  for (vcov in list(DK(2) ~ label, DK(2) ~ yr^month)) {
    expect_beside(fitted(model, data, vcov), feols(model, data, vcov))
  }
})

test_that("the errors beside ours follow the units of the outcome and the regressors", {
  local_fixest()
  for (vcov in list(DK(2) ~ year, conley(300), ~ id + year)) {
    plain <- fitted(model, data, vcov)$ols$std.error
    for (unit in c(1e-9, 1e9)) {
      errors <- function(...) fitted(model, transform(data, ...), vcov)$ols$std.error
      data$scaled <- data$x * unit
      expect_equal(errors(x = scaled) * c(unit, 1), plain, tolerance = 1e-5)
      data$scaled <- data$y * unit
      expect_equal(errors(y = scaled) / unit, plain, tolerance = 1e-5)
    }
  }
})

test_that("a variance that is not positive definite is said to be so, and repaired as in fixest", {
  local_fixest()
  data <- errors_panel(30, 10)
  wide <- y ~ x + i(year, z) | id + year
  for (stated in list(~ id + year, conley(2500) ~ lat + lon)) {
    for (fix in c(TRUE, FALSE)) {
      vcov <- vcov_cluster(stated, vcov_fix = fix)
      expect_warning(ols <- feols(wide, data, vcov), "positive")
      for (found in list(
        heard(mosaic_feols(ols, draws = 99)),
        heard(mosaic_feols(wide, data, vcov, draws = 99))
      )) {
        expect_true("mosaicpanel_warning_indefinite" %in% found$warnings)
        expect_equal(found$value$ols$std.error, c(unname(se(ols))), tolerance = 1e-6)
      }
    }
  }
  expect_false(is_definite(matrix(1e-16)))
  expect_true(is_definite(diag(c(1e-30, 1))))
})

test_that("fixest's warnings are passed on", {
  local_fixest()
  slow <- heard(mosaic_feols(
    y ~ x | id[t] + year + st^t,
    data,
    DK(1) ~ t,
    fixef.iter = 1,
    draws = 99
  ))
  expect_true("mosaicpanel_warning_fixest" %in% slow$warnings)
})

test_that("the interval that a plot sets beside mosaic_lm() is the fit's too", {
  local_fixest()
  ols <- feols(model, data, ~st, ssc = ssc(K.fixef = "full"), panel.id = ~ id + year)
  fit <- quietly(mosaic_lm(ols, draws = 99))
  drawn <- ols_beside(fit, targets_of(fit), 0.95, NULL, environment())
  expect_equal(drawn$conf.low, confint(ols)[[1]], tolerance = 1e-6)
})
