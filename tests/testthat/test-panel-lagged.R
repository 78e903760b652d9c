with_copy <- function(data, lag) {
  from <- match(paste(data$unit, data$time - lag), paste(data$unit, data$time))
  transform(data, copy = data$y[from])
}

test_that("a lag made by hand is refused without a panel.id, in any order of rows", {
  models <- c(y ~ x + copy | unit + time, y ~ copy | unit, y ~ x + copy | cluster, y ~ copy)
  for (seed in 1:12) {
    data <- toy_panel(seed, holes = 0.1 * (seed %% 2))
    data$y <- if (seed %% 3 == 0) as.numeric(data$y > 3) else data$y
    data <- with_copy(data, c(1, 2, -1)[1 + seed %/% 5])
    data <- data[sample(nrow(data)), ]
    model <- models[[1 + seed %% 4]]
    expect_refusal(mosaic_feols(model, data, cluster = ~cluster), "unsupported", "`copy` is a lag")
    data$copy <- sample(data$copy)
    expect_s3_class(quietly(mosaic_feols(model, data, cluster = ~cluster, draws = 9)), "mosaic_lm")
  }
})

test_that("the order of the rows, or of repeated cells, can show it too", {
  data <- with_copy(toy_panel(), 1)
  nameless <- stats::na.omit(data[c("y", "copy", "tile")])
  expect_refusal(mosaic_feols(y ~ copy, nameless, cluster = ~tile), "unsupported", "is a lag")
  twice <- rbind(data, data[2, ])
  expect_refusal(mosaic_feols(y ~ copy | unit, twice, panel.id = ids), "unsupported", "is a lag")
  expect_refusal(mosaic_feols(x ~ copy | unit | y ~ z, data), "unsupported", "endogenous")
})

test_that("an outcome from before the sample is a control like any other", {
  data <- with_copy(toy_panel(periods = 2), 1)
  expect_silent(mosaic_feols(y ~ x + copy, data, cluster = ~unit))
})
