withr::local_seed(1)

test_that("a p-value that could not be smaller is marked, and no other", {
  data <- transform(toy_panel(periods = 16), y = y + 1000 * x)
  model <- y ~ x + z | unit + time
  fits <- list(
    mosaic_feols(model, data, cluster = ~ unit + time),
    fit_toy(model, data),
    mosaic_feols(model, data, draws = 99)
  )
  for (fit in fits) {
    far <- mosaic_ci(fit, "z", null.value = 1e6)
    expect_equal(far$p.value, far$min.p)
    expect_equal(fit$min.p, rep(far$p.value, 2))
    rows <- utils::capture.output(print(fit))
    expect_identical(substr(grep("[0-9] [(]min[)]", rows, value = TRUE), 1, 1), "x")
    expect_match(printed(fit), "smallest p-value that can be had")
    expect_match(mosaic_extralines(fit, keep = "x")[[2]], "lowest possible")
  }
  expect_match(printed(mosaic_ci(fits[[2]], "x", alternative = "greater")), "0.00781 [(]min[)]")
  expect_no_match(printed(mosaic_ci(fits[[2]], "z")), "[(]min[)]")
})

test_that("a first stage's p-value is marked at its floor, and only there", {
  data <- transform(toy_panel(periods = 16), strong = z + x / 100)
  strong <- mosaic_feols(y ~ 1 | unit + time | strong ~ z, data)
  expect_match(printed(strong), "First stage:.*[0-9] [(]min[)].*smallest p-value that can be had")
  weak <- quietly(mosaic_feols(y ~ 1 | unit + time | x ~ z, data))
  expect_gt(weak$first.stage$p.value, weak$min.p)
  expect_no_match(printed(weak), "First stage:.*[0-9] [(]min[)]")
})

test_that("an unbounded term's p-value is marked, in print and in tables", {
  fit <- quietly(mosaic_feols(y ~ d | unit + time, adoption_panel(treated = 2, starts = 5)))
  p <- format_p(tidy(fit)$p.value)
  expect_match(printed(fit), sprintf("Inf] (%s)", p), fixed = TRUE)
  expect_identical(mosaic_extralines(fit)[[2]], paste(p, "(unbounded)"))
})

test_that("the highest attainable level is the design's, and a level that bounds is offered", {
  data <- adoption_panel(treated = 5, starts = 5)
  fit <- function(...) mosaic_feols(y ~ d | unit + time, data, ...)
  for (seed in 1:5) {
    said <- withr::with_seed(seed, warning_text(fit(), "unbounded"))
    expect_match(said, "highest attainable level is 93.75%.*`conf.level = 0.9` gives an interval")
    expect_true(all(is.finite(confint(withr::with_seed(seed, fit(conf.level = 0.9))))))
  }
  fewer <- adoption_panel(treated = 2, starts = 5)
  said <- warning_text(mosaic_feols(y ~ d | unit + time, fewer), "unbounded")
  expect_match(said, "level is 50%")
  expect_no_match(said, "conf.level")
})
