data <- toy_panel(20, units = 40, holes = 0.05)

test_that("the clustered error is fixest's, with trends too", {
  models <- list(
    y ~ x | unit + time,
    y ~ x | unit[time],
    y ~ x | unit[time] + time,
    y ~ x | unit[[time]] + time,
    y ~ x | unit[time, z],
    y ~ x | unit + g[z]
  )
  for (model in models) {
    for (cluster in c(~unit, ~cluster)) {
      fit <- feols_of(model, data, cluster = cluster, fixef.tol = 1e-10)
      panel <- built_panel(model, data, cluster = cluster)
      error <- clustered_error(least_squares(panel, 1L), panel)
      expect_equal(error$value, fixest::se(fit)[["x"]], tolerance = 1e-6)
    }
  }
})

test_that("panel HAC has no error to give where too few periods are free", {
  ratios <- function(model, periods, ...) {
    few <- data[data$time <= periods, ]
    diagnosis <- quietly(mosaic_diagnose(
      model,
      few,
      panel.id = ids,
      methods = c("ols", "hac"),
      splits = 3,
      ...
    ))
    stats::setNames(tidy(diagnosis)$ratio, tidy(diagnosis)$method)
  }
  for (found in list(ratios(y ~ x | unit + time, 2), ratios(y ~ x, 1))) {
    expect_true(is.finite(found[["ols"]]))
    expect_identical(found[["hac"]], NA_real_)
  }
  expect_lt(ratios(y ~ x | unit + time, 6)[["hac"]], 100)
})
