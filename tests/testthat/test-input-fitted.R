data <- toy_panel(9, units = 42, periods = 8, holes = 0.05)
data$y[4] <- NA
expected <- fit_toy(y ~ x + g | unit + time, data)

test_that("lm() brings its formula, sample, weights and offset, and its dummies are absorbed", {
  expect_same_fit(fit_toy(lm(y ~ x + g + factor(unit) + factor(time), data), NULL), expected)
  model <- lm(
    y ~ x + factor(unit) * time,
    data,
    weights = w,
    subset = time > 1,
    offset = z,
    model = FALSE
  )
  expect_message(fit <- fit_toy(model, NULL), "`time`")
  expect_same_fit(
    fit,
    fit_toy(y ~ x + offset(z) | unit[time], data, weights = w, subset = time > 1)
  )
  model <- lm(
    y ~ (x + z)^2 + g + poly(w, 2),
    data,
    subset = unit > 3,
    contrasts = list(g = "contr.sum")
  )
  expect_equal(pooled_coef(model), coef(model))
})

test_that("plm() brings its panel, in each of its linear forms", {
  skip_if_not_installed("plm")
  shuffled <- data[sample(nrow(data)), ]
  within <- plm::plm(y ~ x + g, shuffled, index = c("unit", "time"), effect = "twoways")
  expect_same_fit(mosaic_lm(within, tiles = ~tile), expected)
  expect_equal(
    mosaic_residuals(within, tiles = ~tile),
    mosaic_residuals(expected)[as.integer(rownames(shuffled))]
  )
  indexed <- plm::pdata.frame(shuffled, c("unit", "time"))
  for (form in list(
    c("within", "individual"),
    c("within", "time"),
    c("pooling", "individual"),
    c("fd", "individual")
  )) {
    model <- plm::plm(y ~ lag(x) + log(z), indexed, model = form[1], effect = form[2])
    expect_equal(pooled_coef(model), c(coef(model)))
  }
  expect_refusal(mosaic_lm(plm::plm(y ~ x, indexed, model = "random")), "unsupported", "random")
  expect_refusal(mosaic_lm(plm::plm(y ~ x | z, indexed)), "unsupported", "Instrumental")
  expect_refusal(mosaic_lm(plm::plm(y ~ lag(y), indexed)), "unsupported", "fixed")
  shuffled$x <- rev(shuffled$x)
  expect_refusal(mosaic_lm(within), "data", "data =")
})

test_that("other models are refused", {
  expect_refusal(fit_toy(glm(firm ~ x, poisson, data), NULL), "unsupported", "Non-linear")
  expect_refusal(fit_toy(lm(cbind(y, z) ~ x, data), NULL), "unsupported", "Several")
  expect_refusal(fit_toy(lm(y ~ x, data), NULL, weights = w), "argument", "brings its own")
})

check_provenance <- function(fitter, keeps_environment = TRUE) {
  model <- (function(local_data) eval(fitter(quote(local_data))))(data)
  if (keeps_environment) {
    expect_same_fit(fit_toy(model, NULL), expected)
  } else {
    expect_refusal(fit_toy(model, NULL), "data")
  }

  models <- list()
  for (part in list(data, replace(data, "y", list(rev(data$y))))) {
    models <- c(models, list(eval(fitter(quote(part)))))
  }
  expect_refusal(fit_toy(models[[1]], NULL), "data", "`data =`")
  expect_same_fit(fit_toy(models[[1]], data), expected)

  for (name in c("x", "y", "g", "unit")) {
    changed <- data
    model <- eval(fitter(quote(changed)))
    changed[[name]][20] <- changed[[name]][match(TRUE, changed[[name]] != changed[[name]][20])]
    expect_refusal(fit_toy(model, NULL), "data")
    expect_refusal(fit_toy(model, changed), "data", "not the data")
  }
  rm(changed)
  expect_refusal(fit_toy(model, NULL), "data", "`data =`")
}

test_that("an lm() never gets an answer from other data", {
  check_provenance(function(name) bquote(lm(y ~ x + g + factor(unit) + factor(time), .(name))))
})

test_that("a feols() never gets an answer from other data", {
  skip_if_not_installed("fixest")
  for (lean in c(FALSE, TRUE)) {
    check_provenance(
      function(name) {
        bquote(fixest::feols(y ~ x + g | unit + time, .(name), notes = FALSE, lean = .(lean)))
      },
      !lean
    )
  }
  model <- fixest::feols(y ~ x | unit, data, cluster = ~cluster, notes = FALSE)
  data$cluster <- data$tile
  expect_refusal(fit_toy(model, NULL), "data", "clusters")
})

test_that("each formula feature gives feols()'s coefficients, as a formula and as a fit", {
  skip_if_not_installed("fixest")
  data$`a b` <- data$z
  formulas <- list(
    y ~ x + z,
    y ~ 0 + i(g) + x,
    y ~ x | unit + firm^time,
    y ~ x | unit[time] + time,
    y ~ x | unit[[z]] + firm,
    y ~ x | tile^g[z, w],
    y ~ x * g + poly(w, 2) | unit,
    y ~ `a b` + x^2 + I(x * z) + offset(w) | unit,
    y ~ i(g) + i(firm, x, ref = 2) | unit,
    y ~ i(g, i.firm) | time,
    y ~ i(time, z, keep = 2:3) + i(g):x | unit,
    y ~ l(x, 0:2) + f(z) + d(w) | unit,
    d(y) ~ d(x) + log(l(z)) | time,
    y ~ x + I(2 * x) + z | unit
  )
  for (formula in formulas) {
    for (weights in list(NULL, ~w)) {
      model <- suppressMessages(fixest::feols(
        formula,
        data,
        panel.id = ids,
        weights = weights,
        fixef.tol = 1e-10,
        notes = FALSE
      ))
      theirs <- stats::setNames(
        coef(model),
        sub("I(I(x^2))", "I(x^2)", names(coef(model)), fixed = TRUE)
      )
      expect_equal(pooled_coef(formula, data, weights = weights), theirs, tolerance = 1e-7)
      expect_equal(pooled_coef(model), coef(model), tolerance = 1e-7)
      quietly <- function(...) {
        withr::with_seed(1, suppressWarnings(suppressMessages(fit_toy(..., tiles = "auto"))))
      }
      expect_same_fit(quietly(model, NULL), quietly(formula, data, weights = weights))
    }
  }
})

test_that("feols() brings its sample, panel and clustering to every verb", {
  skip_if_not_installed("fixest")
  fit <- function(...) {
    fixest::feols(y ~ x + g | unit + time, data, ..., panel.id = ids, notes = FALSE)
  }
  clustered <- list(
    fit(cluster = ~cluster),
    fit(cluster = "cluster"),
    fit(cluster = data$cluster),
    fit(vcov = cluster ~ cluster^tile),
    summary(fit(), cluster = ~cluster)
  )
  for (model in clustered) {
    expect_identical(nrow(mosaic_tiles(model)), 21L)
  }
  expect_identical(nrow(mosaic_tiles(fit(vcov = "cluster"))), 42L)
  expect_message(
    mosaic_tiles(fit(vcov = "DK")),
    "Driscoll",
    class = "mosaicpanel_message_dependence"
  )
  model <- fixest::feols(
    y ~ poly(x, 2) | unit,
    data,
    subset = ~ time > 2,
    offset = ~z,
    notes = FALSE
  )
  expect_same_fit(
    fit_toy(model, NULL),
    fit_toy(y ~ poly(x, 2) + offset(z) | unit, data, subset = time > 2)
  )

  expect_identical(mosaic_test(fit(), tiles = ~tile)$p.value, mosaic_test(expected)$p.value)
  expect_identical(
    mosaic_ci(fit(), term = "x", tiles = ~tile)$conf.int,
    mosaic_ci(expected, "x")$conf.int
  )
  expect_identical(mosaic_residuals(fit(), tiles = ~tile), mosaic_residuals(expected))
  expect_identical(mosaic_plan(fit(), tiles = ~tile), mosaic_plan(expected))
  expect_s3_class(mosaic_diagnose(fit(), splits = 2), "mosaic_diagnosis")

  expect_refusal(mosaic_lm(fit(), panel.id = ~ unit + yaer), "variable", "yaer")
  expect_refusal(
    mosaic_lm(suppressWarnings(fit(cluster = ~ unit + firm))),
    "unsupported",
    "Two-way"
  )
  expect_refusal(
    mosaic_lm(fixest::feols(y ~ 1 | unit | x + firm ~ z + w, data, notes = FALSE)),
    "unsupported",
    "Several endogenous"
  )
  expect_refusal(mosaic_lm(fixest::fepois(firm ~ x, data)), "unsupported", "Non-linear")
  expect_refusal(mosaic_test(fixest::feols(c(x, z) ~ w, data)), "unsupported", "Several")
})

test_that("the singletons that feols() drops change no result", {
  skip_if_not_installed("fixest")
  sparse <- transform(toy_panel(units = 200, holes = 0.5), region = unit %% 40)
  formula <- y ~ x | unit + region^time
  model <- fixest::feols(formula, sparse, notes = FALSE, fixef.rm = "singleton")
  expect_lt(nobs(model), nrow(sparse))
  results <- function(...) {
    withr::local_seed(1)
    fit <- mosaic_lm(..., panel.id = ids, invariance = "symmetry")
    list(numbers(fit), mosaic_test(fit)$parts)
  }
  expect_equal(results(model), results(formula, sparse))
})
