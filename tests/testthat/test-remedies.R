data <- transform(toy_panel(9, units = 48, periods = 24), count = round(3 * z), flag = y > 4)
quick <- function(...) mosaic_feols(..., draws = 99)

# `refused` fails with advice that matches `advice`, and each call in `...` follows it.
expect_remedy <- function(refused, advice, ...) {
  error <- expect_error(refused, class = "mosaicpanel_error")
  expect_match(gsub("\\s+", " ", conditionMessage(error)), advice)
  for (result in quietly(list(...))) {
    expect_false(anyNA(tidy(result)$p.value))
  }
}

test_that("a non-linear model gets the advice that suits its family", {
  quick_glm <- function(formula, family) {
    mosaic_feglm(glm(formula, family, data), cluster = ~unit, draws = 99)
  }
  expect_remedy(
    quick(glm(count ~ x, poisson, data)),
    "mosaic_fepois",
    quick_glm(count ~ x, poisson)
  )
  expect_remedy(quick(glm(flag ~ x, binomial, data)), "mosaic_feglm", quick_glm(flag ~ x, binomial))
  for (family in list("poisson", poisson, quasipoisson(), "gaussian")) {
    error <- expect_error(quick(count ~ x, data, family = family))
    expect_no_match(conditionMessage(error), "probability")
  }
})

test_that("advice about the model can be followed, or says that it changes the model", {
  expect_remedy(
    quick(y ~ 1 | unit | x + w ~ z + firm, data),
    "reduced form",
    mosaic_joint(y ~ z + firm | unit, data, panel.id = ids)
  )
  expect_remedy(quick(y ~ l(y) | unit, data, panel.id = ids), "it is another")
  expect_remedy(
    quick(y ~ lag(x), data),
    "difference, with a `panel.id`",
    quick(y ~ l(x), data, panel.id = ids)
  )
  instrumented <- quietly(quick(y ~ w | unit | x ~ z, data))
  expect_remedy(confint(instrumented, "w"), "Ask for `fit_x`", mosaic_ci(instrumented, "fit_x"))
})

test_that("advice about the data can be followed", {
  expect_remedy(quick(g ~ x, data), "a condition", quick(g == "a" ~ x, data))
  coded <- transform(data, y = factor(10 * count))
  expect_remedy(quick(y ~ x, coded), "as.character", quick(as.numeric(as.character(y)) ~ x, coded))
  commas <- transform(data, y = chartr(".", ",", y))
  expect_remedy(quick(y ~ x, commas), "To get numbers, read the file again")
  expect_remedy(
    mosaic_lm(y ~ x | unit, data, panel.id = ids, cluster = ~time),
    "tiles_time",
    mosaic_lm(y ~ x | unit, data, panel.id = ids, tiles = tiles_time())
  )
})

test_that("advice about partitions can be followed", {
  skip_if_not_installed("future.apply")
  data$start <- c(23, 24, 10000)[1 + data$unit %% 3]
  data$since <- ifelse(data$start > 24, -1, data$time - data$start)
  parts <- mosaic_partitions(split(data[data$time > 20, ], ~ unit %% 2), identity)
  shared <- function(model, ...) {
    mosaic_lm(model, parts, cluster = ~unit, invariance = "symmetry", controls = "shared", ...)
  }
  expect_remedy(quick(y ~ x | unit + time, parts), "a `cluster`", shared(y ~ x | unit + time))
  expect_remedy(
    shared(y ~ sunab(start, time) | unit + time),
    "-1 throughout",
    shared(y ~ i(since, i.start, ref = -1) | unit + time)
  )
  expect_remedy(shared(y ~ x, split = ~g), "`subset`", shared(y ~ x, subset = g == "a"))
})
