withr::local_seed(1)

skip_if_not_installed("modelsummary")
skip_if_not_installed("fixest")

summary_table <- function(...) quietly(modelsummary::modelsummary(..., output = "data.frame"))

test_that("modelsummary shows the effects, R-squared and method, and not how flips were made", {
  ols <- fixest::feols(homicide ~ law + poverty | state + year, castle_laws, cluster = ~state)
  fit <- mosaic_feols(ols, draws = 99)
  table <- summary_table(list(ols = ols, ours = fit))
  both <- table[match(c("R2", "R2 Within", "FE: state", "FE: year"), table$term), ]
  expect_false(anyNA(both$ours))
  expect_identical(both$ours, both$ols)
  expect_identical(table$ours[table$term == "method"], "Mosaic OLS")
  expect_false(any(c("draws", "invariance", "controls", "tiles2", "exact") %in% table$term))
  expect_true(all(c("draws", "invariance", "controls", "tiles2") %in% names(glance(fit))))
  terms <- function(...) {
    unique(subset(summary_table(list(ols, fit), ...), part == "estimates")$term)
  }
  expect_identical(terms(keep = "law"), "law")
  expect_identical(terms(drop = "law"), "poverty")
})

test_that("an unbounded term is named, and has no error, p-value or stars", {
  data <- transform(adoption_panel(treated = 5, starts = 5), y = y + 50 * d)
  fit <- quietly(mosaic_feols(y ~ d + x | unit + time, data))
  table <- summary_table(list(ours = fit), statistic = c("std.error", "p.value"), stars = TRUE)
  expect_identical(table$ours[table$term == "Unbounded interval"], "d")
  expect_identical(table$ours[table$term == "d"], sprintf("%.3f", coef(fit)[["d"]]))
  expect_length(table$ours[table$term == "x"], 3)
})
