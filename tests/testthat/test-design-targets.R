data <- transform(toy_panel(21, units = 24, periods = 6), cluster = (unit - 1) %% 8 + 1)
data$tile <- data$cluster
data$cohort <- c(4, 4, 4, 4, 5, 5, 5, 3, rep(1000, 16))[data$unit]
model <- y ~ sunab(cohort, time) | unit + time
cells <- unique(with(data, cbind(cohort, since = time - cohort))[
  data$cohort < 1000 & data$time != data$cohort - 1,
])
columns <- apply(cells, 1, function(cell) {
  with(data, cohort == cell[1] & time - cohort == cell[2])
}) +
  0
effects <- with(data, dummies(unit, time))
setting <- paper_setting(data, "symmetry")
fit_sunab <- function(data, ...) {
  quietly(fit_toy(model, data, cluster = ~cluster, invariance = "symmetry", ...))
}

test_that("with shared controls, each flip averages the cohorts that it can estimate", {
  by_cell <- vapply(
    seq_len(ncol(columns)),
    function(j) subset_estimates(data$y, columns[, j], cbind(effects, columns[, -j]), setting),
    numeric(256)
  )
  average <- function(chosen) {
    apply(by_cell[, chosen], 1, weighted.mean, colSums(columns)[chosen], na.rm = TRUE)
  }
  fit <- fit_sunab(data, controls = "shared")
  expect_named(coef(fit), paste0("time::", c(-4:-2, 0:3)))
  found <- function(term) unlist(tidy(mosaic_ci(fit, term))[2:6])
  expect_equal(found("time::0"), subset_interval(average(cells[, 2] == 0)))
  expect_equal(found("ATT"), subset_interval(average(cells[, 2] >= 0)))
  expect_equal(
    found(c("time::1" = 1, "time::0" = -1)),
    subset_interval(average(cells[, 2] == 1) - average(cells[, 2] == 0))
  )
  expect_identical(unname(confint(fit, agg = "att")[1, ]), unname(found("ATT")[4:5]))
})

test_that("by tile, the estimate averages the cohorts' own, and is exact for equal effects", {
  fit <- fit_sunab(data)
  by_cell <- coef(fit, agg = FALSE)
  expect_equal(
    coef(fit)[["time::0"]],
    sum(by_cell[paste0("time::0:cohort::", 3:5)] * c(1, 4, 3) / 8)
  )
  p <- apply(paper_flips(data$y^2, setting), 2, function(errors) {
    data$y <- with(data, 2 * (time == cohort) + cohort * (time > cohort)) + errors
    mosaic_ci(fit_sunab(data), "time::0", null.value = 2)$p.value
  })
  expect_identical(sort(p), rep(1:128 / 128, each = 2))
  expect_match(printed(fit), "if the averaged effects are equal")
})

test_that("an average has all its cohorts, or says that it has not", {
  for (starts in list(c(4, 5), c(3, 4, 6), c(2, 3, 4, 5))) {
    data <- toy_panel(units = 24 * (length(starts) + 1), holes = 0.02)
    data$cohort <- c(starts, 10000)[1 + data$unit %% (length(starts) + 1)]
    effect <- with(data, 10 * (cohort %% 2) * (time >= cohort))
    data$y <- effect + stats::rnorm(nrow(data), sd = 0.1)
    truth <- mean(effect[data$time == data$cohort])
    first <- function(...) {
      suppressMessages(mosaic_ci(model, data, ..., panel.id = ids, draws = 199))
    }
    for (controls in c("tile", "shared")) {
      for (invariance in list("local", invariance_local("tile"))) {
        whole <- expect_silent(first("time::0", invariance = invariance, controls = controls))
        expect_equal(unname(coef(whole)), truth, tolerance = 0.03)
      }
      for (term in list("time::0", c("time::0" = 3))) {
        expect_warning(
          part <- first(term, invariance = invariance_local(0), controls = controls),
          class = "mosaicpanel_warning_cohorts_left_out"
        )
        expect_match(
          printed(part),
          "leave out .* Guarantee, only for the cohorts that are averaged"
        )
      }
    }
    remedy <- quietly(mosaic_feols(model, data, draws = 199))
    expect_equal(coef(remedy)[["time::0"]], truth, tolerance = 0.03)
  }
})

test_that("an overall effect that lacks an event time is not reported", {
  fit <- quietly(fit_toy(model, data, cluster = ~cluster, invariance = invariance_local(0)))
  expect_false(is.na(coef(fit)[["time::0"]]))
  expect_match(printed(fit), "averages leave out")
  expect_identical(coef(fit, agg = "att"), c(ATT = NA_real_))
  expect_refusal(coef(fit_toy(y ~ x, data), agg = "att"), "argument", "sunab")
})

test_that("mosaic_feols() has fixest's averages and their clustered errors", {
  skip_if_not_installed("fixest")
  model <- homicide ~ poverty + sunab(adopted, year) | state + year
  ols <- fixest::feols(model, castle_laws, ~state, weights = ~unemployment)
  for (fit in quietly(list(
    mosaic_feols(model, castle_laws, ~state, weights = ~unemployment),
    mosaic_feols(ols)
  ))) {
    expect_equal(coef(fit), coef(ols), tolerance = 1e-6)
    for (agg in c("att", "cohort")) {
      expected <- summary(ols, agg = agg)$coeftable
      table <- coef(quietly(summary(fit, agg = agg)))
      expect_equal(table[rownames(expected), 1], expected[, 1], tolerance = 1e-6)
      expect_equal(
        fit$ols$std.error[match(rownames(expected), fit$ols$term)],
        unname(expected[, 2]),
        tolerance = 1e-6
      )
    }
  }
})

test_that("both verbs bound the first year of the castle laws, and test their leads", {
  model <- homicide ~ sunab(adopted, year) | state + year
  fits <- quietly(list(
    mosaic_lm(model, castle_laws, panel.id = ~ state + year),
    mosaic_feols(model, castle_laws)
  ))
  for (fit in fits) {
    expect_true(all(is.finite(confint(fit, "year::0"))))
    expect_lt(quietly(mosaic_joint(fit, keep = "::-"))$min.p, 0.01)
  }
})

staggered_toy <- function() {
  set.seed(1)
  data <- expand.grid(time = 1:10, unit = 1:60)
  data$cohort <- c(rep(c(4, 5, 7), 10), rep(1e4, 30))[data$unit]
  data$since <- ifelse(data$cohort > 10, -1, data$time - data$cohort)
  data$size <- sample(4, 600, replace = TRUE)
  transform(data, y = rnorm(600))[-sample(600, 25), ]
}

test_that("a bin with a name stays out of the overall effect, as in fixest", {
  data <- staggered_toy()
  model <- y ~ sunab(cohort, time, bin.rel = list("3+" = 3:6)) | unit + time
  theirs <- feols_of(model, data)
  ours <- quietly(mosaic_feols(model, data))
  expect_equal(coef(ours, agg = "att")[["ATT"]], aggregate(theirs, agg = "att")[1, 1])
})

test_that("an average of cohorts is the same by name, by weight and in a table", {
  data <- staggered_toy()
  model <- y ~ sunab(cohort, time) | unit + time
  fit <- quietly(mosaic_lm(model, data, panel.id = ids, invariance = "symmetry"))
  named <- mosaic_ci(fit, "ATT")
  expect_equal(c(mosaic_ci(fit, c(ATT = -2))$conf.int), -2 * rev(c(named$conf.int)))
  expect_identical(mosaic_extralines(fit, agg = "att")[[2]], format_p(named$p.value))
  expect_equal(tidy(summary(fit, agg = "att"))$p.value, named$p.value)
  expect_equal(c(confint(summary(fit, agg = "att"))), c(named$conf.int))
  expect_match(printed(mosaic_joint(fit, "ATT")), "ATT is 0, in every cohort")
  expect_refusal(mosaic_diagnose(fit, term = "ATT"), "unsupported", "averages cohorts")
})

test_that("remedies for averages hold, also after a fit", {
  model <- homicide ~ sunab(adopted, year) | state + year
  fit <- function(...) quietly(mosaic_lm(model, castle_laws, panel.id = ~ state + year, ...))
  both <- c("year::0" = 0.5, "year::1" = 0.5)
  text <- warning_text(mosaic_ci(fit(invariance = "symmetry"), both), "unbounded")
  expect_match(text, "mosaic_feols.* bounds it")
  expect_true(all(is.finite(mosaic_ci(quietly(mosaic_feols(model, castle_laws)), both)$conf.int)))
  local <- quietly(mosaic_lm(
    y ~ sunab(cohort, time) | unit + time,
    staggered_toy(),
    panel.id = ids
  ))
  expect_match(warning_text(mosaic_ci(local, "ATT"), "unbounded"), "symmetry.* bounds it")
})

test_that("only indicators of a time make an event study", {
  axis <- function(model) {
    fit <- quietly(mosaic_feols(model, staggered_toy()))
    event_axis(fit, fit$table$term, NULL, NULL, FALSE)
  }
  expect_null(axis(y ~ i(size) | unit + time))
  expect_match(axis(y ~ i(size) + i(since, ref = -1) | unit + time)$terms, "^since")
})
