data <- toy_panel(12, units = 36, periods = 7, holes = 0.05)
data$start <- c(3, 5, 6, 10000)[data$unit %% 4 + 1]
data$since <- ifelse(data$start > 7, -1000, data$time - data$start)

test_that("sunab() has a column for each cohort and time from treatment but the reference", {
  data$y[7] <- NA
  panel <- built_panel(y ~ x + sunab(start, time) | unit + time, data, weights = ~w)
  used <- data[-7, ]
  cells <- unique(used[used$start < 8 & used$since != -1, c("since", "start")])
  cells <- cells[order(cells$since, cells$start), ]
  columns <- outer(paste(used$since, used$start), paste(cells$since, cells$start), `==`)
  expect_equal(panel_matrix(panel)[, -1], columns + 0, ignore_attr = TRUE)
  expected <- data.frame(
    column = sprintf("time::%d:cohort::%d", cells$since, cells$start),
    term = paste0("time::", cells$since),
    time = cells$since,
    size = colSums(columns * used$w)
  )
  expect_equal(panel$cohorts, structure(expected, aggregate = "period", reference = -1))
  expect_identical(term_names(panel), c("x", expected$column))
  expect_identical(panel$events$level, as.character(-5:4))
  expect_identical(panel$events$term, replace(paste0("time::", -5:4), 5, NA))
})

test_that("sunab() says what is to be averaged", {
  asked <- function(model) attributes(built_panel(model, data)$cohorts)[c("aggregate", "reference")]
  expect_identical(asked(y ~ sunab(start, time, att = TRUE))$aggregate, "att")
  expect_identical(asked(y ~ sunab_att(start, time))$aggregate, "att")
  expect_identical(asked(y ~ sunab(start, time, no_agg = TRUE))$aggregate, "none")
  expect_identical(asked(y ~ fixest::sunab(start, time, ref.p = c(.F, -1)))$reference, c(-5, -1))
})

expect_fixest_cohorts <- function(term, data, rules = "mosaic") {
  model <- eval(bquote(y ~ x + .(term) | unit + time))
  fit <- feols_of(model, data, weights = ~w, fixef.rm = "none")
  renamed <- quietly(built_panel(model, data, weights = ~w, rules = rules, fixef.rm = "none"))
  for (panel in list(renamed, quietly(built_panel(fit)))) {
    panel <- drop_terms(panel, fit$collin.var)
    expect_identical(panel_rows(panel), feols_rows(fit))
    expect_identical(term_names(panel), names(fit$coefficients))
    estimates <- least_squares(panel, seq_along(fit$coefficients))$estimate
    expect_equal(estimates, unname(fit$coefficients), tolerance = 1e-5)
    cohorts <- panel$cohorts[panel$cohorts$column %in% term_names(panel), ]
    sums <- rowsum(cohorts$size * cbind(fit$coefficients[cohorts$column], 1), cohorts$term)
    expect_equal(sums[, 1] / sums[, 2], coef(fit)[rownames(sums)])
  }
}

test_that("sunab() gives fixest's columns and sizes, in a formula and in a fit", {
  data$start[5] <- NA
  data$day <- as.Date("2020-01-01") + 30 * data$time
  data$first_day <- as.Date("2020-01-01") + 30 * data$start
  terms <- expression(
    sunab(start, time),
    sunab(start, since),
    sunab(first_day, day),
    sunab(start, time, ref.p = c(-1, .F)),
    sunab(start, time, 6, -2),
    sunab(start, time, bin = "bin::2"),
    sunab(start, time, bin = list(`4` = 4:5, `1` = 1:2)),
    sunab(start, time, bin.c = 5:6),
    sunab(start, time, bin.p = 6:7),
    sunab(start, time, bin.rel = list(`2` = 2:4)),
    sunab(start, time, bin.rel = list(late = 2:4))
  )
  for (term in terms) {
    expect_fixest_cohorts(term, data)
  }
})

test_that("cohorts that are never seen untreated are taken as fixest takes them, with a warning", {
  data$start[data$unit %in% c(6, 10)] <- 1
  expect_match(
    warning_text(built_panel(y ~ sunab(start, time), data), "cohort"),
    "cohort 1, though"
  )
  expect_fixest_cohorts(quote(sunab(start, time)), data, "feols")
  data$start[data$unit == 14] <- 2
  expect_fixest_cohorts(quote(sunab(start, time)), data, "feols")
})

test_that("what sunab() cannot read is refused by name", {
  expect_refusal(built_panel(y ~ sunab(start + 0.5, time), data), "variable", "No cohort")
  expect_refusal(built_panel(y ~ sunab(start), data), "formula", "lacks a variable")
  expect_refusal(built_panel(y ~ sunab(start, time, refs = 1), data), "unsupported", "`ref.p`")
  expect_refusal(built_panel(y ~ sunab(start, since, bin = 1:2), data), "argument", "calendar")
  skip_if_not_installed("future.apply")
  parts <- mosaic_partitions(split(data, data$unit %% 2), identity)
  expect_refusal(fit_toy(y ~ sunab(start, time), parts), "partition", "whole data")
})

att_of <- function(term, data, verb = mosaic_feols, ...) {
  model <- eval(bquote(y ~ .(substitute(term)) | unit + time))
  fit <- verb(model, data, cluster = ~unit, invariance = "symmetry", controls = "shared", ...)
  coef(fit, agg = "att")[["ATT"]]
}

test_that("where the data defeat sunab(), a warning says so, and its remedy gives the ATT", {
  # The effect is 2 in every treated row, with hardly any noise.
  data$y <- 2 * (data$time >= data$start) + data$unit + sin(data$time) + 1e-4 * data$x
  said <- function(cause, code) quietly(warning_text(code, cause))
  expect_mended <- function(code) expect_equal(expect_silent(code), 2, tolerance = 1e-3)
  expect_mended(att_of(sunab(start, time), data))

  even <- transform(data, time = 2 * time, start = 2 * start)
  expect_match(said("reference", att_of(sunab(start, time), even)), "6, 10 and 12 .* time -1")
  expect_mended(att_of(sunab(start, time, ref.p = -2), even))
  holed <- transform(data, y = replace(y, start == 5 & time == 4, NA))
  expect_match(said("reference", att_of(sunab(start, time), holed)), "cohort 5 at")
  expect_mended(att_of(sunab(start, time, ref.p = -2:-1), holed))

  gap <- data[data$time != 3, ]
  expect_match(said("cohort", att_of(sunab(start, time), gap)), "never treated the cohort 3")
  expect_mended(att_of(sunab(start, time), gap, subset = start != 3))
  late <- data[data$time > 3, ]
  expect_match(said("cohort", att_of(sunab(start, time), late)), "never treated the cohort 3")
  for (never in c(0, -1000, Inf)) {
    expect_mended(att_of(
      sunab(start, time),
      transform(data, start = replace(start, start > 7, never))
    ))
  }

  unknown <- transform(data, start = replace(start, start > 7, NA))
  expect_match(said("cohort", att_of(sunab(start, time), unknown)), "`NA`.* never treated")
  quarters <- transform(data, time = time / 4, start = start / 4)
  expect_match(said("average", att_of(sunab(start, time, ref.p = -0.25), quarters)), "\"0.25\"")
  skip_if_not_installed("fixest")
  named <- said("average", att_of(sunab(start, time, bin.rel = list(`2+` = 2:4)), data))
  expect_match(named, "the time \"2\\+\"")
  expect_mended(att_of(sunab(start, time, bin.rel = list(`2` = 2:4)), data))
})

test_that("cohorts that are none of the periods are found among dates and text too", {
  days <- as.Date("2020-01-01") + c(0, 30, 60)
  expect_identical(unseen_starts(days + c(-5, 0, 1), days), days[1] - 5)
  expect_identical(unseen_starts(c("2001Q2", "never"), c("2001Q1", "2001Q3")), "2001Q2")
})

test_that("a fit keeps the averages that summary() gave it", {
  ols <- feols_of(y ~ x + sunab(start, time) | unit + time, data, cluster = ~unit)
  for (agg in list("att", "cohort", FALSE)) {
    shown <- summary(ols, agg = agg)
    expect_equal(coef(quietly(mosaic_feols(shown))), coef(shown), tolerance = 1e-6)
  }
  own <- summary(ols, agg = c(late = "time::[34]"))
  expect_match(warning_text(mosaic_feols(own), "average"), "`late` is not reported")
  crossed <- y ~ sunab(start, time):w | unit + time
  expect_match(warning_text(built_panel(crossed, data), "notation"), "one by one")
})
