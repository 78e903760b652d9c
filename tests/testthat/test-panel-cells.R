cells <- toy_panel(19, holes = 0.05)
data <- cells[rep(seq_len(nrow(cells)), sample(3, nrow(cells), replace = TRUE)), ]
data <- transform(
  data,
  x = x + rnorm(x),
  y = y + rnorm(y),
  w = runif(w),
  firm = sample(3, length(y), TRUE)
)
data <- data[sample(nrow(data)), ]

test_that("under a swap, cells are weighted means, and effects within them are shares", {
  for (weighted in c(FALSE, TRUE)) {
    w <- if (weighted) data$w else rep(1, nrow(data))
    key <- match(paste(data$unit, data$time), paste(cells$unit, cells$time))
    means <- rowsum(w * cbind(data$y, data$x, dummies(data$firm)), key) / c(rowsum(w, key))
    cells$y <- means[, 1]
    effects <- cbind(dummies(cells$unit, cells$time), means[, -(1:2)])
    fit <- fit_toy(
      y ~ x | unit + time + firm,
      data,
      weights = if (weighted) ~w,
      repeated = "average"
    )
    expect_paper(fit, cells, means[, 2], effects, weights = c(rowsum(w, key)), tolerance = 1e-7)
    setting <- paper_setting(cells, "local", c(rowsum(w, key)))
    expect_subsets(update(fit, controls = "shared"), cells, means[, 2], effects, setting)
    residuals <- replace(
      rep(NA, nrow(cells)),
      setting$used,
      paper_residuals(cells$y, cbind(means[, 2], effects), setting)
    )
    expect_equal(mosaic_residuals(fit), residuals[key], tolerance = 1e-7)
  }
  expect_identical(nobs(fit), nrow(data))
  expect_match(printed(fit), sprintf("28 units, 6 periods.* averaged in %d cells", nrow(cells)))
})

test_that("under symmetry every row is its own contrast", {
  fit <- fit_toy(y ~ x | unit + time, data, invariance = "symmetry")
  expect_same_fit(
    fit,
    mosaic_lm(y ~ x | unit + time, data, cluster = ~unit, invariance = "symmetry", tiles = ~tile)
  )
  averaged <- fit_toy(y ~ x | unit + time, data, repeated = "average")
  expect_same_fit(update(averaged, invariance = "symmetry"), fit)
  expect_equal(
    summary(averaged)$comparison$ols,
    unname(coef(lm(y ~ x + factor(unit) + factor(time), data))[2])
  )
  expect_refusal(update(fit, invariance = "local"), "panel", "repeated = \"average\".*symmetry")
})

test_that("a term that varies only within cells is not identified", {
  twice <- rbind(transform(cells, young = 1), transform(cells, young = 0, y = y + rnorm(y)))
  text <- warning_text(
    fit <- fit_toy(y ~ x + young | unit + time, twice, repeated = "average"),
    "unidentified"
  )
  expect_identical(is.na(coef(fit)), c(x = FALSE, young = TRUE))
  expect_match(text, "`invariance = \"symmetry\".*` bounds it")
})

test_that("every verb, and partitions, take averaged cells", {
  averaged <- function(verb, data, ...) {
    verb(y ~ x | unit + time, data, panel.id = ids, repeated = "average", ...)
  }
  expect_s3_class(averaged(mosaic_test, data), "mosaic_test")
  expect_identical(nrow(averaged(mosaic_plan, data)), 3L)
  own <- function(fold) lm(y ~ x + factor(unit) + factor(time), fold)
  expect_identical(
    tidy(averaged(mosaic_diagnose, data, splits = 2, methods = list("local", own = own)))$splits,
    c(2L, 2L)
  )
  expect_refusal(fit_toy(y ~ x, data, repeated = "sum"), "argument", "`repeated`")
  skip_if_not_installed("future.apply")
  parts <- mosaic_partitions(split(data, data$tile %% 2), identity)
  expect_same_fit(
    averaged(mosaic_lm, parts, tiles = ~tile),
    averaged(mosaic_lm, data, tiles = ~tile)
  )
})
