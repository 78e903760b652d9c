growing_panel <- function(...) {
  data <- persistent_panel(units = 84, periods = 12, rho = 0.97, noise = 0, tiles = 14, ...)
  data$y <- data$y + 3 * data$law * pmin(pmax(data$time - data$start + 1, 0), 5)
  data
}

# Runs the code that a printout shows.
follow_advice <- function(fit, data) {
  withr::local_options(width = 200)
  lines <- grep("^    ", utils::capture.output(print(fit))[-(1:3)], value = TRUE)
  suppressMessages(eval(parse(text = lines)))
}

test_that("the weight on a lag is the estimate of an effect at that lag alone", {
  data <- persistent_panel(units = 56, holes = 0.1)
  data$law[data$unit == 1] <- 1
  seen <- stats::ave(ifelse(data$law == 1, data$time, Inf), data$unit, FUN = min)
  always <- stats::ave(data$law, data$unit, FUN = min) == 1
  lag <- ifelse(always, NA, data$time - seen)
  data$law <- data$law * (1 + data$unit %% 3)
  verbs <- list(
    function(...) mosaic_gls(..., serial = c(rho = 0.9, noise = 0.1)),
    mosaic_feols,
    function(...) mosaic_feols(..., invariance = "local"),
    function(...) mosaic_lm(..., invariance = "reversal"),
    function(...) mosaic_lm(..., invariance = invariance_local("tile")),
    function(...) mosaic_lm(..., invariance = "symmetry", tiles = tiles_time(3))
  )
  for (verb in verbs) {
    fit_to <- function(y) {
      data$y <- y
      model <- y ~ x + law | unit + time
      suppressWarnings(suppressMessages(verb(model, data, panel.id = ids, weights = ~w)))
    }
    fit <- fit_to(data$y)
    lags <- summary(fit)$lags
    expect_equal(unique(lags$term), "law")
    expect_equal(sum(lags$weight), 1)
    for (k in c(0, 1, 3, NA)) {
      moved <- coef(fit_to(data$y + data$law * lag %in% k))[["law"]] - coef(fit)[["law"]]
      expect_equal(sum(lags$weight[lags$lag %in% k]), moved, tolerance = 1e-7)
    }
    expect_match(printed(summary(fit)), "Weights by periods since adoption")
  }
})

test_that("only a treatment that switches on, in a known order of time, has lags", {
  data <- persistent_panel()
  data$off <- data$law * (data$time < 8)
  expect_null(summary(fit_toy(y ~ x + off | unit + time, data, invariance = "symmetry"))$lags)
  expect_null(
    summary(mosaic_feols(
      y ~ law | unit,
      transform(data, time = letters[time]),
      panel.id = ids
    ))$lags
  )
  unknown <- mosaic_feols(y ~ law | unit + time, data, cluster = ~unit)
  expect_match(printed(summary(unknown)), "panel.id")
  expect_equal(
    summary(mosaic_feols(y ~ law | unit + time, rbind(data, data), panel.id = ids))$lags,
    summary(unknown, panel.id = ids)$lags
  )
})

test_that("the printout says what GLS trusts", {
  fit <- gls_toy(y ~ law | unit + time, persistent_panel(), serial = c(rho = 0.97, noise = 0.1))
  text <- printed(fit)
  share <- sprintf("adoption: %.0f%% for law", 100 * summary(fit)$lags$weight[1])
  for (part in c(
    "Mosaic GLS",
    " OLS Clustered 95%",
    "97% is left",
    "10% of the",
    share,
    "short-run"
  )) {
    expect_match(text, part, fixed = TRUE)
  }
  expect_match(printed(summary(fit)), "proves little")
  expect_match(printed(mosaic_ci(fit)), share, fixed = TRUE)
})

test_that("a growing effect is found, and the printed event study recovers it", {
  plain <- growing_panel()
  cases <- list(
    plain,
    transform(plain, time = as.Date("2001-01-01") + 7 * time, law = law == 1, since = 0),
    transform(plain, law = pmax(law, unit == 2))[-(1:5), ]
  )
  for (data in cases) {
    expect_message(
      fit <- mosaic_gls(y ~ x + law | unit + time, data, panel.id = ids, tiles = ~tile),
      "seems to change with time",
      class = "mosaicpanel_message_dynamics"
    )
    expect_lt(confint(fit)[2, 2], 6)
    ends <- follow_advice(fit, data)$conf.int
    expect_true(ends[1] < 9 && 9 < ends[2] && diff(ends) < 3)
  }
  expect_match(printed(mosaic_ci(fit, "law")), "seems to change with time")
  expect_no_match(printed(mosaic_ci(fit, "x")), "seems to change with time")
})

test_that("a slow effect of another regressor is found, and its lags recover it", {
  data <- persistent_panel(units = 84, periods = 12, rho = 0.97, noise = 0, tiles = 14)
  data$x <- stats::ave(data$x, data$unit, FUN = cumsum)
  data$y <- data$error + data$x + 2 * stats::ave(data$x, data$unit, FUN = function(x) c(0, x[-12]))
  fit <- gls_toy(y ~ x | unit + time, data)
  ends <- follow_advice(fit, data)$conf.int
  expect_true(ends[1] < 3 && 3 < ends[2] && confint(fit)[2] < 2)
})

test_that("the advice also works for an interaction, and for a fit of feols()", {
  data <- transform(growing_panel(), group = unit %% 2, after = pmax(law, 1 - unit %% 2))
  ends <- follow_advice(gls_toy(y ~ x + group:after | unit + time, data), data)$conf.int
  expect_true(ends[1] < 9 && 9 < ends[2] && diff(ends) < 3)
  skip_if_not_installed("fixest")
  ols <- fixest::feols(y ~ x + law | unit + time, data, ~cluster, weights = ~w, subset = ~ unit > 2)
  fit <- suppressMessages(mosaic_gls(ols, panel.id = ids, tiles = 14))
  mean <- follow_advice(fit, data)
  expect_equal(mean$counts[1:5], fit$counts[1:5])
  expect_equal(mean$labels$weights, "w")
  expect_true(mean$conf.int[1] < 9 && 9 < mean$conf.int[2])
})
