withr::local_seed(1)

skip_if_not_installed("fixest")
withr::local_options(fixest_notes = FALSE)

data <- count_panel()
model <- count ~ x + law | unit + time

test_that("clusters and places follow the rows that are left by groups of zeros", {
  zeros <- transform(count_panel(32), count = count * (unit > 3))
  zeros$x[50] <- NA
  left <- zeros[zeros$unit > 3, ]
  for (tiles in list("auto", tiles_space(~ lon + lat))) {
    fit <- function(...) seeded(mosaic_fepois(..., tiles = tiles))
    expected <- fit(model, left, cluster = ~state)
    for (ours in list(
      fit(model, zeros, cluster = ~state),
      fit(model, zeros, cluster = zeros$state),
      fit(fixest::fepois(model, zeros, cluster = zeros$state))
    )) {
      expect_same_table(ours, expected)
      expect_identical(ours$dropped[c("missing", "perfect")], c(missing = 1L, perfect = 30L))
    }
  }
  # Rows that a fit keeps, with weights that tend to zero, must not count as clusters.
  kept <- mosaic_fepois(
    fixest::fepois(model, zeros, cluster = ~state, fixef.rm = "none"),
    draws = 2^15
  )
  expect_same_table(kept, mosaic_fepois(model, left, cluster = ~state, draws = 2^15), 1e-5)
  expect_identical(nobs(kept), 319L)
})

test_that("a group without a cluster is counted once", {
  data$state[data$unit == 1] <- NA
  dropped <- mosaic_fepois(fixest::fepois(model, data, cluster = ~state))$dropped
  expect_identical(dropped[dropped > 0], c(unclustered = 10L))
})

test_that("logarithms of the lagged outcome are refused, though made by hand", {
  last <- ifelse(data$time > 1, c(NA, data$count[-nrow(data)]), NA)
  for (logged in list(log1p(last), asinh(last), log(pmax(last, 1)))) {
    data$z <- logged
    expect_refusal(mosaic_fepois(count ~ x + z | unit + time, data), "unsupported", "`z` is a lag")
  }
  data$z <- log(data$size)
  expect_s3_class(mosaic_fepois(count ~ z | unit + time, data, cluster = ~state), "mosaic_lm")
})

test_that("a term that separates the outcomes gets no bound, and the others keep theirs", {
  data$rare <- as.numeric(data$time == 2 + data$unit %% 5)
  data$count <- data$count * (1 - data$rare)
  data$flag <- pmax(data$flag, data$rare)
  data$shifted <- data$x + data$rare
  rest <- data[data$rare == 0, ]
  check <- function(fit, expected, separated = "rare") {
    expect_warning(ours <- mosaic_feglm(fit, cluster = ~state), "separates")
    expect_true(all(is.infinite(confint(ours, separated))))
    expect_identical(ours$labels$separated, separated)
    expect_equal(confint(ours, "law"), confint(expected, "law"), tolerance = 1e-4)
  }
  counts <- mosaic_fepois(count ~ law + x | unit, rest, cluster = ~state)
  check(fixest::fepois(count ~ law + x + rare | unit, data), counts)
  check(fixest::fepois(count ~ law + x + shifted | unit, data), counts, c("x", "shifted"))
  check(glm(count ~ law + x + rare + factor(unit), poisson, data), counts)
  negbin <- mosaic_feglm(count ~ law | unit, rest, "negbin", cluster = ~state)
  check(fixest::fenegbin(count ~ law + rare | unit, data), negbin)
  for (link in c("logit", "probit")) {
    flags <- mosaic_feglm(flag ~ law, rest, link, cluster = ~state)
    check(fixest::feglm(flag ~ law + rare, data, link), flags)
  }
  expect_error(mosaic_feglm(I(x > 0) ~ x, data, "logit"), class = "mosaicpanel_error")
})

test_that("an average with a separated cohort gets no bound", {
  data <- count_panel(48)
  data$count[data$cohort == 6 & data$time == 7] <- 0
  fit <- quietly(mosaic_fepois(count ~ sunab(cohort, time) | unit + time, data, cluster = ~state))
  ends <- quietly(confint(fit, c("time::0", "time::1", "ATT")))
  expect_identical(unname(is.finite(ends[, 1])), c(TRUE, FALSE, FALSE))
  expect_identical(quietly(mosaic_ci(fit, c(`time::0` = 1, `time::1` = 1)))$conf.int[1], -Inf)
})

test_that("a fit that has not converged is refused", {
  refused <- function(fit, ...) {
    expect_refusal(mosaic_feglm(suppressWarnings(fit), ...), "convergence")
  }
  refused(fixest::fepois(model, data, glm.iter = 2))
  refused(fixest::fepois(model, data, glm.tol = 0.5))
  refused(glm(count ~ x, poisson, data, control = list(maxit = 1)), cluster = ~state)
  refused(model, data, "poisson", glm.iter = 2)
  # A chain of workers and firms, whose effects take many sweeps to remove.
  chain <- withr::with_seed(1, {
    chain <- data.frame(worker = rep(1:150, each = 6), x = rnorm(900))
    chain$firm <- chain$worker + 0:1
    transform(chain, x = x + firm / 10, y = rpois(900, 5 * exp(0.2 * x)))
  })
  linked <- y ~ x | worker + firm
  refused(fixest::fepois(linked, chain, fixef.iter = 1, glm.iter = 1000, glm.tol = 1e-4))
})

test_that("binary models with few rows to a level warn of their bias", {
  short <- withr::with_seed(1, {
    short <- data.frame(unit = rep(1:300, each = 5), x = rnorm(1500), trials = 50)
    transform(short, y = rbinom(1500, 1, plogis(x)), share = rbinom(1500, 50, plogis(x)) / 50)
  })
  fit <- function(formula, ...) mosaic_feglm(formula, short, ..., cluster = ~unit, draws = 99)
  expect_warning(biased <- fit(y ~ x | unit, "logit"), "alpaca", class = "mosaicpanel_warning_bias")
  expect_output(print(mosaic_ci(biased)), "Biased")
  expect_no_warning(fit(y ~ x, "logit"))
  expect_no_warning(fit(y ~ x | unit, "poisson"))
  expect_no_warning(fit(share ~ x | unit, "logit", weights = ~trials))
})
