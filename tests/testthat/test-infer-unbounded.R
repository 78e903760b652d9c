test_that("too few treated clusters get the cause and the highest level", {
  data <- adoption_panel(3, 4)
  text <- warning_text(fit <- fit_toy(y ~ d | unit + time, data, tiles = "auto"), "unbounded")
  expect_match(
    text,
    "only 3 tiles are informative, and 95% needs 6.* level is 75%.* only 3 clusters.* No other"
  )
  expect_identical(unname(confint(fit)[1, ]), c(-Inf, Inf))
  expect_true(all(is.finite(confint(fit, level = 0.75))))
  expect_warning(confint(fit, level = 0.76), class = "mosaicpanel_warning_unbounded")
  expect_match(printed(fit), "Unbounded: d \\(3 informative tiles\\)")
})

test_that("the remedy that is named works", {
  data <- adoption_panel(12, 4, size = 2)
  model <- y ~ d | unit + time
  text <- warning_text(
    fit <- fit_toy(model, data, cluster = ~state, tiles = "cluster"),
    "unidentified"
  )
  expect_match(text, "comparisons between clusters.* `tiles = \"auto\"` bounds it")
  expect_true(all(is.finite(confint(update(fit, tiles = "auto")))))
  expect_match(
    warning_text(fit_toy(y ~ x | unit, data, draws = 19), "unbounded"),
    "19 draws are too few"
  )
})

test_that("a term that only the invariance cannot identify is reported as such", {
  data <- toy_panel()
  data$size <- sqrt(data$unit)
  text <- warning_text(fit <- fit_toy(y ~ x + size | time, data, tiles = "auto"), "unidentified")
  expect_match(text, "`size`: .* cannot identify it.* `invariance = \"symmetry\"` bounds it")
  expect_identical(is.na(coef(fit)), c(x = FALSE, size = TRUE))
  expect_identical(is.na(tidy(fit)$p.value), c(FALSE, TRUE))

  data <- transform(adoption_panel(12, 4), treated = state <= 12)
  text <- warning_text(
    fit_toy(y ~ i(time, treated, ref = 3) | unit + time, data, tiles = "auto"),
    "unidentified"
  )
  expect_match(text, "`time::1:treated`.* `invariance = \"symmetry\"` bounds it")
})

test_that("one warning names the terms as they were written, counts the rest, and gives one call", {
  data <- transform(adoption_panel(5, 4), treated = state <= 5, post = time >= 4)
  model <- y ~ treated:post + factor(unit) + factor(time) + i(state, time, keep = 1:20)
  text <- warning_text(suppressMessages(fit_toy(model, data, tiles = "auto")), "unbounded")
  expect_match(
    text,
    "^The 95% interval is unbounded for `treated[A-Z]*:post[A-Z]*`, .* [0-9]+ more terms"
  )
  expect_length(gregexpr(" bounds ", text)[[1]], 1)
})

test_that("mosaic_feols() is named where only it helps, and twelve clusters where needed", {
  data <- toy_panel(units = 9)
  text <- warning_text(fit <- fit_toy(y ~ x | unit + time, data, tiles = "auto"), "unbounded")
  expect_match(text, "twelve clusters; there are 9.* `mosaic_feols\\(\\)`.* bounds it.* unreliable")
  expect_true(all(is.finite(confint(mosaic_feols(fit)))))
  expect_match(printed(fit), "x \\(-?[0-9.]+\\) .* in parentheses is unreliable")
  few <- adoption_panel(3, 4)
  expect_match(
    warning_text(mosaic_feols(y ~ d | unit + time, few), "unbounded"),
    "% of the flips .* only 3 clusters"
  )
})
