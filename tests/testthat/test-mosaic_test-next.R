shocked <- function(periods) {
  data <- placed_panel(units = 60, periods = periods)
  exposure <- data$lon + 95
  data$x <- data$x + exposure * stats::rnorm(periods)[data$time]
  data$y <- data$y + exposure * stats::rnorm(periods)[data$time]
  data
}

test_that("a test that rejects ends with calls that bound the term", {
  data <- shocked(24)
  model <- y ~ x | unit + time
  tests <- list(
    mosaic_test(model, data, panel.id = ids, weights = w, coords = ~ lon + lat, draws = 199),
    quietly(mosaic_test(model, data, cluster = ~unit, invariance = "symmetry", draws = 199)),
    mosaic_test(mosaic_lm(model, data, panel.id = ids), draws = 199)
  )
  for (test in tests) {
    expect_named(test$next.steps, c("time", "space"))
    expect_identical(trimws(utils::tail(utils::capture.output(test), 1)), test$next.steps[[2]])
    for (step in test$next.steps) {
      expect_true(all(is.finite(confint(expect_silent(eval(str2lang(step)))))))
    }
  }
})

test_that("no call is offered that would fail", {
  data <- shocked(8)
  test <- function(data) mosaic_test(y ~ x | unit + time, data, panel.id = ids, draws = 199)
  expect_named(test(data)$next.steps, "space")
  expect_match(printed(test(data[names(data) != "lat"])), "Neither regions nor blocks")
  expect_null(test(placed_panel())[["next.steps"]])
})

test_that("the calls name the fit also from inside `lapply()` and `do.call()`", {
  panel <- shocked(24)
  model <- y ~ x | unit + time
  fits <- list(first = mosaic_lm(model, panel, panel.id = ids))
  tests <- c(
    lapply(fits, mosaic_test, draws = 39),
    Map(mosaic_test, fits, draws = 39),
    lapply(list(model), mosaic_test, data = panel, panel.id = ids, weights = w, draws = 39),
    list(do.call(mosaic_test, list(fits[[1]], draws = 39))),
    list(do.call(mosaic_test, list(model, panel, panel.id = ids, draws = 39)))
  )
  for (test in tests) {
    expect_match(test$next.steps[["space"]], "^mosaic_feols\\((fits|y ~ x)")
    expect_true(all(is.finite(confint(eval(str2lang(test$next.steps[["space"]]))))))
  }
  unnamed <- do.call(mosaic_test, list(model, panel[-1, ], panel.id = ids, draws = 39))
  expect_match(unnamed$next.steps[["space"]], "time, your_data, ")
})

test_that("regions and blocks are drawn", {
  withr::local_pdf(NULL)
  data <- transform(shocked(24), lon = (lon + 455) %% 360 - 180)
  tiles <- function(...) mosaic_tiles(y ~ x, data, panel.id = ids, ...)
  plot(tiles(tiles = regions), main = "Across the date line")
  expect_lt(diff(graphics::par("usr")[1:2]), 100)
  # Margins that the user has set are kept, so the coordinates are those of the drawing.
  graphics::par(mar = c(4, 1, 1, 1))
  plot(tiles(tiles = tiles_time()))
  expect_equal(mean(graphics::par("usr")[1:2]), 12.5)
})
