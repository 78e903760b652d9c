withr::local_seed(1)

# The restricted wild bootstrap-t of the first of `columns`, literally and over all signs.
dense_wild <- function(data, columns, null) {
  x <- sqrt(data$w) * cbind(columns, stats::model.matrix(~ factor(unit) + factor(time), data))
  y <- sqrt(data$w) * data$y - null * x[, 1]
  d <- qr.resid(qr(x[, -1]), x[, 1])
  signs <- t(expand.grid(rep(list(c(1, -1)), max(data$state))))[data$state, ]
  samples <- qr.resid(qr(x[, -1]), y) * signs
  t2 <- colSums(d * samples)^2 / colSums(rowsum(d * qr.resid(qr(x), samples), data$state)^2)
  mean(t2 >= t2[1] * (1 - 1e-9))
}

expect_wild <- function(row, data, columns, alpha = 0.05) {
  p <- function(null) dense_wild(data, columns, null)
  expect_equal(row$p.value, p(0))
  ends <- c(row$conf.low, row$conf.high)
  expect_true(all(vapply(ends + c(1e-5, -1e-5), p, 0) > alpha))
  expect_true(all(vapply(ends - c(1e-5, -1e-5), p, 0) <= alpha))
}

test_that("the wild bootstrap is that of dense refits, with weights and holes", {
  data <- few_states(9, 5, size = 2)[-c(4, 30, 31), ]
  fit <- mosaic_feols(y ~ d + x | unit + time, data, ~state, weights = ~w, conf.level = 0.8)
  shown <- summary(fit, wild = TRUE)
  expect_wild(shown$wild[1, ], data, cbind(data$d, data$x), 0.2)
  expect_wild(shown$wild[2, ], data, cbind(data$x, data$d), 0.2)
  expect_equal(shown$wild$estimate, unname(coef(fit)))
  expect_match(printed(shown), "Mosaic 80% p-value Wild 80% Wild p-value.*all 512 signs")
  expect_no_match(printed(summary(fit)), "Wild")
})

test_that("an average of cohorts is bootstrapped as one coefficient", {
  data <- transform(toy_panel(units = 9, periods = 2), state = unit, w = 1)
  data <- rbind(data, transform(data[data$time == 2, ], time = 3, y = y + x))
  data$start <- c(2, 2, 2, 3, 3, 1000, 1000, 1000, 1000)[data$unit]
  cell <- function(start, time) 1 * (data$start == start & data$time == time)
  fit <- quietly(mosaic_feols(y ~ sunab(start, time) | unit + time, data))
  wild <- quietly(summary(fit, wild = TRUE))$wild
  columns <- cbind(cell(2, 2) + cell(3, 3), 2 * cell(2, 2) - 3 * cell(3, 3), cell(2, 3), cell(3, 1))
  expect_wild(wild[wild$term == "time::0", ], data, columns)
  expect_equal(wild$estimate, unname(coef(fit)))
})

test_that("a summary is the same each time, and needs one-way OLS and the data", {
  data <- few_states(20, 10)
  fit <- mosaic_feols(law, data, draws = 999)
  expect_identical(summary(fit, wild = TRUE)$wild, summary(fit, wild = TRUE)$wild)
  wild <- function(fit, ...) quietly(summary(fit, ..., wild = TRUE))
  expect_refusal(wild(fit, cluster = ~ unit + time), "unsupported", "two-way")
  expect_refusal(wild(quietly(mosaic_feols(y ~ 1 | unit | x ~ z, data))), "unsupported", "instrum")
  expect_refusal(summary(fit, wild = NA), "argument", "wild")
  gone <- local({
    hidden <- data
    mosaic_feols(law, hidden, draws = 999, lean = TRUE)
  })
  expect_refusal(wild(gone), "no_data")
  expect_identical(wild(gone, data = data)$wild$term, "d")
})
