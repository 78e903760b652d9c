pinned <- function(invariance) {
  if (invariance == "local") invariance_local(offset = 0) else invariance
}

test_that("intervals and residuals are the paper's on random designs", {
  designs <- expand.grid(
    periods = 6:7,
    holes = c(0, 0.12),
    invariance = c("local", "reversal", "symmetry"),
    stringsAsFactors = FALSE
  )
  for (i in seq_len(nrow(designs))) {
    data <- toy_panel(
      i,
      units = 48,
      periods = designs$periods[i],
      holes = designs$holes[i],
      tiles = 8
    )
    data$z[data$tile == 1] <- 3
    data$v <- ifelse(data$tile == 2, 2 * data$x, rnorm(nrow(data)))
    model <- y ~ x + z + v | unit + time + firm
    fit <- fit_toy(model, data, invariance = pinned(designs$invariance[i]))
    effects <- with(data, dummies(unit, time, firm))
    expect_paper(fit, data, data[c("x", "z", "v")], effects, designs$invariance[i])
    expect_identical(unname(colSums(fit$a > 0)), c(7, 7, 7))

    setting <- paper_setting(data, designs$invariance[i])
    expected <- paper_residuals(data$y, cbind(as.matrix(data[c("x", "z", "v")]), effects), setting)
    expect_equal(
      mosaic_residuals(fit),
      replace(rep(NA, nrow(data)), setting$used, expected),
      tolerance = 1e-8
    )
  }
})

test_that("a model without fixed effects has an intercept, which only symmetry estimates", {
  data <- toy_panel(holes = 0.1)
  expect_paper(fit_toy(y ~ x, data), data, data["x"], matrix(1, nrow(data)))
  fit <- fit_toy(y ~ x, data, invariance = "symmetry")
  expect_named(coef(fit), c("(Intercept)", "x"))
  expect_paper(fit, data, cbind(1, data$x), NULL, "symmetry")
})

test_that("a condition number of 1e7 costs no accuracy", {
  data <- toy_panel(periods = 14)
  data$year <- 1990 + data$time
  centred <- data$year - 1997
  for (invariance in c("local", "reversal", "symmetry")) {
    fit <- suppressWarnings(fit_toy(
      y ~ x + year + I(year^2) + I(year^3) | unit,
      data,
      invariance = invariance
    ))
    others <- cbind(centred, centred^2, dummies(data$unit))
    setting <- paper_setting(data, invariance)
    expect_equal(
      numbers(fit)[1, ],
      unname(paper_interval(data$y, data$x, cbind(others, centred^3), setting)),
      tolerance = 1e-7
    )
    expect_equal(
      numbers(fit)[4, ],
      unname(paper_interval(data$y, centred^3, cbind(others, data$x), setting)),
      tolerance = 1e-6
    )
  }
})

test_that("a treatment that period effects absorb leaves no rounding behind as information", {
  for (direction in c(1, -1)) {
    data <- adoption_panel(10, 4, size = 7)
    data$d <- if (direction == 1) data$d else 1 - data$d
    fit <- suppressWarnings(fit_toy(y ~ d | unit + time, data, cluster = ~state, tiles = "cluster"))
    expect_true(all(fit$a == 0))
  }
})

test_that("the outcome's known parts shift or leave the result", {
  data <- toy_panel(2, holes = 0.1)
  model <- y ~ x + z | unit + time + firm
  base <- numbers(fit_toy(model, data))
  shifted <- numbers(fit_toy(model, transform(data, y = y + 2.5 * x)))
  expect_equal(shifted[1, c(1, 4, 5)], base[1, c(1, 4, 5)] + 2.5)
  expect_equal(shifted[1, 2], base[1, 2])
  controlled <- transform(data, y = y - 40 * z + 1e3 * sqrt(unit) + exp(time) + 50 * firm^2)
  expect_equal(numbers(fit_toy(model, controlled))[1, ], base[1, ])
})

test_that("a column's units only rescale, and the order of rows changes nothing", {
  data <- toy_panel(3, units = 90, holes = 0.1)
  fit <- function(data) withr::with_seed(1, fit_toy(y ~ x + z | unit + time, data, tiles = "auto"))
  base <- fit(data)
  for (scale in c(1e-8, 1e8)) {
    expect_equal(
      numbers(fit(transform(data, x = x * scale))) * rbind(c(scale, scale, 1, scale, scale), 1),
      numbers(base)
    )
    expect_equal(confint(fit(transform(data, y = y * scale))) / scale, confint(base))
  }
  shuffled <- data[sample(nrow(data)), ]
  expect_identical(numbers(fit(shuffled)), numbers(base))
})

test_that("the copy that is made of a large shuffled panel changes nothing", {
  data <- toy_panel(units = 6000, periods = 8, holes = 0.05)
  shuffled <- data[sample(nrow(data)), ]
  sums <- function(data) {
    fit_toy(y ~ x + firm | unit[z] + time, data, weights = ~w, tiles = "auto")[c("a", "c")]
  }
  expect_identical(sums(shuffled), sums(data))
})

test_that("over all flips of fixed errors, the interval misses in at most a share alpha", {
  data <- toy_panel(4, holes = 0.05)
  for (invariance in c("local", "reversal", "symmetry")) {
    setting <- paper_setting(data, invariance)
    data_used <- data[setting$used, ]
    results <- apply(paper_flips(data_used$y^2, setting), 2, function(errors) {
      data_used$y <- 2 * data_used$x + data_used$z + errors
      fit <- fit_toy(y ~ x + z | unit + time, data_used, invariance = pinned(invariance))
      c(
        mosaic_ci(fit, "x", null.value = 2)$p.value,
        confint(fit, "x"),
        confint(fit, "x", level = 0.8)
      )
    })
    expect_identical(mean(results[2, ] > 2 | results[3, ] < 2), 6 / 128)
    expect_identical(mean(results[4, ] > 2 | results[5, ] < 2), 24 / 128)
    expect_identical(sort(results[1, ]), rep(1:64 / 64, each = 2))
  }
})

test_that("the seed governs the draws, whatever the threads, and is never reset", {
  data <- toy_panel(units = 4000, periods = 8)
  run <- function(seed, threads) {
    withr::local_seed(seed)
    fit <- fit_toy(y ~ x + z | unit + time, data, tiles = "auto", nthreads = threads)
    list(numbers(fit), mosaic_test(fit, nthreads = threads)$parts, runif(1))
  }
  expect_identical(run(1, 1), run(1, 2))
  expect_false(identical(run(1, 2)[[1]], run(2, 2)[[1]]))
  expect_false(identical(run(1, 2)[[3]], run(2, 2)[[3]]))
  before <- .Random.seed
  fit_toy(y ~ x | unit, data)
  expect_identical(.Random.seed, before)
})

test_that("random draws approach the exact answer", {
  data <- toy_panel(units = 64, tiles = 16)
  exact <- fit_toy(y ~ z | unit + time, data, draws = 2^16 - 1)
  random <- fit_toy(y ~ z | unit + time, data, draws = 2^16 - 2)
  expect_identical(c(glance(exact)$exact, glance(random)$exact), c(TRUE, FALSE))
  expect_lt(max(abs(confint(random) - confint(exact))), 0.05 * tidy(exact)$std.error)
})

test_that("degenerate data are refused", {
  data <- toy_panel()
  model <- y ~ x | unit + time
  expect_refusal(fit_toy(model, data[0, ]), "empty")
  expect_refusal(fit_toy(model, transform(data, x = NA_real_)), "empty", "168 rows with missing")
  expect_refusal(fit_toy(model, data[data$time == 1, ]), "invariance", "1 period")
  expect_refusal(
    fit_toy(model, data[(data$time + data$unit) %% 2 == 0, ]),
    "invariance",
    "No unit has both"
  )
  expect_refusal(
    fit_toy(model, transform(data, cluster = 1), cluster = ~cluster),
    "cluster",
    "one cluster"
  )
  expect_refusal(fit_toy(model, transform(data, y = 0.1)), "perfect_fit")
  expect_refusal(fit_toy(model, transform(data, y = 0.3 * x + log(unit) + time / 7)), "perfect_fit")
  expect_refusal(test_toy(model, transform(data, y = 0.3 * x + log(unit))), "perfect_fit")
  expect_refusal(fit_toy(y ~ 1 | unit, data), "formula", "no regressor")
  expect_refusal(fit_toy(model, transform(data, x = x * 1e200)), "limit", "Rescale")
})

test_that("bad arguments are refused by name", {
  data <- toy_panel()
  refused <- function(pattern, ...) {
    expect_refusal(fit_toy(y ~ x | unit, data, ...), "argument", pattern)
  }
  refused("Did you mean `cluster`", clutser = ~cluster)
  refused("Did you mean `weights`", wieghts = w)
  for (draws in list(0, 1.5, 1e9, NA, "9", 1:2)) {
    refused("`draws`", draws = draws)
  }
  for (level in list(0, 1, 95, NA, "a")) {
    refused("`conf.level`", conf.level = level)
  }
  refused("`invariance`", invariance = "lcoal")
  refused("`invariance`", invariance = c("local", "reversal"))
  refused("in a formula", cluster = state)
  refused("`nthreads`", nthreads = 0)
  refused("`tiles`", tiles = "atuo")
  refused("`subset`", subset = c(1, 1))
  expect_refusal(mosaic_lm(data, y ~ x), "argument", "`model`")
  expect_refusal(mosaic_lm(), "argument", "`model`")
  expect_refusal(mosaic_lm(y ~ x, as.matrix(data)), "argument", "`data`")
  expect_refusal(mosaic_lm(y ~ x, data, panel.id = ~unit), "argument", "`panel.id`")
  expect_refusal(confint(fit_toy(y ~ x | unit, data), conf.level = 0.9), "argument", "`level`")
})

test_that("braces in users' text stay text", {
  data <- transform(toy_panel(), unit = paste0("{stop('no')}", unit))
  expect_refusal(fit_toy(y ~ x | unit, rbind(data, data[1, ])), "panel", "\\{stop\\('no'\\)\\}1")
})

test_that("formulas work after a wrapper has evaluated them", {
  data <- transform(toy_panel(), w = 1 + unit %% 3)
  direct <- function(...) fit_toy(y ~ x | unit, data, ...)
  forced <- function(...) if (length(list(...)) > 0) direct(...)
  expect_same_fit(
    forced(weights = ~w, subset = ~ time > 2),
    direct(weights = ~w, subset = ~ time > 2)
  )
})
