data <- toy_panel(13, holes = 0.05)
expanded <- function(formula) expand_macros(formula, data, parent.frame())

test_that("a left side that stands for several outcomes is a list of them, never their sum", {
  expect_identical(expanded(f(y, 0:1) ~ x), c(f(y, 0), f(y, 1)) ~ x)
  expect_identical(expanded(c(y) ~ x | z ~ w), y ~ x | z ~ w)
  skip_if_not_installed("fixest")
  both <- c("y", "z")
  one <- "y"
  expect_identical(expanded(.[both] ~ x), c(y, z) ~ x)
  expect_identical(expanded(.[one] ~ .[both[2]]), y ~ z)
  expect_identical(expanded(..("^[yz]$") ~ x | unit), c(z, y) ~ x | unit)
  expect_identical(expanded(regex("^[yz]$") ~ 1 | x ~ w), c(z, y) ~ 1 | x ~ w)
  expect_identical(expanded(v.[1:2] ~ x), c(v1, v2) ~ x)
  expect_identical(expanded(c(w, .[, both]) ~ x), c(w, y, z) ~ x)
  expect_refusal(parse_formula(expanded(.[both] ~ x), "fixest"), "unsupported", "Several")
})

test_that("a dot is every other column, where there are no effects", {
  few <- data[c("y", "x", "z", "unit", "time")]
  expect_equal(pooled_coef(y ~ . - unit, few), coef(lm(y ~ . - unit, few)))
  expect_equal(pooled_coef(lm(y ~ ., few)), coef(lm(y ~ ., few)))
})

test_that("the outcome is left out of the regressors, with a message", {
  expect_message(fit <- fit_toy(y ~ y + x | unit, data), class = "mosaicpanel_message_outcome")
  expect_same_fit(fit, fit_toy(y ~ x | unit, data))
  expect_like_feols(y ~ x + y | unit, data)
})

test_that("notation that feols() takes to mean something else gets a warning", {
  differs <- function(model, pattern) {
    expect_match(warning_text(built_panel(model, data), "notation"), pattern)
  }
  differs(y ~ cut(x, 3), "takes its codes as numbers")
  differs(y ~ x | firm:time, "multiplies the variables")
  differs(y ~ l(x, fill = 0), "takes `fill` for the number")
  differs(y ~ poly(x, 2):poly(z, 2), "pairs the columns")
  expect_no_warning(built_panel(y ~ cut(x, 3) + g | firm^time, data))
})

test_that("a fit with such notation is read as feols() read it, or refused by name", {
  for (model in list(y ~ cut(x, 3), y ~ x | firm:time, y ~ l(x, fill = 0), y ~ poly(x, 2):z)) {
    fit <- feols_of(model, data, panel.id = ids)
    expect_equal(pooled_coef(fit), coef(fit), tolerance = 1e-7)
  }
  fit <- feols_of(y ~ poly(x, 2):poly(z, 2), data)
  expect_refusal(
    fit_toy(fit, NULL),
    "unsupported",
    "term `poly\\(x, 2\\):poly\\(z, 2\\)` cannot be read"
  )
})

test_that("each of several fitted models is read with its own sample", {
  data$z[1:4] <- NA
  data$w[9] <- NA
  several <- list(
    feols_of(c(y, z) ~ x | unit, data, offset = ~w),
    feols_of(y ~ g + csw(I(x > 0), z, i(time > 3)) | sw0(unit), data, weights = ~w),
    feols_of(y ~ sw(x, z) + g | unit, data, fsplit = ~ time > 3, offset = ~w, subset = ~ firm > 1),
    feols_of(y ~ l(x) + i(time), data, split = ~g, panel.id = ids, lean = TRUE)
  )
  for (fit in do.call(c, lapply(several, unclass))) {
    expect_equal(pooled_coef(fit, data), coef(fit), tolerance = 1e-6, ignore_attr = TRUE)
    expect_identical(panel_rows(built_panel(fit, data)), feols_rows(fit))
  }
})
