data <- toy_panel(5, units = 70, periods = 8, holes = 0.05)
data$region <- data$unit %% 2
two_way <- with(data, dummies(unit, time))
past <- function(x, k) x[match(paste(data$unit, data$time - k), paste(data$unit, data$time))]

test_that("crossed effects, slopes and effects outside units agree with the paper", {
  for (invariance in c("local", "symmetry")) {
    check <- function(model, effects) {
      expect_paper(
        fit_toy(model, data, invariance = invariance),
        data,
        data["x"],
        effects,
        invariance
      )
    }
    with(data, {
      check(y ~ x | unit + region^time, dummies(unit, paste(region, time)))
      check(
        y ~ x | unit[time] + region^time,
        cbind(dummies(unit, paste(region, time)), dummies(unit) * time)
      )
      check(y ~ x | unit[[z]] + time, cbind(dummies(unit) * z, dummies(time)))
      check(
        y ~ x | region^firm[z, w],
        cbind(1, z, w)[, rep(1:3, each = 8)] * c(dummies(paste(region, firm)))
      )
      check(y ~ x | unit + firm^time, dummies(unit, paste(firm, time)))
    })
  }
})

test_that("factors, interactions and functions agree with the paper and model.matrix()", {
  data$`a b` <- data$z
  data$g <- factor(data$g, c("b", "unused", "a", "c"))
  outside <- data$w
  for (right in expression(g * x, x:g + z, poly(x, 2) + I(z > 1), `a b` + log(outside) + x:z)) {
    columns <- model.matrix(eval(call("~", right)), droplevels(data))[, -1]
    fit <- fit_toy(eval(bquote(y ~ .(right) | unit + time)), data)
    expect_named(coef(fit), colnames(columns))
    expect_paper(fit, data, columns, two_way)
  }
  expect_paper(
    fit_toy(y ~ x + offset(2 * z) | unit + time, data),
    transform(data, y = y - 2 * z),
    data["x"],
    two_way
  )
  expect_same_fit(fit_toy(data[, "y"] ~ data[, "x"] | unit, data), fit_toy(y ~ x | unit, data))
  expect_named(coef(fit_toy(y ~ x^2 | unit, data)), "I(x^2)")
})

test_that("i() agrees with the paper", {
  fit <- fit_toy(y ~ i(g, ref = "b") + i(region, x) | unit + time, data)
  expect_named(coef(fit), c("g::a", "g::c", "region::0:x", "region::1:x"))
  expect_paper(
    fit,
    data,
    with(data, cbind(g == "a", g == "c", x * (1 - region), x * region)),
    two_way
  )
  expect_named(
    coef(fit_toy(y ~ i(g) + i(firm, keep = 2):z | unit, data)),
    c("g::b", "g::c", "firm::2:z")
  )
  expect_named(
    coef(fit_toy(y ~ i(region, l(x)) | unit, data)),
    c("region::0:l(x)", "region::1:l(x)")
  )
  expect_refusal(fit_toy(y ~ i(g, ref = "q") | unit, data), "variable", "no level \"q\"")
})

test_that("lags follow the calendar, and are taken before rows are removed", {
  data$y[data$time == 4 & data$unit < 20] <- NA
  columns <- cbind(past(data$x, 1), past(data$x, 2), past(data$z, -1), data$w - past(data$w, 1))
  used <- complete.cases(columns, data$y) & data$time > 3
  fit <- fit_toy(
    y ~ l(x, 1:2) + f(z) + d(w) | unit + time,
    data[sample(nrow(data)), ],
    subset = time > 3
  )
  expect_named(coef(fit), c("l(x, 1)", "l(x, 2)", "f(z)", "d(w)"))
  expect_paper(fit, data[used, ], columns[used, ], two_way[used, ])
})

test_that("a lag steps by numbered times' own step, and to the previous of other times", {
  full <- toy_panel()
  rows <- function(times) nobs(fit_toy(y ~ l(x) | unit, transform(full, time = times[time])))
  expect_identical(rows(seq(1868, by = 4, length.out = 6)), 28L * 5L)
  expect_identical(rows(c(1:3, 5:7)), 28L * 4L)
  expect_identical(rows(c("2001Q3", "2001Q4", "2002Q1", "2002Q3", "2002Q4", "2003Q1")), 28L * 5L)
  expect_identical(rows(as.Date(sprintf("2001-%02d-01", 1:6))), 28L * 5L)
})

test_that("weights agree with the paper, and zero weights drop rows", {
  for (invariance in c("local", "reversal", "symmetry")) {
    fit <- fit_toy(y ~ x + z | unit + time, data, weights = ~w, invariance = invariance)
    expect_paper(fit, data, data[c("x", "z")], two_way, invariance, weights = data$w)
  }
  data$w[1:9] <- 0
  expected <- fit_toy(y ~ x | unit + time, data[-(1:9), ], weights = ~w)
  expect_same_fit(fit_toy(y ~ x | unit + time, data, weights = w), expected)
  expect_same_fit(fit_toy(y ~ x | unit + time, data, weights = data$w), expected)
  expect_refusal(
    fit_toy(y ~ x | unit, data, weights = w - 1),
    "weights",
    "Row 1 has the negative weight -1"
  )
})

test_that("every form of subset selects the same rows", {
  model <- y ~ poly(x, 2) | unit + time
  expected <- fit_toy(model, data[data$time > 2, ])
  expect_same_fit(fit_toy(model, data, subset = time > 2), expected)
  expect_same_fit(fit_toy(model, data, subset = ~ time > 2), expected)
  expect_same_fit(fit_toy(model, data, subset = which(data$time > 2)), expected)
  residuals <- mosaic_residuals(model, data, subset = time > 2, panel.id = ids, tiles = ~tile)
  expect_identical(residuals[data$time > 2], mosaic_residuals(expected))
  expect_true(all(is.na(residuals[data$time <= 2])))
})

test_that("a collinear regressor is dropped as in lm(), and the others keep their intervals", {
  data$both <- data$x - 2 * data$z + data$time
  data$fixed <- sqrt(data$unit)
  expect_message(
    fit <- fit_toy(y ~ x + z + both + fixed | unit + time, data, tiles = "auto"),
    "`both` and `fixed`",
    class = "mosaicpanel_message_collinear"
  )
  plain <- fit_toy(y ~ x + z | unit + time, data, tiles = "auto")
  expect_equal(fit[c("a", "c", "tiles")], plain[c("a", "c", "tiles")])
  expect_refusal(mosaic_ci(fit, "both"), "term", "collinear")
  expect_message(test <- test_toy(y ~ x + z + both | unit + time, data), "`both`")
  expect_equal(test$parts, test_toy(y ~ x + z | unit + time, data)$parts)
})

test_that("unsupported models are refused with the reason", {
  refused <- function(model, pattern, ...) {
    expect_refusal(fit_toy(model, data, ...), "unsupported", pattern)
  }
  refused(y ~ 1 | unit | x + z ~ w + firm, "Several endogenous")
  refused(y ~ x | unit | time, "parts could not be told apart")
  refused(y ~ x | unit, "Non-linear", family = poisson)
  refused(y ~ x | unit, "Two-way", cluster = ~ unit + firm)
  refused(y ~ x | unit, "no errors such as", vcov = "bootstrap")
  refused(y ~ I(i(g) * x) | unit, "`i\\(g\\)` inside a function")
  refused(y ~ x + ..undefined | unit, "`..undefined`")
  refused(cbind(y, z) ~ x | unit, "Several")
  refused(y ~ l(y) + x | unit, "design must be fixed")
  refused(log(z) ~ x:d(z) | unit, "design must be fixed")
  refused(y ~ lag(y) | unit, "design must be fixed")
  refused(y ~ lag(x) | unit, "Use `l\\(\\)`")
  refused(y ~ x + (1 | unit), "Random effects")
  refused(y ~ . | unit, "Write the terms out")
  data$before <- past(data$y, 1)
  refused(y ~ x + before | unit, "`before` is a lag")
  expect_refusal(fit_toy(y ~ nothing | unit, data), "variable", "nothing")
})

test_that("feols()'s own arguments are understood", {
  expected <- fit_toy(y ~ x + offset(z) | unit, data, cluster = ~cluster)
  fit <- mosaic_lm(
    fml = y ~ x | unit,
    data = data,
    vcov = ~cluster,
    offset = ~z,
    notes = FALSE,
    panel.id = "unit,time",
    tiles = "tile"
  )
  expect_same_fit(fit, expected)
  expect_identical(glance(fit)$clusters, 35L)
  expect_message(
    fit <- fit_toy(y ~ x | unit, data, vcov = "HC1"),
    class = "mosaicpanel_message_vcov"
  )
  expect_same_fit(fit, fit_toy(y ~ x | unit, data))
})

test_that("fixest's macros and bins mean what they mean in feols()", {
  skip_if_not_installed("fixest")
  withr::local_options(fixest_fml_macro = list())
  fixest::setFixest_fml(..controls = ~ z + w)
  controls <- c("z", "w")
  outcome <- "y"
  data[c("v1", "v2")] <- data[controls]
  for (model in list(
    .[outcome] ~ x + .[controls] | unit,
    y ~ x + ..controls | unit + time,
    y ~ x + v.[1:2] | unit,
    y ~ x + regex("^v") | unit,
    y ~ i(time, ref = 3, bin = list(early = 1:2)) | unit,
    y ~ i(time, x, bin = .(`2` = 1:2, `5` = 5:6)) | unit,
    y ~ x + i(time, bin = "bin::2") | unit,
    y ~ i(g, bin = c("b", "c")) | unit
  )) {
    fitted <- fixest::feols(model, data, notes = FALSE)
    fit <- function(model, data) {
      suppressWarnings(mosaic_lm(model, data, cluster = ~unit, invariance = "symmetry", tiles = 1))
    }
    expect_equal(coef(fit(model, data)), coef(fitted), tolerance = 1e-7)
    expect_equal(coef(fit(fitted, NULL)), coef(fitted), tolerance = 1e-7)
  }
  expect_refusal(mosaic_lm(y ~ .[absent] | unit, data, panel.id = ids), "formula", "macros")
  lagged <- "l(y)"
  expect_refusal(mosaic_lm(y ~ .[lagged] | unit, data, panel.id = ids), "unsupported", "fixed")
})

test_that("a formula can have a thousand terms", {
  wide <- toy_panel(units = 20)
  terms <- paste0("v", 1:1000)
  wide[terms] <- 1
  model <- as.formula(paste("y ~ x^2 +", paste(terms, collapse = " + "), "| unit"))
  expect_message(fit <- fit_toy(model, wide), "995 more")
  expect_named(coef(update(fit, . ~ . + z)) |> suppressMessages(), c("I(x^2)", "z"))
})

test_that("an enormous model matrix is refused before it is made", {
  big <- toy_panel(units = 3000, periods = 2)
  expect_refusal(fit_toy(y ~ factor(unit) * factor(x), big), "limit", "Absorb")
  expect_refusal(fit_toy(y ~ i(unit, i.x), big), "limit")
})
