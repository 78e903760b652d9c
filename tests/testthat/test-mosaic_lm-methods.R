fit <- fit_toy(y ~ x + z | unit + time, toy_panel(units = 80, tiles = 20))

test_that("a printed fit shows its numbers and what they rest on", {
  exact <- fit_toy(y ~ x | unit + time, toy_panel(periods = 7), cluster = ~cluster)
  shown <- sprintf("%.3f", numbers(exact))
  expect_match(
    printed(exact),
    sprintf("x %s %s [%s, %s]", shown[1], shown[2], shown[4], shown[5]),
    fixed = TRUE
  )
  expect_match(printed(exact), "local exchangeability.* 196 rows, 28 units, 7 periods, 14 clusters")
  expect_match(printed(exact), "7 tiles that are flipped whole. 28 rows have no partner period.$")
  expect_match(printed(summary(exact)), "Estimates: OLS on changes.* Flips: enumerated, all 128")
})

test_that("broom gets mosaic intervals", {
  skip_if_not_installed("broom")
  table <- broom::tidy(fit, conf.int = TRUE, conf.level = 0.9)
  expect_named(table, c("term", "estimate", "std.error", "p.value", "conf.low", "conf.high"))
  expect_equal(as.matrix(table[5:6]), confint(fit, level = 0.9), ignore_attr = TRUE)
  expect_named(broom::tidy(fit), names(table)[1:4])
  expect_identical(broom::glance(fit)[c("nobs", "tiles")], data.frame(nobs = 480L, tiles = 20L))
  expect_identical(broom::glance(mosaic_ci(fit, "x")), broom::glance(fit))
})

test_that("the parameters package, and so modelsummary, gets mosaic intervals", {
  skip_if_not_installed("parameters")
  for (result in list(fit, mosaic_ci(fit, "x"))) {
    table <- parameters::model_parameters(result, ci = 0.9)
    expect_identical(c(table$CI_low[1], table$CI_high[1]), unname(confint(fit, level = 0.9)[1, ]))
    expect_identical(table$p[1], tidy(fit)$p.value[1])
  }
})

test_that("no method ignores an argument", {
  interval <- mosaic_ci(fit, "x")
  for (method in c(tidy, glance, coef, confint, print)) {
    expect_refusal(method(fit, colour = 1), "argument", "`colour`")
    expect_refusal(method(interval, colour = 1), "argument", "`colour`")
  }
  expect_refusal(tidy(fit, conf.int = TRUE, level = 0.5), "argument", "Did you mean `conf.level`")
  expect_refusal(tidy(fit, vcov = ~cluster), "argument", "update")
  expect_refusal(tidy(fit, conf.int = "yes"), "argument", "`conf.int`")
  expect_refusal(summary(fit, clutser = ~cluster), "argument", "`cluster`")
  expect_identical(tidy(fit, vcov = NULL, coef_rename = FALSE), tidy(fit))
  scaled <- tidy(fit, conf.int = TRUE, exponentiate = TRUE)
  expect_identical(cbind(scaled$estimate, scaled$conf.high), exp(numbers(fit)[, c(1, 5)]))
  skip_if_not_installed("parameters")
  expect_identical(
    parameters::parameters(interval, exponentiate = TRUE)$CI_high,
    scaled$conf.high[1]
  )
  test <- mosaic_test(fit)
  expect_identical(parameters::parameters(test)$p, test$p.value)
})

test_that("summary() clusters again, and sets the other estimates beside its own", {
  data <- toy_panel(units = 80, tiles = 10)
  fit <- fit_toy(y ~ x | unit + time, data, tiles = "auto")
  direct <- withr::with_seed(1, fit_toy(y ~ x | unit + time, data, tiles = "auto", cluster = ~tile))
  for (again in withr::with_seed(1, list(summary(fit, cluster = ~tile), summary(fit, ~tile)))) {
    expect_identical(unname(coef(again)[, c(1, 2, 5, 3, 4)]), numbers(direct)[1, ])
  }
  paired <- lm(y ~ x + factor(time) + factor(paste(unit, (time + 1) %/% 2)), data)
  ols <- lm(y ~ x + factor(time) + factor(unit), data)
  expect_equal(
    unlist(summary(fit)$comparison[-1]),
    c(coef(fit), coef(paired)[2], coef(ols)[2]),
    ignore_attr = TRUE
  )
  expect_match(printed(summary(fit)), "By tile Shared controls OLS")
})

test_that("the usual accessors work, or say why they cannot", {
  interval <- mosaic_ci(fit, "x", null.value = 0.25)
  expect_identical(residuals(fit), mosaic_residuals(fit))
  expect_identical(coef(interval), coef(fit)["x"])
  expect_identical(confint(interval, level = 0.8), confint(fit, "x", level = 0.8))
  expect_identical(colnames(confint(mosaic_ci(fit, "x", alternative = "less"))), c("0 %", "95 %"))
  expect_match(printed(interval), "p-value \\(null 0.25\\)")
  expect_refusal(vcov(fit), "unsupported", "no variance matrix.* `confint\\(\\)`")
  expect_refusal(fitted(fit), "unsupported", "no fitted values")
})

test_that("a printout has the user's periods and weights", {
  data <- transform(toy_panel(), time = as.Date("2001-01-01") + time)
  fit <- fit_toy(y ~ x | unit, data, weights = ~w)
  for (result in list(fit, mosaic_test(fit), mosaic_ci(fit))) {
    expect_match(printed(result), "swapping \\(2001-01-02,2001-01-03\\)")
    expect_match(printed(result), "Weighted by w\\.")
  }
  expect_match(
    printed(mosaic_plan(fit)),
    "x Share of OLS's information Informative tiles Smallest p Width / OLS local"
  )
})
