data <- placed_panel(units = 12, periods = 27, holes = 0.05)
model <- y ~ x | unit + time
in_time <- function(verb, model, data, ..., tiles = tiles_time()) {
  verb(model, data, ..., panel.id = ids, tiles = tiles)
}

test_that("blocks give what the same tiles give by hand", {
  data$before <- data$z[match(paste(data$unit, data$time - 1), paste(data$unit, data$time))]
  data$cohort <- c(4, 7, 11, 14, 17, 20, 24, 26, 1000)[data$unit %% 9 + 1]
  models <- list(
    model,
    y ~ x + l(z, 1) | unit + time,
    y ~ x | unit[time] + time + firm,
    y ~ z | unit + time | v ~ x
  )
  for (invariance in list(invariance_local(0), "symmetry")) {
    for (controls in c("tile", "shared")) {
      for (i in seq_along(models)) {
        own <- list(invariance = invariance, controls = controls, weights = ~w)
        fit <- quietly(rlang::exec(in_time, mosaic_lm, models[[i]], data, !!!own))
        by_hand <- quietly(rlang::exec(
          mosaic_lm,
          if (i == 2) y ~ x + before | unit + time else models[[i]],
          with_blocks(data, fit$tiles),
          panel.id = ~ piece + time,
          cluster = ~block,
          tiles = "cluster",
          !!!own
        ))
        expect_same_fit(fit, by_hand, 1e-7)
      }
    }
  }
  fit <- quietly(in_time(mosaic_feols, y ~ sunab(cohort, time) | unit + time, data))
  blocked <- with_blocks(data, fit$tiles)
  by_hand <- quietly(mosaic_feols(y ~ sunab(cohort, time) | unit + time, blocked, cluster = ~block))
  expect_same_fit(fit, by_hand, 1e-7)
})

test_that("blocks are consecutive, of two periods or more, and hold whole pairs", {
  blocks <- function(...) in_time(mosaic_tiles, model, data, ...)
  expect_identical(blocks()$cluster, 1:27)
  expect_identical(max(blocks(invariance = "symmetry", controls = "shared")$tile), 8L)
  for (pairing in list(invariance_local(0), invariance_local(1), invariance_local(1, block = 2))) {
    tile <- blocks(invariance = pairing)$tile
    expect_false(is.unsorted(tile))
    expect_identical(tile[local_partners(1:27, pairing)], tile)
    expect_identical(max(tile), if (pairing$block == 1) 12L else 6L)
  }
  expect_setequal(tabulate(blocks(invariance = "symmetry")$tile), 2:3)
})

test_that("times that are text are put in order, or refused", {
  months <- format(seq(as.Date("2000-01-01"), by = "month", length.out = 27), "%Y-%m")
  named <- function(times) in_time(mosaic_feols, model, transform(data, time = times[time]))
  expect_same_fit(named(sub("-0", "-", months)), named(1:27))
  expect_refusal(named(c(letters, "z z")), "time", "ambiguous")
})

test_that("full orbits of blocks hold their level, whatever the units share", {
  data <- toy_panel(2, units = 4, periods = 14)
  data$y <- stats::rexp(14)[data$time]^3 * data$unit
  misses <- function(controls) {
    interval <- function(data) {
      fit <- in_time(mosaic_lm, model, data, invariance = "symmetry", controls = controls)
      confint(fit, level = 0.9)
    }
    orbit_misses(data, (data$time + 1) %/% 2, interval)
  }
  expect_equal(misses("tile"), 2 * floor(0.05 * 128) / 128)
  expect_lte(misses("shared"), 0.2)
})

test_that("a warning says where nothing removes the units' lasting errors", {
  for (model in list(y ~ x, y ~ x | time, y ~ x | cluster + time)) {
    expect_match(warning_text(in_time(mosaic_feols, model, data), "lasting_errors"), "unit effects")
    expect_silent(in_time(mosaic_lm, model, data))
  }
  expect_silent(in_time(mosaic_feols, y ~ x | unit, data))
  expect_silent(in_time(mosaic_feols, y ~ x, data[data$unit == 1, ]))
  expect_silent(in_time(mosaic_feols, y ~ x, transform(data, unit = paste(unit, time))))
  expect_warning(
    mosaic_feols(y ~ x | time, data, DK ~ time),
    class = "mosaicpanel_warning_lasting_errors"
  )
  expect_message(in_time(mosaic_lm, y ~ x, data, cluster = ~cluster), "in place of the clusters")
})

test_that("an unbounded interval says why", {
  data$x <- as.numeric(data$time > 13 & data$unit <= 6)
  for (verb in list(mosaic_lm, mosaic_feols)) {
    expect_match(warning_text(in_time(verb, model, data), "unbounded"), "everywhere at once")
  }
  short <- data[data$time <= 9, ]
  expect_match(warning_text(in_time(mosaic_lm, y ~ z, short), "unbounded"), "takes 12 periods")
})

test_that("the count gives way where blocks are too short for the regressors", {
  data <- toy_panel(units = 3, periods = 48)
  series <- matrix(stats::rnorm(48 * 6), 48)[data$time, ]
  fit <- in_time(mosaic_feols, y ~ series | unit, data)
  expect_identical(max(fit$tiles$tile), 6L)
  expect_true(all(is.finite(confint(fit))))
})

test_that("other verbs follow a fit's blocks, also once it is saved", {
  fit <- mosaic_lm(y ~ x + z | unit + time, data, panel.id = ids, tiles = tiles_time())
  by_hand <- function(verb, ...) {
    blocked <- with_blocks(data, fit$tiles)
    verb(formula(fit), blocked, ..., panel.id = ~ piece + time, cluster = ~block, tiles = "cluster")
  }
  for (own in list(fit, unserialize(serialize(fit, NULL)))) {
    expect_equal(tidy(mosaic_ci(own, c(x = 1, z = -1))), tidy(by_hand(mosaic_ci, c(x = 1, z = -1))))
    expect_equal(mosaic_joint(own)$p.value, by_hand(mosaic_joint)$p.value)
    expect_equal(mosaic_residuals(own), by_hand(mosaic_residuals))
    expect_equal(mosaic_plan(own)[1:2, ], by_hand(mosaic_plan, invariance = "local")[1:2, ])
    expect_same_fit(update(own, tiles = mosaic_tiles(own)), fit)
    expect_message(mosaic_test(own, draws = 99), "sets the blocks of time aside")
  }
})

test_that("what blocks cannot do is refused by name", {
  for (invariance in list(
    "reversal",
    invariance_local("tile"),
    invariance_matrix(diag(27)[27:1, ])
  )) {
    expect_refusal(in_time(mosaic_lm, model, data, invariance = invariance), "tiles", "tiles_time")
  }
  expect_refusal(in_time(mosaic_lm, model, data, tiles = tiles_time(14)), "tiles", "27 periods")
  expect_refusal(in_time(mosaic_test, model, data), "unsupported", "tiles_time")
  expect_refusal(in_time(mosaic_diagnose, model, data), "unsupported", "tiles_time")
  expect_refusal(mosaic_feols(model, data, tiles = tiles_time()), "panel", "panel.id")
  undated <- transform(data, time = replace(time, 5, NA))
  expect_refusal(in_time(mosaic_feols, y ~ x | unit, undated), "tiles", "missing")
})
