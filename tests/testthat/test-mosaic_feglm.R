withr::local_seed(1)

skip_if_not_installed("fixest")
withr::local_options(fixest_notes = FALSE)

data <- count_panel()
model <- count ~ x + law | unit + time

test_that("each flip is one Newton step of glm() on the flipped clusters", {
  small <- count_panel(14, 6)
  check <- function(outcome, family, ...) {
    dummies <- stats::reformulate(c("factor(unit)", "factor(time)", "x", ...), outcome)
    exact <- suppressWarnings(glm(dummies, family, small, size, control = list(epsilon = 1e-15)))
    ours <- quietly(mosaic_feglm(
      stats::as.formula(paste(outcome, "~", paste(c("x", ...), collapse = "+"), "| unit + time")),
      small,
      family,
      weights = ~size,
      cluster = ~state,
      glm.tol = 1e-12,
      fixef.tol = 1e-10
    ))
    steps <- newton_steps(exact, small$state, "x")
    expect_equal(
      unlist(ours$table[1, names(subset_interval(steps))]),
      subset_interval(steps),
      tolerance = 1e-6
    )
    expect_equal(flip_estimates(as_evidence(ours), "x", 1L)[-1], steps[-1], tolerance = 1e-6)
  }
  check("count", poisson(), "offset(log(size))")
  check("share", binomial())
  check("share", binomial("probit"))
  check("I(count + 0.5)", Gamma("log"))
})

test_that("a formula and its fit give the fit's estimates, its own interval, and one result", {
  same <- function(formula, family = "poisson", ...) {
    fit <- fixest::feglm(formula, data, family, ...)
    ours <- seeded(quietly(mosaic_feglm(fit, data, draws = 199)))
    expect_equal(coef(ours), coef(fit)[names(coef(ours))], tolerance = 1e-12)
    expect_identical(nobs(ours), nobs(fit))
    again <- seeded(quietly(mosaic_feglm(formula, data, family, ..., draws = 199)))
    expect_same_table(again, ours)
    for (result in list(ours, again)) {
      beside <- clustered_bounds(result$ols, names(coef(ours)), 0.95)
      theirs <- as.matrix(quietly(confint(fit)))[names(coef(ours)), , drop = FALSE]
      expect_equal(beside, theirs, tolerance = 1e-3, ignore_attr = TRUE)
    }
    ours
  }
  same(model, cluster = ~state, offset = ~ log(size), weights = ~size)
  same(I(count / 7) ~ x | unit[time], "quasipoisson", cluster = ~state)
  same(count ~ i(time, cohort < 7, ref = 5) | unit + time, cluster = ~state)
  same(count ~ sunab(cohort, time) | unit + time, cluster = ~state)
  same(count ~ l(x, 0:1) | unit, cluster = ~state, panel.id = ~ unit + time)
  same(flag ~ x, "logit", cluster = ~state)
  same(share ~ x | unit, "probit", weights = ~size, cluster = ~state)
  expect_identical(same(model, cluster = ~ state + time)$labels$grouping, "two_way")
  expect_identical(
    same(model, vcov = fixest::vcov_conley(lat = "lat", lon = "lon", cutoff = 100))$labels$grouping,
    "space"
  )
  expect_identical(same(model, vcov = DK ~ time)$labels$grouping, "time")
})

test_that("several models come from one call or one fit", {
  steps <- count ~ sw(x, law) | unit + time
  ours <- mosaic_fepois(steps, data, cluster = ~state, fsplit = ~ time > 2 | unit > 0)
  expect_length(ours, 4)
  fits <- mosaic_fepois(fixest::fepois(steps, data, cluster = ~state))
  expect_same_table(fits[[2]], ours[[2]])
  expect_same_table(fits[[1]], mosaic_fepois(count ~ x | unit + time, data, cluster = ~state))
})

test_that("other verbs follow a fit, in memory or saved", {
  fit <- mosaic_fepois(model, data, offset = ~ log(size), cluster = ~state)
  outside <- mosaic_fepois(fixest::fepois(model, data, offset = ~ log(size), cluster = ~state))
  sum <- mosaic_fepois(
    count ~ x + I(law - x) | unit + time,
    data,
    offset = ~ log(size),
    cluster = ~state
  )
  saved <- function(x) unserialize(serialize(x, NULL))
  for (one in list(fit, outside, saved(fit), saved(outside))) {
    both <- mosaic_ci(one, c(x = 1, law = 1))
    expect_equal(
      unname(c(both$estimate, both$conf.int)),
      unname(c(coef(sum)[1], confint(sum)[1, ])),
      tolerance = 1e-6
    )
    expect_identical(mosaic_joint(one)$p.value, mosaic_joint(fit)$p.value)
    expect_same_table(seeded(update(one, cluster = ~unit)), seeded(update(fit, cluster = ~unit)))
    expect_identical(coef(summary(one))[, 1], coef(one))
  }
  late <- mosaic_fepois(
    count ~ x | unit + time,
    data,
    offset = ~ log(size),
    subset = ~ time > 2,
    cluster = ~state
  )
  expect_same_table(update(fit, . ~ . - law, subset = ~ time > 2), late)
  changed <- transform(data, count = rev(count))
  expect_refusal(mosaic_joint(saved(fit), changed), "data")
  expect_equal(tidy(fit, exponentiate = TRUE)$estimate, exp(unname(coef(fit))))
})

test_that("tiles are chosen without the working weights", {
  many <- count_panel(80, 4)
  other <- transform(many, count = 1 + count * unit^2, first = count + 1)
  tiles <- function(outcome, ...) {
    formula <- stats::as.formula(paste(outcome, "~ x | unit + time"))
    fit <- mosaic_fepois(formula, other, cluster = ~state, draws = 255, ...)
    linear <- mosaic_feols(formula, other, cluster = ~state, draws = 255, ...)
    expect_identical(fit$tiles$tile, linear$tiles$tile)
    c(fit$tiles$tile, mosaic_joint(fit)$tiles$tile)
  }
  for (asked in list(8, "auto", tiles_space(~ lon + lat))) {
    expect_identical(tiles("count", tiles = asked), tiles("first", tiles = asked))
  }
})

test_that("what cannot follow is refused by name", {
  fit <- mosaic_fepois(model, data, cluster = ~state, panel.id = ~ unit + time)
  for (verb in c("lm", "feols", "gls", "test", "diagnose", "plan", "residuals")) {
    name <- paste0("mosaic_", verb)
    expect_refusal(do.call(name, list(fit)), "unsupported", name)
    expect_refusal(
      do.call(name, list(fixest::fepois(model, data))),
      "unsupported",
      "mosaic_fepois()"
    )
  }
  expect_refusal(residuals(fit), "unsupported", "`residuals")
  expect_refusal(mosaic_ci(glm(flag ~ x, binomial, data)), "unsupported", "mosaic_feglm()")
  expect_refusal(update(fit, invariance = "local"), "unsupported", "swaps")
  expect_refusal(mosaic_ci(fit, "x", controls = "tile"), "unsupported", "controls")
  expect_refusal(mosaic_fepois(count ~ 1 | unit | x ~ law, data), "unsupported", "instruments")
  expect_refusal(mosaic_fepois(fixest::feols(model, data)), "unsupported", "mosaic_feols()")
  expect_refusal(mosaic_fepois(glm(flag ~ x, binomial, data)), "unsupported", "mosaic_feglm()")
  expect_refusal(mosaic_feglm(fit, family = "logit"), "argument", "family")
  expect_refusal(mosaic_feglm(model, data, "tobit"), "argument", "family")
  expect_refusal(mosaic_feglm(model, data, "logit"), "variable", "shares")
  expect_refusal(mosaic_fepois(x ~ law | unit, data), "variable", "negative")
  expect_refusal(
    mosaic_fepois(count ~ l(count), data, panel.id = ~ unit + time),
    "unsupported",
    "lag"
  )
  parts <- mosaic_partitions(split(data, data$state), identity)
  expect_refusal(mosaic_fepois(model, parts), "unsupported", "partitioned")
})

test_that("printouts promise nothing in finite samples", {
  fit <- mosaic_fepois(model, data, cluster = ~state, panel.id = ~ unit + time)
  calibrated <- update(fit, calibrate = TRUE)
  expect_lt(diff(confint(calibrated)["law", ]), diff(confint(fit)["law", ]))
  expect_snapshot({
    fit
    summary(calibrated)
    mosaic_ci(fit, "x", alternative = "greater")
    mosaic_joint(fit)
    mosaic_feglm(share ~ x | unit, data, "logit", weights = ~size, tiles = tiles_space(~ lon + lat))
  })
})

test_that("plots draw ratios around one", {
  withr::local_pdf(NULL)
  fit <- mosaic_fepois(count ~ x + i(time, unit > 12, ref = 5) | unit + time, data, cluster = ~unit)
  spans <- function(axis, ends) {
    drawn <- graphics::par("usr")[axis]
    expect_true(
      drawn[1] < min(ends) && drawn[2] > max(ends) && diff(drawn) < 1.5 * diff(range(ends))
    )
  }
  plot(fit, "x", exponentiate = TRUE)
  spans(1:2, c(1, exp(confint(fit, "x"))))
  plot(mosaic_multi(a = fit, b = fit), keep = "time", exponentiate = TRUE)
  spans(3:4, exp(confint(fit)[-1, ]))
  plot(mosaic_ci(fit, "x"), exponentiate = TRUE)
  expect_gt(graphics::par("usr")[1], 0.8)
  expect_refusal(plot(fit, exponentiate = "yes"), "argument")
})

test_that("costly flips of three-way gravity are within the noise of the draws", {
  flows <- withr::with_seed(1, {
    flows <- expand.grid(from = 1:30, to = 1:30, year = 1:8)
    flows$pair <- flows$from + 30 * flows$to
    flows$deal <- as.numeric(flows$year > sample(24, 930, replace = TRUE)[flows$pair])
    transform(flows, y = exp(rnorm(930, sd = 2)[pair] + 0.2 * deal) * rexp(7200))
  })
  fit <- fixest::fepois(
    y ~ deal | pair + from^year + to^year,
    flows,
    cluster = ~pair,
    glm.tol = 1e-12
  )
  flows[c("z", "w")] <- list(log(fitted(fit)) + flows$y / fitted(fit) - 1, fitted(fit))
  rough <- seeded(mosaic_fepois(fit, draws = 99, tiles = "cluster"))
  full <- seeded(mosaic_feols(
    z ~ deal | pair + from^year + to^year,
    flows,
    weights = ~w,
    cluster = ~pair,
    draws = 99,
    tiles = "cluster"
  ))
  gaps <- (rough$shared$values - full$shared$values)[-1] / full$table$std.error
  expect_lt(max(abs(gaps)), 2e-3)
})

test_that("draws are fewer by counts, where many levels span the clusters", {
  panel <- function(data, formula) {
    recalled_panel(mosaic_fepois(formula, data, cluster = ~pair, draws = 1), NULL)
  }
  flows <- withr::with_seed(
    1,
    transform(expand.grid(from = 1:25, to = 1:25, year = 1:12), x = rnorm(7500), y = 1 + rexp(7500))
  )
  flows$pair <- flows$from + 25 * flows$to
  quietly({
    expect_identical(affordable_draws(panel(flows, y ~ x | pair + year)), 9999L)
    expect_identical(
      affordable_draws(panel(flows, y ~ x + I(x^2) + I(x^3) | pair + from^year + to^year)),
      4999L
    )
  })
  expect_output(print(mosaic_fepois(model, data, draws = 999)), "999 random draws")
})
