data <- transform(toy_panel(4, units = 48), start = c(3, 5, 10000)[1 + unit %% 3])
fit <- mosaic_feols(y ~ x + z | unit + time, data, ~cluster, draws = 99)

test_that("common methods answer or refuse in our words, for every kind of result", {
  withr::local_pdf(NULL)
  results <- list(
    fit,
    summary(fit),
    mosaic_feols(c(y, w) ~ x | unit, data, ~cluster, draws = 99),
    mosaic_ci(fit, "x"),
    mosaic_joint(fit),
    test_toy(y ~ x | unit + time, data, draws = 99)
  )
  for (result in results) {
    for (method in c("nobs", "plot", "tidy", "glance", "update", "summary")) {
      ending <- tryCatch(class(do.call(method, list(result))), error = class)
      expect_true(!"error" %in% ending || "mosaicpanel_error" %in% ending, info = method)
    }
    expect_true(all(nobs(result) == nrow(data)))
  }
  for (method in list(predict, model.matrix, model.frame)) {
    expect_refusal(method(fit), "unsupported")
  }
  several <- results[[3]]
  for (call in alist(several[lhs = 1], several[3], several[["x"]], several[[1:2]])) {
    expect_refusal(eval(call), "argument")
  }
  expect_named(several[-1], "w")
  expect_named(several[], c("y", "w"))
})

test_that("a summary stands for its fit in tables, with its averages", {
  cohorts <- mosaic_feols(y ~ sunab(start, time) | unit + time, data, ~unit, draws = 99)
  overall <- summary(cohorts, agg = "att")
  expect_identical(mosaic_extralines(overall), mosaic_extralines(cohorts, agg = "att"))
  expect_identical(tidy(overall, TRUE, 0.8), tidy(cohorts, TRUE, 0.8, agg = "att"))
  skip_if_not_installed("parameters")
  expect_identical(parameters::model_parameters(overall)$Parameter, "ATT")
})

test_that("glance() has units and periods only where they are known", {
  sizes <- function(fit) unlist(glance(fit)[c("units", "periods")], use.names = FALSE)
  expect_identical(sizes(fit), c(NA_integer_, NA))
  expect_identical(sizes(update(fit, panel.id = ids)), c(48L, 6L))
})

test_that("any i() of a model can be drawn as an event study", {
  data$since <- ifelse(data$start > 6, -1, data$time - data$start)
  both <- mosaic_feols(y ~ i(time, x) + i(since, ref = -1) | unit + time, data, ~unit, draws = 99)
  axis <- event_axis(both, grep("since", names(coef(both)), value = TRUE), TRUE, NULL, TRUE)
  expect_equal(axis[c("at", "reference")], list(at = c(-4:-2, 0:3), reference = -1))
})

test_that("the first stage of several instruments is the regression with shared controls", {
  several <- quietly(mosaic_feols(y ~ 1 | unit + time | x ~ z + w, data, ~cluster, tiles = 8))
  first <- mosaic_feols(x ~ z + w | unit + time, data, ~cluster, tiles = 8)
  expect_equal(several$first.stage, first$table, ignore_attr = TRUE)
})

test_that("mosaic_feols() finds dirty data, also in the rows that it drops", {
  data$age <- replace(as.character(round(40 + 9 * data$x)), 5, "n/a")
  said <- warning_text(built_panel(y ~ age, data, rules = "feols"), "text")
  expect_match(said, "`age` holds text, such as \"n/a\"")
  data$town <- replace(paste("Town", data$unit), 1, "town 1")
  expect_match(warning_text(mosaic_feols(y ~ x | town, data), "identifier"), "has both")
})

test_that("anova(), logLik(), terms() and as.data.frame() answer in our own words", {
  fit <- mosaic_feols(y ~ x + z | unit + time, toy_panel(), panel.id = ids, draws = 99)
  results <- list(fit, summary(fit), mosaic_ci(fit, "x"), mosaic_joint(fit), mosaic_multi(fit))
  for (result in results) {
    expect_refusal(stats::anova(result), "unsupported", "mosaic_joint")
    expect_refusal(stats::logLik(result), "unsupported", "no likelihood")
    expect_refusal(stats::terms(result), "unsupported", "formula")
    expect_identical(as.data.frame(result), tidy(result, conf.int = TRUE))
  }
})
