data <- toy_panel(14, units = 24, holes = 0.05)
data$treated <- data$unit %% 2
data$post <- data$time > 3
data$event <- ifelse(data$treated == 1, data$time - 4, Inf)
data$day <- as.Date("2020-01-01") + data$firm
terms_of <- function(model, data) term_names(built_panel(model, data))

test_that("an infinite level is a level, and loses no row", {
  panel <- built_panel(y ~ i(event, ref = c(-1, Inf)) | unit + time, data)
  expect_identical(panel$used, nrow(data))
  expect_equal(panel_matrix(panel), outer(data$event, c(-3, -2, 0:2), `==`) + 0, ignore_attr = TRUE)
  expect_identical(terms_of(y ~ i(-event, keep = -Inf), data), "-event::-Inf")
  expect_identical(built_panel(y ~ i(treated, event, ref = 0), data)$used, nrow(data))
  expect_message(built_panel(y ~ i(treated, event), data), class = "mosaicpanel_message_infinite")
})

test_that("numbers may name absent levels, and text must match one", {
  expect_identical(terms_of(y ~ i(firm, ref = c(1, 9), keep = 0:3), data), c("firm::2", "firm::3"))
  expect_identical(terms_of(y ~ x + i(firm, keep = 9), data), "x")
  expect_identical(terms_of(y ~ i(firm * 1e5, keep = 100000L), data), "firm * 1e+05::1e+05")
  expect_identical(terms_of(y ~ i(day, keep = as.Date("2020-01-03")), data), "day::2020-01-03")
  expect_refusal(terms_of(y ~ i(firm, ref = 9), data), "variable", "no level \"9\"")
  expect_refusal(terms_of(y ~ i(g, keep = c("a", "q")), data), "variable", "no level \"q\"")
  expect_refusal(terms_of(y ~ i(g, ref = "@^q"), data), "variable", "no level")
  expect_refusal(terms_of(y ~ i(g, ref = "@("), data), "argument", "regular expression")
  expect_refusal(terms_of(y ~ i(g, ref = list("a")), data), "argument", "take values")
  expect_refusal(terms_of(y ~ i(g, refs = "a"), data), "unsupported", "not known")
  expect_refusal(terms_of(y ~ i(), data), "formula", "no variable")
})

test_that("i() takes its arguments in every form and place that feols() does", {
  data$fruit <- c(a = "Apple", b = "apricot", c = "pear")[data$g]
  data$`my g` <- data$g
  base <- 3
  models <- list(
    y ~ i(time, 3) | unit,
    y ~ i(time, c(2, 3)) | unit,
    y ~ i(time, x, 3) | unit,
    y ~ i(time, x, 1, 2:3) | unit,
    y ~ 0 + i(time, x, 1, 2:3),
    y ~ i(ref = 2, var = x, factor_var = time) | unit,
    y ~ i(time, ref = "2") | unit,
    y ~ i(time, ref = min(time) + 1) | unit,
    y ~ i(fruit, ref = "APR") + i(time, x, ref = TRUE),
    y ~ i(fruit, keep = "@^[Aa]p"),
    y ~ i(post, ref = TRUE) + i(treated, x, ref = FALSE),
    y ~ i(post, x, ref = 0),
    y ~ i(g, post),
    y ~ i(treated, day),
    y ~ i(day, ref = "2020-01-03"),
    y ~ i(g, i.firm, ref = TRUE),
    y ~ i(g, i.firm, ref = "a", keep2 = 2:3),
    y ~ i(g, i.time, bin2 = "bin::2"),
    y ~ i(time, bin = .(late = ~ x > 4)),
    y ~ i(`my g`, `my g` == "a", keep = "a"),
    y ~ fixest::i(time, treated, ref = 3) | unit + time,
    y ~ fixest::i(time) | unit,
    y ~ 0 + i(g, x) + i(time),
    y ~ i(time) * x,
    y ~ i(time) * g,
    y ~ i(firm):post
  )
  for (model in models) {
    expect_like_feols(model, data)
  }
  fit <- fixest::feols(y ~ i(time, ref = base) | unit, data)
  expect_equal(pooled_coef(y ~ i(time, base) | unit, data), coef(fit), tolerance = 1e-7)
})

test_that("the reference is the first level in the subset, however its rows are then lost", {
  first <- data$g == "a"
  rest <- data[!first, ]
  # With the reference gone, the last level is collinear and takes its place.
  expected <- c(gb = coef(lm(y ~ I(g == "b"), rest))[[2]])
  data$h <- factor(data$g)
  expect_equal(pooled_coef(y ~ g, transform(data, y = replace(y, first, NA)))[-1], expected)
  expect_equal(pooled_coef(y ~ g, data, weights = as.numeric(!first))[-1], expected)
  expect_equal(pooled_coef(y ~ h, data[!first, ])[-1], c(hb = expected[[1]]))
  expect_equal(pooled_coef(y ~ g, data, subset = !first)[-1], c(gc = -expected[[1]]))
  expect_equal(pooled_coef(lm(y ~ h, data, subset = g != "a"))[-1], c(hc = -expected[[1]]))
  expect_no_message(built_panel(y ~ h, data[data$g != "b", ]))
})

test_that("factors are coded as feols() codes them", {
  data$y[data$g == "a" | data$time == 1] <- NA
  data$rank <- ordered(data$time)
  data$summed <- C(factor(data$firm), sum)
  models <- list(
    y ~ g * x | unit,
    y ~ i(g) + i(time) | unit,
    y ~ i(g, i.firm),
    y ~ l(x, 2) + factor(time) | unit,
    y ~ rank + summed,
    y ~ 0 + factor(firm) | unit,
    y ~ x:I(z > 1),
    y ~ x:I(z > 1) + post
  )
  for (model in models) {
    expect_like_feols(model, data)
  }
  withr::local_options(contrasts = c("contr.sum", "contr.poly"))
  expect_like_feols(y ~ factor(time) | unit, data)
})
