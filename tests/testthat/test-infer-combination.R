data <- toy_panel(14, holes = 0.05)
effects <- with(data, dummies(unit, time))

test_that("a combination is a coefficient of the model with recombined columns", {
  # 0.3 a - 1.7 b is the coefficient of x / 0.3, beside z + 1.7 x / 0.3.
  column <- data$x / 0.3
  controls <- cbind(data$z + 1.7 * column, data$w, effects)
  setting <- paper_setting(data, "local")
  expected <- list(
    tile = paper_interval(data$y, column, controls, setting),
    shared = subset_interval(subset_estimates(data$y, column, controls, setting))
  )
  for (controls in names(expected)) {
    fit <- fit_toy(y ~ x + z + w | unit + time, data, controls = controls)
    found <- mosaic_ci(fit, term = c(x = 0.3, z = -1.7))
    expect_equal(unlist(tidy(found)[2:6]), expected[[controls]], tolerance = 1e-7)
    expect_named(coef(found), "0.3 * x - 1.7 * z")
  }
})

test_that("the weights' scale only scales the result, also where columns cancel", {
  data <- transform(toy_panel(3, units = 40), x = 7 * (unit <= 20 & time >= 4), g = unit > 3)
  data$third <- data$x * data$g / 3
  fits <- quietly(list(
    mosaic_feols(y ~ x + third | unit + time, data, draws = 499),
    fit_toy(y ~ x + third | unit + time, data, tiles = "auto", draws = 499)
  ))
  for (fit in fits) {
    at <- function(k) {
      found <- withr::with_seed(1, quietly(mosaic_ci(fit, k * c(x = 1, third = 1 / 3))))
      ols <- c(found$ols$estimate / k, found$ols$std.error / abs(k))
      unname(c(
        coef(found) / k,
        sort(found$conf.int / k),
        found$stderr / abs(k),
        found$p.value,
        ols
      ))
    }
    expect_true(all(is.finite(at(1))))
    for (k in c(100, -0.37, 1e-150, 3e150)) {
      expect_equal(at(k), at(1), tolerance = 1e-9)
    }
  }
})

test_that("a combination uses its fit's tiles and flips", {
  many <- toy_panel(15, units = 80)
  for (controls in c("tile", "shared")) {
    fit <- fit_toy(y ~ x + z | unit + time, many, tiles = "auto", controls = controls)
    expect_equal(mosaic_ci(fit, c(z = 1))$conf.int, mosaic_ci(fit, "z")$conf.int)
  }
})

test_that("a combination can be estimable where its terms are not", {
  study <- transform(adoption_panel(12, 4), treated = state <= 12)
  model <- y ~ i(time, treated, ref = 1) | unit + time
  fit <- quietly(fit_toy(model, study, tiles = "auto", invariance = invariance_local(0)))
  expect_true(all(is.na(coef(fit)[c("time::3:treated", "time::4:treated")])))
  step <- mosaic_ci(fit, c("time::4:treated" = 1, "time::3:treated" = -1))
  expect_true(all(is.finite(step$conf.int)))
})

test_that("over all flips of fixed errors, a combination by tile is exact", {
  setting <- paper_setting(data, "reversal")
  used <- data[setting$used, ]
  p <- apply(paper_flips(used$y^2, setting), 2, function(errors) {
    used$y <- 3 * used$x + used$z + errors
    model <- y ~ x + z | unit + time
    mosaic_ci(
      model,
      used,
      c(x = 1, z = -1),
      null.value = 2,
      panel.id = ids,
      tiles = ~tile,
      invariance = "reversal"
    )$p.value
  })
  expect_identical(sort(p), rep(1:64 / 64, each = 2))
})

test_that("bad weights are refused", {
  fit <- fit_toy(y ~ x + z | unit + time, data)
  for (weights in list(c(x = 0), c(x = 1, 2), c(x = 1, x = 2), c(x = NA_real_))) {
    expect_refusal(mosaic_ci(fit, weights), "argument", "`term`")
  }
  expect_refusal(mosaic_ci(fit, c(x = 1, q = 1)), "term", "`q`")
})

test_that("a combination has the user's name, or a short one in print", {
  weights <- c(x = 1, z = 1, w = 1) / 3
  written <- "0.3333 * x + 0.3333 * z + 0.3333 * w"
  for (controls in c("tile", "shared")) {
    fit <- quietly(mosaic_feols(y ~ x + z + w | unit, data, controls = controls, tiles = ~tile))
    plain <- mosaic_ci(fit, weights)
    named <- mosaic_ci(fit, weights, name = "Overall")
    expect_named(coef(plain), written)
    expect_identical(tidy(named), replace(tidy(plain), "term", "Overall"))
    expect_identical(c(confint(named, "Overall", 0.8)), c(confint(plain, level = 0.8)))
    expect_identical(printed(named), gsub("Mean of 3 terms", "Overall", printed(plain)))
    expect_match(printed(plain), paste("Mean of 3 terms:", written), fixed = TRUE)
  }
  expect_refusal(mosaic_ci(fit, weights, name = "z"), "argument", "`name`")
  expect_refusal(mosaic_ci(fit, weights, name = 1), "argument", "`name`")
  expect_refusal(mosaic_ci(fit, "x", name = "Overall"), "argument", "combination")
})
