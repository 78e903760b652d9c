# The calls that a plot makes, as R records them for replay.
drawn <- function(x, ...) {
  withr::local_pdf(NULL)
  grDevices::dev.control("enable")
  before <- graphics::par("mai", "mfrow")
  expect_invisible(plot(x, ...))
  expect_identical(graphics::par("mai", "mfrow"), before)
  calls <- lapply(grDevices::recordPlot()[[1]], function(entry) as.list(entry[[2]]))
  stats::setNames(
    lapply(calls, `[`, -1),
    vapply(calls, function(call) c(call[[1]][["name"]], "")[1], "")
  )
}

test_that("a fit's plot shows its intervals, and marks unbounded ones", {
  fit <- suppressWarnings(fit_toy(y ~ x + d | unit + time, adoption_panel(3, 4), tiles = "auto"))
  calls <- drawn(fit, main = "A title")
  expect_identical(calls$C_segments[[1]], unname(confint(fit)[, 1]))
  expect_identical(calls$C_text[[2]], "unbounded")
})

test_that("an interval's plot crosses alpha at its ends", {
  interval <- mosaic_ci(fit_toy(y ~ x | unit, toy_panel()))
  calls <- drawn(interval)
  curve <- calls[names(calls) == "C_plotXY"][[2]][[1]]
  expect_identical(
    curve$y > 0.05,
    curve$x >= interval$conf.int[1] & curve$x <= interval$conf.int[2]
  )
})

test_that("a test's plot marks the observed value", {
  test <- test_toy(y ~ x | unit, toy_panel(), invariance = c("local", "reversal"))
  expect_identical(drawn(test)$C_abline[[4]], test$runs[[1]]$statistic)
})

test_that("a diagnosis has three figures", {
  diagnosis <- mosaic_diagnose(y ~ x | unit, toy_panel(), panel.id = ids, splits = 2)
  expect_identical(sum(names(drawn(diagnosis)) == "C_plot_new"), 3L)
  expect_identical(sum(names(drawn(diagnosis, which = "widths")) == "C_plot_new"), 1L)
})

test_that("an event study has time along the bottom, its reference and its onset", {
  study <- transform(castle_laws, event = year - adopted)
  fit <- quietly(mosaic_feols(
    homicide ~ poverty + i(event, ref = c(-1, -Inf)) | state + year,
    study
  ))
  calls <- drawn(fit, clustered = TRUE, col = c("red", "blue"))
  segments <- calls[names(calls) == "C_segments"][-2] # the second is for the unbounded terms
  times <- setdiff(-9:5, -1)
  expect_equal(c(segments[[1]][[1]] + segments[[2]][[1]]) / 2, times)
  expect_identical(segments[[1]][[2]], unname(confint(fit)[-1, 1]))
  expect_equal(segments[[2]][[4]], clustered_bounds(fit$ols, names(coef(fit))[-1], 0.95)[, 2])
  expect_identical(c(segments[[1]]$col[1], segments[[2]]$col[1]), c("red", "blue"))
  expect_equal(calls$C_arrows[[1]], times[is.infinite(confint(fit)[-1, 1])] - 0.12)
  expect_identical(
    unlist(lapply(calls[names(calls) == "C_abline"], `[[`, 4), use.names = FALSE),
    -0.5
  )
  points <- lapply(calls[names(calls) == "C_plotXY"], function(call) call[[1]][c("x", "y")])
  expect_true(list(list(x = -1, y = -0)) %in% points || list(list(x = -1, y = 0)) %in% points)
  expect_length(drawn(fit, keep = "::[0-2]$")$C_segments[[1]], 3)
})

test_that("plots honour their styles and choices", {
  fit <- fit_toy(y ~ x + z | unit, toy_panel())
  calls <- drawn(fit, keep = "z", col = "red", lwd = 4, pch = 2)
  expect_identical(calls$C_segments[c("col", "lwd")], list(col = "red", lwd = 4))
  expect_identical(calls$C_segments[[1]], confint(fit)[[2, 1]])
  both <- drawn(fit, clustered = TRUE)
  expect_identical(sum(names(both) == "C_segments"), 2L)
  # A legend is recorded as its arguments, so that it can be laid out again.
  legend <- both[names(both) == ""][[1]][[1]]$arguments
  expect_identical(trimws(legend[[2]]), c("Mosaic", "Clustered OLS"))
  expect_refusal(plot(fit, event = TRUE), "argument", "`event")
  expect_refusal(plot(fit, onset = 1), "argument", "`onset`")

  test <- mosaic_test(fit)
  bars <- drawn(test)$C_rect
  shaded <- bars[[1]] > test$statistic - 1e-6
  expect_equal(sum(((bars[[3]] - bars[[1]]) * bars[[4]])[shaded]), test$p.value)
  expect_length(unique(bars$col), 2)
})

test_that("a plot refuses what it cannot use, and takes a lean fit's data", {
  fit <- local({
    own <- toy_panel()
    mosaic_lm(y ~ x | unit, own, panel.id = ids, lean = TRUE)
  })
  expect_refusal(drawn(fit, drop = "x"), "argument", "`drop`")
  expect_true("C_segments" %in% names(drawn(fit, clustered = TRUE, data = toy_panel())))
})

key_labels <- function(calls) trimws(calls[names(calls) == ""][[1]][[1]]$arguments[[2]])

test_that("several fits are dodged on one axis, term by term", {
  both <- fit_toy(y ~ x + z | unit, toy_panel())
  fits <- mosaic_multi(A = both, B = fit_toy(y ~ z | unit, toy_panel()))
  calls <- drawn(fits)
  segments <- calls[names(calls) == "C_segments"]
  expect_identical(sum(names(calls) == "C_plot_new"), 1L)
  expect_equal(c(segments[[1]][[2]], segments[[2]][[2]]), c(2.12, 1.12, 0.88))
  expect_identical(segments[[2]][[1]], confint(fits$B)[[1]])
  expect_identical(key_labels(calls), c("A", "B"))
  expect_identical(calls$C_title[[3]], "Effect on y (95% interval)")
  expect_identical(drawn(fits, "x", 0.8)$C_segments[[1]], confint(both, "x", 0.8)[[1]])
  expect_identical(sum(names(drawn(fits, panels = TRUE, level = 0.8)) == "C_plot_new"), 2L)
  alike <- drawn(fits, clustered = TRUE)
  expect_identical(key_labels(alike), c("A", "B", "Clustered OLS"))
  # From the top: A, its OLS, a wider gap, B, its OLS.
  at <- vapply(alike[names(alike) == "C_segments"], function(call) min(call[[2]]), 0)[c(1, 3, 2, 4)]
  expect_equal(unname(diff(at) / diff(at)[1]), c(1, 1.6, 1))
  alike <- drawn(mosaic_multi(A = both, B = update(both, controls = "shared")), clustered = TRUE)
  expect_identical(key_labels(alike), c("A", "B", "Clustered OLS"))
  expect_refusal(drawn(fits, "w"), "term", "`w`")
})

test_that("event studies share their time axis, whatever their terms are called", {
  study <- transform(castle_laws, event = pmin(pmax(year - adopted, -3), 2))
  fit <- function(model) quietly(mosaic_feols(model, study, draws = 199))
  fits <- mosaic_multi(
    binned = fit(homicide ~ i(event, ref = -1) | state + year),
    cohorts = fit(homicide ~ sunab(adopted, year) | state + year)
  )
  calls <- drawn(fits)
  segments <- calls[names(calls) == "C_segments"]
  expect_equal(segments[[1]][[1]], setdiff(-3:2, -1) - 0.12)
  expect_equal(segments[[2]][[1]], setdiff(-9:5, -1) + 0.12)
  expect_identical(segments[[2]][[2]], unname(confint(fits$cohorts)[, 1]))
  expect_identical(drawn(fits, "att")$C_segments[[1]], confint(fits$binned, "ATT")[[1]])
})

test_that("the interval beside ours is fixest's, under its own name, and the curve fits ours", {
  skip_if_not_installed("fixest")
  model <- wage ~ unemployment | state + year
  errors <- list(
    `Two-way` = ~ state + year,
    Conley = fixest::vcov_conley(lat = "lat", lon = "lon", cutoff = 300),
    `Driscoll-Kraay` = DK ~ year
  )
  for (name in names(errors)) {
    own <- list(model, state_wages, vcov = errors[[name]], panel.id = ~ state + year)
    fit <- quietly(do.call(mosaic_feols, c(own, draws = 299)))
    expected <- unlist(confint(do.call(fixest::feols, own)), use.names = FALSE)
    calls <- drawn(fit, clustered = TRUE)
    expect_identical(key_labels(calls)[2], paste(name, "OLS"))
    beside <- calls[names(calls) == "C_segments"][[2]]
    expect_equal(c(beside[[1]], beside[[3]]), expected, tolerance = 1e-6)
    calls <- drawn(mosaic_ci(fit), clustered = TRUE)
    expect_match(calls$C_mtext[[1]][1], name, ignore.case = TRUE)
    expect_equal(calls[names(calls) == "C_abline"][[2]][[4]], expected, tolerance = 1e-6)
    curve <- calls[names(calls) == "C_plotXY"][[2]][[1]]
    expect_identical(curve$y > 0.05, curve$x >= confint(fit)[1] & curve$x <= confint(fit)[2])
    flipped <- if (name == "Two-way") c(48L, 8L) else c(8L, NA)
    expect_identical(unlist(glance(fit)[c("tiles", "tiles2")], use.names = FALSE), flipped)
  }
})

test_that("what is added to a plot falls in its place, and the user's margins are kept", {
  withr::local_pdf(NULL)
  place <- function() c(graphics::grconvertX(2, to = "ndc"), graphics::grconvertY(2, to = "ndc"))
  old <- trim_margins(0)
  expect_lt(graphics::par("mar")[3], 1)
  plot(1:10)
  during <- place()
  restore_margins(old)
  expect_equal(place(), during)
  graphics::par(mar = c(6, 6, 6, 6))
  trim_margins(0)
  expect_identical(graphics::par("mar"), c(6, 6, 6, 6))
})

test_that("a plot draws the band of its own terms first, and says what is known of it", {
  fit <- fit_toy(y ~ x + z + w | unit, toy_panel(tiles = 9))
  calls <- drawn(fit, keep = "x|w", band = TRUE)
  band <- confint(fit, c("x", "w"), band = TRUE)
  expect_identical(cbind(calls$C_rect[[1]], calls$C_rect[[3]]), unname(band))
  expect_lt(match("C_rect", names(calls)), match("C_segments", names(calls)))
  expect_match(calls$C_mtext[[1]], "many independent tiles, and otherwise only simulated")
})

test_that("plots follow fixest's dictionary", {
  withr::local_options(fixest_dict = c(y = "Wage", x = "Schooling", time = "Year"))
  data <- transform(toy_panel(), treated = cluster <= 7)
  fit <- fit_toy(y ~ x + z | unit, data)
  labels <- function(calls) calls[names(calls) == "C_axis"][[3]][[3]]
  expect_identical(labels(drawn(fit, dict = c(z = "Age"))), c("Schooling", "Age"))
  expect_identical(labels(drawn(fit, dict = FALSE)), c("x", "z"))
  expect_match(drawn(mosaic_ci(fit, "x"))$C_title[[3]], "of Schooling on Wage")
  expect_identical(key_labels(drawn(fit_toy(c(y, x) ~ z | unit, data))), c("Wage", "Schooling"))
  study <- fit_toy(y ~ i(time, treated, ref = 3) | unit + time, data, invariance = "symmetry")
  expect_identical(unname(drawn(study)$C_title[3:4]), list("Year", "Effect on Wage (95% interval)"))
})

test_that("a fit that bounds nothing is shaded from edge to edge, and says so", {
  fit <- quietly(mosaic_feols(y ~ d | unit + time, adoption_panel(2, 4), cluster = ~unit))
  calls <- drawn(fit, clustered = TRUE)
  bar <- clustered_bounds(fit$ols, "d", 0.95)
  expect_true(calls$C_rect[[1]] < bar[1] && calls$C_rect[[3]] > bar[2])
  expect_match(calls$C_mtext[[1]][1], "Every mosaic interval is unbounded")
})
