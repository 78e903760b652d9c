withr::local_seed(1)

# Each way to remove many shared levels, against a dense regression on the tiles of every flip.

expect_dense_flips <- function(formula, data, effects, tolerance = 1e-7) {
  fit <- quietly(mosaic_feols(formula, data, cluster = ~tile, weights = ~w, fixef.rm = "none"))
  ours <- flip_estimates(as_evidence(fit), fit$columns, 1L)
  dummies <- stats::model.matrix(effects, data)
  for (flip in c(1, 6, 27, 85, 100, 126, 127)) {
    rows <- bitwAnd(flip, 2^(data$tile - 1)) > 0
    levels <- dummies[rows, colSums(dummies[rows, ] != 0) > 0]
    for (term in fit$columns) {
      x <- cbind(levels, as.matrix(data[rows, c(setdiff(fit$columns, term), term)]))
      dense <- stats::lm.wfit(x, data$y[rows], data$w[rows])$coefficients[[ncol(x)]]
      expect_equal(unname(ours[flip + 1, term]), dense, tolerance = tolerance)
    }
  }
}

with_values <- function(data) {
  rows <- nrow(data)
  data[c("y", "x", "w")] <- list(rnorm(rows), rnorm(rows), exp(rnorm(rows)))
  data$near <- data$x + 0.01 * rnorm(rows)
  data$rare <- (data$tile == 2) * rnorm(rows)
  data
}

test_that("matched pairs across tiles, with some rows alone and some in threes", {
  withr::local_seed(1)
  pairs <- data.frame(pair = 1:40, county = sample(21, 80, replace = TRUE))
  data <- merge(rbind(unique(pairs), c(1, 21), c(41, 3)), data.frame(year = 1:4))[-c(3, 50), ]
  data <- with_values(transform(data, tile = 1 + county %% 7))
  effects <- ~ factor(county) + factor(paste(pair, year))
  expect_dense_flips(y ~ x + near + rare | county + pair^year, data, effects)
})

test_that("two crossed effects, alone and beside one within tiles", {
  withr::local_seed(1)
  data <- expand.grid(from = 1:22, to = 1:22, year = 1:3)
  data$pair <- data$from + 22 * data$to
  data$tile <- sample(7, max(data$pair), replace = TRUE)[data$pair]
  data <- with_values(data[runif(nrow(data)) < 0.9, ])
  crossed <- ~ factor(paste(from, year)) + factor(paste(to, year))
  expect_dense_flips(y ~ x + near + rare | from^year + to^year, data, crossed)
  three <- update(crossed, ~ . + factor(pair))
  expect_dense_flips(y ~ x + rare | from^year + to^year + pair, data, three)
})

test_that("slow flips are foreseen once, and only where there are draws", {
  now <- 0
  paced <- function(watched, shares) {
    pace <- new_pace(watched, function() now)
    goes_on <- function(share) {
      now <<- now + 0.6
      pace$goes_on(share)
    }
    list(vapply(shares, goes_on, NA), pace$foreseen())
  }
  expect_equal(paced(TRUE, 0:3 / 100), list(c(TRUE, TRUE, FALSE, TRUE), 60))
  expect_equal(paced(TRUE, 0:3 / 10), list(rep(TRUE, 4), NULL))
  expect_equal(paced(FALSE, 0:3 / 100), list(rep(TRUE, 4), NULL))
})

test_that("slow flips say so at the start, and name `draws`", {
  skip_on_cran()
  withr::local_seed(1)
  data <- with_values(transform(expand.grid(from = 1:60, to = 1:60), tile = seq_len(3600)))
  slow <- function() {
    mosaic_feols(y ~ x | from + to, data, cluster = ~tile, draws = 1e7, nthreads = 1)
  }
  expect_match(tryCatch(slow(), mosaicpanel_message_slow = conditionMessage), "`draws`")
})
