withr::local_seed(1)

# Twelve of 24 states adopt, in period 4 unless `starts` differ. The never treated have `never`.
event_study <- function(starts = 4, never = -1) {
  data <- adoption_panel(12, starts, states = 24, periods = 7)
  data$treated <- data$state <= 12
  data$event <- ifelse(data$treated, data$time - rep_len(starts, 24)[data$state], never)
  data$y <- data$y + data$d * (1 + data$event)
  data
}

fit_study <- function(model, data, ..., panel.id = ids) {
  quietly(mosaic_feols(model, data, ..., panel.id = panel.id, cluster = ~state, draws = 499))
}

by_event <- y ~ i(event, ref = -1) + x | unit + time
by_period <- y ~ i(time, treated, ref = 3) + x | unit + time

test_that("the overall effect and its clustered error are those of fixest's aggregate", {
  skip_if_not_installed("fixest")
  cases <- list(
    list(by_event, event_study(3:5)[-c(6, 13), ], "event::[0-9]"),
    list(y ~ i(event, treated, ref = -1) | unit + time, event_study(3:5, 0), "event::[0-9]"),
    list(y ~ i(event, ref = c(-1, 1000)) | unit + time, event_study(3:5, 1000), "event::[0-9]"),
    list(y ~ i(event, ref = -2) | unit + time, event_study(3:5, -2), "event::[0-9]"),
    list(by_period, event_study()[-c(6, 13), ], "time::[4-7]")
  )
  for (case in cases) {
    for (panel.id in list(ids, NULL)) {
      fit <- fit_study(case[[1]], case[[2]], weights = ~w, panel.id = panel.id)
      ols <- fixest::feols(case[[1]], case[[2]], weights = ~w, cluster = ~state)
      expect_identical(fit$ols$term, names(coef(fit)))
      att <- quietly(mosaic_ci(fit, "att"))
      expected <- unname(stats::aggregate(ols, c(ATT = case[[3]]))[1, 1:2])
      expect_equal(c(att$estimate[["ATT"]], att$ols$std.error), expected, tolerance = 1e-6)
      expect_equal(c(quietly(confint(fit, "ATT", agg = "att"))), c(att$conf.int))
    }
  }
})

test_that("units that stay at event time 0 are not counted as treated", {
  att <- function(never) coef(fit_study(by_event, event_study(3:5, never)), agg = "att")
  expect_equal(att(0), att(-1))
  expect_named(att(0), c("ATT", "x"))
})

test_that("bins with names, dates and periods in text are read in their order", {
  data <- event_study()
  data$short <- pmin(data$event, 2)
  data$binned <- replace(data$short, data$short == 2, "2+")
  data$date <- as.Date("1969-12-28") + data$time
  data$month <- factor(month.abb[data$time], month.abb[1:7])
  att <- function(model, ...) coef(fit_study(model, data, ...), agg = "att")
  expected <- att(y ~ i(short, ref = -1) | unit + time)
  expect_equal(att(y ~ i(binned, ref = "-1") | unit + time), expected)
  expect_equal(att(y ~ i(date, treated, ref = "1969-12-31") | unit + time), expected)
  by_month <- y ~ i(month, treated, ref = "Mar") | unit + time
  expect_equal(att(by_month, panel.id = ~ unit + month), expected)
  expect_refusal(att(by_month), "att", "no time")
})

test_that("with one date it is the plain combination, and has that one's guarantee", {
  weights <- stats::setNames(rep(0.25, 4), sprintf("time::%d:treated", 4:7))
  fit <- fit_study(by_period, event_study())
  att <- mosaic_ci(fit, "att")
  expect_equal(tidy(att)[2:6], tidy(mosaic_ci(fit, weights))[2:6])
  expect_match(printed(att), "mean of time::4:treated to time::7:treated.*after the reference, 3")
  expect_no_match(printed(att), "are equal")
  expect_match(printed(mosaic_ci(fit, c(ATT = 1, x = -1))), "ATT: the mean")
  expect_match(printed(mosaic_joint(fit, "att")), "ATT: the mean")
  summary <- summary(fit, agg = "att")
  expect_identical(
    clustered_bounds(summary$ols, "ATT", 0.95),
    clustered_bounds(att$ols, "ATT", 0.95)
  )
  expect_identical(ols_beside(fit, targets_of(fit, "att"), 0.95)$estimate[1], att$ols$estimate)
  expect_match(printed(summary), "ATT: the mean")
  expect_identical(confint(summary), confint(fit, agg = "att"))
  expect_no_match(printed(summary(fit)), "ATT")
  expect_identical(coef(fit, agg = "period"), coef(fit))
  staggered <- fit_study(by_event, event_study(c(2, 4, 4, 5)))
  expect_match(printed(mosaic_ci(staggered, "att")), "are equal")
})

test_that("over all flips of fixed errors it is exact by tile, though the effects differ", {
  data <- transform(event_study(), tile = (state - 1) %% 6 + 1)
  signs <- as.matrix(expand.grid(rep(list(c(1, -1)), 6)))
  errors <- data$z^2
  p <- apply(signs, 1, function(sign) {
    data$y <- data$d * (1 + data$event)^2 + sign[data$tile] * errors
    model <- y ~ i(time, treated, ref = 3) | unit + time
    mosaic_ci(fit_toy(model, data, invariance = "symmetry"), "att", null.value = 7.5)$p.value
  })
  expect_identical(sort(p), rep(1:32 / 32, each = 2))
})

test_that("what the data contradict or leave open is refused", {
  data <- transform(event_study(3:5), until = -event)
  data$until[!data$treated] <- -1
  refused <- function(model, pattern, rows = TRUE) {
    fit <- fit_study(model, data[rows, ])
    expect_refusal(coef(fit, agg = "att"), "att", pattern)
    expect_refusal(mosaic_ci(fit, "att"), "att", pattern)
  }
  refused(y ~ i(until, ref = -1) | unit + time, "does not rise")
  refused(y ~ i(event, ref = 1) | unit + time, "reference 1 .* after treatment")
  refused(y ~ i(time, treated, ref = 1) | unit + time, "first level")
  refused(y ~ i(time, treated, ref = 7) | unit + time, "No term")
  refused(y ~ i(time, d, ref = 4) | unit + time, "No row is in the treated group")
  refused(y ~ i(event, ref = -1) + i(time, x, ref = 3) | unit + time, "2 event studies")
  refused(y ~ i(event, ref = -1) | unit + time, "collinear", data$treated)
  controlled <- fit_study(y ~ i(event, ref = -1) + i(time, x) | unit + time, data)
  expect_identical(names(coef(controlled, agg = "att"))[1], "ATT")
  expect_refusal(coef(controlled, agg = "cohort"), "argument", "sunab")
  for (model in c(y ~ i(g, x, ref = "a") | unit, y ~ d + i(time, ref = 3) | unit)) {
    expect_refusal(coef(fit_study(model, data), agg = "att"), "argument", "none is known")
  }
  parts <- mosaic_partitions(split(data, data$state %% 2), identity)
  fit <- quietly(fit_toy(by_event, parts, tiles = "auto", invariance = "symmetry"))
  expect_refusal(coef(fit, agg = "att"), "att", "partitions")
})

test_that("a model with nothing to aggregate keeps its terms among several", {
  data <- event_study(3:5)
  static <- fit_study(y ~ d | unit + time, data)
  fits <- mosaic_multi(static, dynamic = fit_study(by_event, data))
  terms <- list(static = "d", dynamic = c("ATT", "x"))
  expect_identical(tidy(fits, agg = "att")$term, unlist(terms, use.names = FALSE))
  expect_identical(lapply(coef(fits, agg = "att"), names), terms)
  expect_identical(lapply(confint(fits, level = 0.9, agg = "att"), rownames), terms)
  expect_identical(lapply(summary(fits, agg = "att"), function(x) x$table$term), terms)
  expect_refusal(tidy(fits[1], agg = "att"), "argument", "`agg`")
  expect_refusal(tidy(fits, agg = "overall"), "argument", "`agg`")
})
