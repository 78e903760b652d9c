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

test_that("by tile, the estimate averages the cohorts' own, and is exact if their effects are equal", {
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
    expect_lt(mosaic_joint(fit, keep = "::-")$min.p, 0.01)
  }
})
