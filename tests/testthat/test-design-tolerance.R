test_that("collin.tol drops the regressors that feols() drops", {
  data <- transform(toy_panel(3, holes = 0.1), near = x + 1e-4 * z^2, nearer = z + 1e-3 * w^2)
  model <- y ~ x + near + z + nearer | unit + time
  counts <- vapply(c(1e-8, 1e-4, 1e-2), FUN.VALUE = 0L, function(tolerance) {
    ols <- feols_of(model, data, weights = ~w, collin.tol = tolerance)
    fit <- quietly(mosaic_feols(model, data, weights = ~w, collin.tol = tolerance))
    expect_equal(coef(fit), coef(ols), tolerance = 1e-4)
    expect_equal(coef(quietly(update(unserialize(serialize(fit, NULL)), draws = 99))), coef(fit))
    length(coef(fit))
  })
  expect_identical(counts, 4:2)
  expect_message(fit_toy(y ~ x + near | unit, data, collin.tol = 1e-3), "`near`.*`collin.tol`")
  expect_refusal(fit_toy(y ~ x, data, collin.tol = -1), "argument", "positive")
})
