# That format had the estimates of `feols()` in their place.
as_in_format_2 <- function(x) {
  ols <- x$ols$estimate[match(names(coef(x)), x$ols$term)]
  if (inherits(x, "mosaic_ci")) {
    x$estimate[] <- ols
  } else {
    x$table$estimate <- ols
  }
  replace(x, c("format_version", "reports_ols"), list(2L, TRUE))
}

test_that("where controls cannot be shared, every estimate is that of the method used", {
  data <- toy_panel(10, units = 48, holes = 0.1)
  data$cohort <- c(3, 5, 10000)[1 + data$unit %% 3]
  data$v <- data$x + data$z + data$w
  models <- c(
    y ~ x + z | unit + time + firm,
    y ~ sunab(cohort, time) | unit + time + firm,
    y ~ w | unit + time + firm | v ~ x,
    y ~ w | unit + time + firm | v ~ x + z
  )
  seeded <- function(verb, ...) {
    withr::with_seed(1, verb(..., data = data, cluster = ~unit, tiles = 8, draws = 299))
  }
  unlimited <- lapply(models, function(model) quietly(seeded(mosaic_feols, model)))
  local_limits(shared_columns = 0, few_flips = 0, shared_seconds = 0)
  for (at in seq_along(models)) {
    expect_message(
      fit <- suppressWarnings(seeded(mosaic_feols, models[[at]])),
      class = "mosaicpanel_message_controls"
    )
    by_tile <- quietly(seeded(mosaic_lm, models[[at]], invariance = "symmetry"))
    expect_same_fit(fit, by_tile)
    expect_equal(fit$ols, unlimited[[at]]$ols, tolerance = 1e-7)
    first <- quietly(mosaic_ci(fit, names(coef(fit))[1], conf.level = 0.8))
    expect_equal(coef(first), coef(by_tile)[1])
    for (result in list(fit, first)) {
      expect_equal(coef(as_in_format_2(result)), coef(result))
      expect_match(printed(result), "(OLS|2SLS) Clustered ")
      expect_match(printed(result), "controls fitted in each tile")
    }
  }
  fit <- quietly(seeded(mosaic_feols, models[[1]]))
  expect_equal(unname(coef(quietly(mosaic_ci(fit, c(x = 3))))), 3 * coef(fit)[["x"]])
})
