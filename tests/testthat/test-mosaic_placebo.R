withr::local_seed(1)

# The verb, and what follows its fits.

states <- withr::with_seed(1, placebo_panel(24, units = 1:2))
several <- withr::with_seed(2, placebo_panel(24, start = c(6, 6, 7)))
placebo <- function(model = y ~ treated + x | id + t, ...) {
  mosaic_placebo(model, states, ~treated, cluster = ~g, ...)
}

test_that("the estimates and clustered errors are those of feols(), from any kind of model", {
  skip_if_not_installed("fixest")
  ols <- fixest::feols(y ~ treated + x | id + t, states, cluster = ~g, weights = ~w)
  fit <- mosaic_placebo(ols, treatment = ~treated)
  expect_equal(coef(fit), coef(ols)["treated"])
  expect_equal(fit$ols$std.error, fixest::se(ols)[["treated"]])
  expect_equal(placebo(weights = ~w)$table, fit$table)
  dummies <- lm(y ~ treated + x + factor(id) + factor(t), states, weights = w)
  expect_equal(mosaic_placebo(dummies, treatment = ~treated, cluster = ~g)$table, fit$table)
  flips <- suppressWarnings(mosaic_feols(ols, draws = 99))
  expect_equal(mosaic_placebo(flips, treatment = ~treated)$table, fit$table)
  expect_equal(mosaic_placebo(fit)$table, fit$table)
})

test_that("a control that a fit dropped in favour of the treatment is kept", {
  skip_if_not_installed("fixest")
  d <- transform(states, state = factor(g), post = t >= 6)
  ols <- fixest::feols(y ~ treat * post + state, d, cluster = ~g, notes = FALSE)
  expect_match(ols$collin.var, "state")
  expect_message(fit <- mosaic_placebo(ols, treatment = ~treat), "Dropped `treat`")
  absorbed <- mosaic_placebo(y ~ treated + post | g, d, ~treated, cluster = ~g)
  expect_equal(fit$table[c(2, 4)], absorbed$table[c(2, 4)])
})

test_that("terms that only the choice of a dropped control identifies are not reported", {
  skip_if_not_installed("fixest")
  set.seed(4)
  d <- transform(placebo_panel(22, 4, 3, units = 2), state = factor(g), year = factor(t))
  ols <- fixest::feols(y ~ treat * year + treated:group + state:t + state, d, ~g, notes = FALSE)
  both <- ~ treat + treated
  fit <- suppressMessages(mosaic_placebo(ols, treatment = both))
  expect_equal(coef(fit), coef(ols)["treated:group"])
  expect_error(
    suppressMessages(mosaic_placebo(y ~ treat * year + state:t + state, d, ~treat, cluster = ~g)),
    "cannot be told from the controls"
  )
  model <- y ~ treat:year | year + state[t]
  absorbed <- suppressMessages(mosaic_placebo(model, d, ~treat, cluster = ~g))
  expect_equal(coef(absorbed), coef(fixest::feols(model, d, notes = FALSE)))
})

test_that("a fit of plm is read by its formula", {
  skip_if_not_installed("plm")
  within <- function(model) plm::plm(model, states, index = c("id", "t"), effect = "twoways")
  fit <- mosaic_placebo(within(y ~ treated + x), treatment = ~treated, cluster = ~g)
  expect_equal(fit$table, placebo()$table)
  expect_error(
    mosaic_placebo(within(y ~ plm::lag(treated)), treatment = ~treated, cluster = ~g),
    "plm's own lags"
  )
})

test_that("intervals, tests, updates and summaries follow the fit, also once it is saved", {
  fit <- placebo()
  saved <- unserialize(serialize(fit, NULL))
  for (x in list(fit, saved)) {
    expect_equal(confint(x, level = 0.8), confint(placebo(conf.level = 0.8)))
    expect_equal(c(mosaic_ci(x)$conf.int), c(confint(fit)))
    expect_equal(c(mosaic_ci(x, c(treated = -2))$conf.int), -2 * rev(confint(fit)))
    expect_equal(mosaic_joint(x, null.value = 2)$p.value, mosaic_ci(x, null.value = 2)$p.value)
    expect_equal(update(x, scale = FALSE)$table, placebo(scale = FALSE)$table)
    expect_equal(update(x, . ~ . - x)$table, placebo(y ~ treated | id + t)$table)
    expect_equal(c(mosaic_ci(x, weights = ~w)$conf.int), c(confint(placebo(weights = ~w))))
    expect_equal(summary(x)$table$placebos, 23)
    expect_equal(mosaic_feols(x, draws = 99)$ols$estimate[1], fit$table$estimate) |>
      suppressWarnings()
  }
  expect_equal(
    glance(fit)[c("invariance", "exact", "method")],
    data.frame(invariance = "placebo", exact = TRUE, method = "Mosaic placebo")
  )
  expect_warning(confint(fit, level = 0.99), "highest attainable level is 95.83%")
  changed <- transform(states, treated = rev(treated))
  expect_error(mosaic_ci(saved, data = changed), class = "mosaicpanel_error_data")
})

test_that("cohorts are aggregated from the same assignments without the data", {
  set.seed(1)
  fit <- mosaic_placebo(y ~ sunab(cohort, t) | g + t, several, ~cohort, draws = 199, lean = TRUE)
  set.seed(1)
  att <- mosaic_placebo(y ~ sunab(cohort, t, att = TRUE) | g + t, several, ~cohort, draws = 199)
  expect_equal(tidy(fit, conf.int = TRUE, agg = "att"), att$table)
  expect_equal(summary(fit, agg = "att")$table[1:6], att$table)
  expect_equal(c(mosaic_ci(fit, c(ATT = 2))$conf.int), 2 * c(confint(att)))
  expect_output(print(mosaic_joint(fit, keep = "::-")), "valid with many untreated")
  skip_if_not_installed("fixest")
  ols <- fixest::feols(y ~ sunab(cohort, t) | g + t, several)
  expect_equal(unname(coef(fit)), unname(coef(ols)))
})

test_that("several models and tables take placebo fits", {
  fits <- placebo(c(y, x) ~ treated | id + t)
  expect_equal(fits[[1]]$table, placebo(y ~ treated | id + t)$table)
  expect_message(placebo(y ~ csw(x, treated) | id + t), "Left out the model")
  expect_named(mosaic_extralines(fits)[1], "Mosaic placebo 95% interval: treated")
  expect_output(print(mosaic_multi(fits, other = placebo())), "All models")
  skip_if_not_installed("modelsummary")
  shown <- modelsummary::get_estimates(fits[[1]])
  expect_equal(shown$conf.low, fits[[1]]$table$conf.low)
})

test_that("the printout says what is assumed, and warns of a noisy treated cluster", {
  set.seed(3)
  noisy <- transform(states, y = y + 30 * treat * rnorm(length(y)))
  expect_snapshot({
    placebo()
    mosaic_placebo(y ~ treated * x | id + t, noisy, ~treated, cluster = ~g, scale = FALSE)
    mosaic_joint(placebo())
  })
})

test_that("what cannot be done is refused by name", {
  fit <- placebo()
  refused <- function(code, pattern) expect_error(code, pattern, class = "mosaicpanel_error")
  refused(placebo(y ~ 1 | id + t | x ~ treated), "instruments")
  refused(placebo(family = "poisson"), "`family`")
  refused(
    mosaic_placebo(glm(y > 2 ~ treated, binomial, states), treatment = ~treated),
    "non-linear"
  )
  refused(mosaic_placebo(y ~ treated | g + t, states, ~treated, cluster = ~ g + t), "two-way")
  refused(placebo(weights = ~ I(1 + treated)), "`weights` that are made from the treatment")
  refused(placebo(invariance = "local"), "no argument `invariance`")
  refused(placebo(I(0 * y) ~ treated | id + t), "constant")
  refused(placebo(subset = ~ g <= 12), "use `conf.level = 0.916`")
  expect_true(all(is.finite(confint(placebo(subset = ~ g <= 12, conf.level = 0.916)))))
  expect_warning(placebo(draws = 9), "ask for more `draws`")
  refused(update(fit, tiles = 6), "`tiles` is for fits of")
  refused(mosaic_ci(fit, invariance = "symmetry"), "`invariance` is for fits of")
  refused(mosaic_joint(fit, tiles = 6), "`tiles` is for fits of")
  refused(mosaic_ci(fit, "x"), "is a control")
  refused(residuals(fit), "no residuals")
  refused(mosaic_tiles(fit), "no tiles")
})

test_that("a cluster's own trend is not taken for a treatment", {
  trends <- outer(states$g, 1:10, "==") * states$t
  d <- cbind(states, `colnames<-`(trends, paste0("trend", 1:10)))
  model <- reformulate(paste("x +", paste0("trend", 1:10, collapse = " + "), "| id + t"), "y")
  warning <- expect_warning(mosaic_feols(model, d, ~g, draws = 999), "unbounded for `trend1`")
  expect_no_match(warning$message, "mosaic_placebo")
})

test_that("a verb that lacks treated clusters gives a call that runs", {
  suggested <- function(code) {
    warning <- expect_warning(code, class = "mosaicpanel_warning_unbounded")
    call <- regmatches(warning$message, regexpr("mosaic_placebo\\(.*\\)", warning$message))
    suppressMessages(eval(str2lang(call), parent.frame()))
  }
  model <- y ~ treated + x | id + t
  ids <- ~ id + t
  expected <- placebo(weights = ~w, subset = ~ t > 1)$table
  for (verb in c(mosaic_lm, mosaic_gls, mosaic_feols)) {
    fit <- suggested(verb(
      model,
      states,
      panel.id = ids,
      cluster = "g",
      weights = w,
      subset = t > 1,
      draws = 999
    ))
    expect_equal(fit$table, expected)
  }
  fit <- suggested(mosaic_ci(
    model,
    states[states$g <= 15, ],
    "treated",
    panel.id = ids,
    cluster = ~g
  ))
  expect_equal(fit$conf.level, 0.933)
  timed <- transform(several, since = ifelse(treat == 1, t - cohort, 0))
  fit <- suggested(mosaic_feols(y ~ i(since, treat, ref = -1) | g + t, timed, draws = 999))
  expect_equal(fit$placebo$about$names, c("since", "treat"))
  fit <- suggested(mosaic_feols(y ~ sunab(cohort, t, att = TRUE) | g + t, several, draws = 999))
  expect_false(is_open(fit$table))
  skip_if_not_installed("fixest")
  ols <- fixest::feols(model, states, cluster = states$g)
  expect_equal(suggested(mosaic_feols(ols, draws = 999))$table, placebo()$table)
})
