data <- toy_panel(units = 48, tiles = 8)
model <- y ~ x | unit + time
fits <- list(
  mosaic_lm(model, data, panel.id = ids, draws = 99),
  mosaic_feols(model, data, panel.id = ids, draws = 99),
  quietly(mosaic_gls(model, data, panel.id = ids, draws = 99))
)
labels <- c("Mosaic local swaps", "Mosaic OLS", "Mosaic GLS")

test_that("each verb has its own title and label", {
  expect_identical(
    sub(":.*", "", vapply(fits, printed, "")),
    c("Mosaic regression on changes within pairs", "Mosaic OLS", "Mosaic GLS over time")
  )
  for (i in 1:3) {
    expect_identical(glance(mosaic_ci(fits[[i]]))$method, labels[i])
    expect_identical(names(mosaic_extralines(fits[[i]]))[2], paste(labels[i], "p-value: x"))
  }
  expect_identical(glance(update(fits[[2]], controls = "tile"))$method, "Mosaic OLS by tile")
})

test_that("a table of several verbs keeps its rows in place, and names the methods last", {
  rows <- mosaic_extralines(fits[[1]], NULL, fits[[2]], fits[[3]])
  expect_named(rows, paste("Mosaic", c("95% interval: x", "p-value: x", "estimate: x", "method")))
  expect_identical(rows[[4]], c("local swaps", "", "OLS", "GLS"))
  expect_identical(rows[[1]][3], mosaic_extralines(fits[[2]])[[1]])
})

test_that("saved fits are named rightly", {
  saved <- function(version) readRDS(test_path("fixtures", sprintf("format-%d.rds", version)))
  expect_identical(glance(saved(1)$results$fit)$method, labels[1])
  method <- function(name) glance(saved(2)$fits[[name]]$result)$method
  expect_identical(
    unname(vapply(c("values", "instrument", "instruments", "offsets"), method, "")),
    c("Mosaic OLS", "Mosaic 2SLS", "Mosaic 2SLS by tile", labels[1])
  )
  expect_match(printed(saved(2)$fits$values$result), "^Mosaic OLS: ")
})

test_that("modelsummary names the method, and has no row that passes for the guarantee", {
  skip_if_not_installed("modelsummary")
  table <- modelsummary::modelsummary(mosaic_multi(fits), output = "data.frame")
  expect_identical(unlist(table[table$term == "method", -(1:3)], use.names = FALSE), labels)
  expect_false("exact" %in% table$term)
})
