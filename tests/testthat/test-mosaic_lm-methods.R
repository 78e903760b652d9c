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
  expect_match(
    printed(exact),
    "7 tiles. 28 rows have no partner period. Flips: enumerated, all 128"
  )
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
