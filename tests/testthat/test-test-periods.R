after_feols <- function(model, data, ..., test = list()) {
  fit <- suppressWarnings(mosaic_feols(model, data, cluster = ~cluster, draws = 19, ...))
  withr::with_seed(1, rlang::exec(mosaic_test, fit, !!!test, draws = 199))
}

test_that("without `panel.id`, the test finds the periods and says so", {
  data <- toy_panel(holes = 0.1)
  data$round <- data$time
  for (model in c(y ~ x | unit + time, y ~ x + z | round + unit, y ~ x | unit, y ~ x)) {
    expect_message(found <- after_feols(model, data), class = "mosaicpanel_message_periods")
    score <- function(test) with(test$parts, p.value[part == "score (x)"])
    expect_identical(score(found), score(after_feols(model, data, panel.id = ids)))
  }
})

test_that("periods are never taken from the outcome", {
  data <- with(toy_panel(), data.frame(cluster, x, time = round(y)))
  expect_refusal(after_feols(time ~ x | cluster, data), "degenerate", "`panel.id")
})

test_that("with repeated rows, the statistic is the literal one, in any order of the rows", {
  data <- toy_panel(2)
  data <- rbind(data, transform(data[c(1, 1, 40:70), ], x = rnorm(33), y = rnorm(33)))
  test <- function(data, statistic) {
    own <- list(statistic = statistic, tiles = ~tile)
    after_feols(y ~ x | unit + time, data, panel.id = ids, test = own)$p.value
  }
  residual <- function(formula) {
    unsplit(lapply(split(data, data$tile), function(x) resid(lm(formula, x))), data$tile)
  }
  e <- residual(y ~ x + factor(unit) + factor(time))
  scores <- tapply(e * residual(x ~ factor(unit) + factor(time)), data[c("tile", "time")], sum)
  signs <- as.matrix(expand.grid(rep(list(c(1, -1)), 7)))
  for (rows in list(seq_len(nrow(data)), sample(nrow(data)))) {
    expect_equal(
      test(data[rows, ], statistic_score()),
      paper_p_value(rowSums((signs %*% scores)^2))
    )
  }
  # One link is one pair of tiles, and its sign decides the p-value.
  cells <- tapply(e, data[c("unit", "time")], sum)
  for (other in 7:10) {
    linked <- quietly(test(data, statistic_pairs(data.frame(1, other), between = "units")))
    expect_identical(linked, if (sum(cells[1, ] * cells[other, ]) > 0) 0.5 else 1)
  }
})

test_that("it sees a shared shock in cross-sections, and where ids are missing or move", {
  data <- toy_panel(3, units = 96, periods = 12)
  data$cluster <- data$unit %% 24
  loading <- stats::rnorm(24)[data$cluster + 1]
  data$x <- data$x + 2 * loading * stats::rnorm(12)[data$time]
  data$y <- data$y + 5 * loading * stats::rnorm(12)[data$time]
  rejects <- function(data, ...) {
    expect_lt(suppressMessages(after_feols(y ~ x | cluster + time, data, ...))$p.value, 0.05)
  }
  rejects(data)
  rejects(data, panel.id = ~ cluster + time)
  rejects(transform(data, unit = replace(unit, 5, 9)), panel.id = ids)
  rejects(transform(data, when = replace(time, 5, NA)), panel.id = ~ unit + when)
})

test_that("an event study that leaves no default statistic is told what works", {
  data <- transform(adoption_panel(14, 5, states = 36), cluster = state, treated = state <= 14)
  data <- transform(data, cohort = 5 / treated, region = state %% 5, lon = state %% 6, lat = state)
  for (model in c(y ~ i(time, treated, 4) | unit + time, y ~ sunab(cohort, time) | unit + time)) {
    test <- function(...) suppressMessages(after_feols(model, data, test = list(...)))
    expect_refusal(test(), "degenerate", "terms absorb .*`coords.*statistic_pairs.*mosaic_joint")
    expect_lt(test(coords = ~ lon + lat)$min.p, 0.05)
    expect_lt(test(statistic = statistic_pairs(~region))$min.p, 0.05)
  }
})

test_that("over all flips it is exact, with guessed periods and a repeated row", {
  data <- toy_panel(4, units = 20, periods = 4)[c(1, 1:80), ]
  data$tile <- data$cluster %% 5
  p <- apply(expand.grid(rep(list(c(1, -1)), 5)), 1, function(signs) {
    data$y <- data$x + signs[data$tile + 1] * (data$y^2 + seq_len(81) / 81)
    quietly(mosaic_test(
      y ~ x | unit + time,
      data,
      cluster = ~cluster,
      invariance = "symmetry",
      tiles = ~tile
    ))$p.value
  })
  expect_identical(sort(p), rep(1:16 / 16, each = 2))
})
