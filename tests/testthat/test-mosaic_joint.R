data <- toy_panel(16, holes = 0.05, units = 42)
joint <- function(formula, data, ..., tiles = ~tile) {
  mosaic_joint(formula, data, ..., panel.id = ids, tiles = tiles)
}

literal_joint <- function(y, z, controls, setting) {
  d <- apply(z, 2, paper_d, controls, setting)
  scores <- rowsum(setting$weights * d * y[setting$used], setting$tile)
  signs <- as.matrix(expand.grid(rep(list(c(1, -1)), nrow(scores))))
  values <- drop((signs %*% scores)^2 %*% (1 / colSums(scores^2)))
  c(values[1], paper_p_value(values))
}

test_that("the statistic and its p-value are the literal ones", {
  z <- as.matrix(data[c("x", "z")])
  controls <- with(data, cbind(firm, dummies(unit, time)))
  for (invariance in c("local", "reversal", "symmetry")) {
    setting <- paper_setting(data, invariance, data$w)
    model <- y ~ x + firm + z | unit + time
    test <- joint(
      model,
      data,
      c("z", "x"),
      null.value = c(-0.1, 0.4),
      invariance = invariance,
      weights = ~w
    )
    expected <- literal_joint(data$y - drop(z %*% c(0.4, -0.1)), z, controls, setting)
    expect_equal(c(unname(test$statistic), test$p.value), unname(expected))
  }
})

test_that("over all flips it is exact, also where no term is estimable in any tile", {
  study <- transform(adoption_panel(7, c(5, 6), states = 21, periods = 6), tile = state %% 7)
  study$event <- ifelse(study$state <= 7, study$time - 5 - (study$state + 1) %% 2, -1)
  study[paste0("lead", 1:6)] <- matrix(rnorm(126 * 6), 126) * (study$event < -1)
  model <- y ~ lead1 + lead2 + lead3 + lead4 + lead5 + lead6 + d | unit + time
  expect_true(all(is.na(coef(quietly(fit_toy(model, study, invariance = "symmetry")))[1:6])))
  p <- apply(paper_flips(study$y^2, paper_setting(study, "symmetry")), 2, function(errors) {
    joint(
      model,
      transform(study, y = 5 * d + errors),
      keep = "lead",
      invariance = "symmetry"
    )$p.value
  })
  expect_identical(sort(p), rep(1:64 / 64, each = 2))
})

test_that("automatic tiles give each treated cluster its own, also after shared controls", {
  study <- transform(adoption_panel(10, 7, states = 40), treated = state <= 10)
  study$y <- study$y + 3 * study$treated * study$time
  model <- y ~ i(time, treated, ref = 6) | unit + time
  fit <- fit_toy(model, study, tiles = "auto", invariance = "symmetry", controls = "shared")
  test <- mosaic_joint(fit, keep = "::[1-5]")
  expect_s3_class(test, "htest")
  expect_identical(c(test$p.value, test$min.p), rep(2 / 2^10, 2))
  expect_match(printed(test), "time::5:treated are all 0.* exact in finite samples")
  expect_identical(mosaic_joint(fit, keep = "!::[78]")$statistic, test$statistic)
  expect_identical(tidy(test)$p.value, test$p.value)
})

test_that("the outcome's and the terms' units change nothing", {
  p <- function(data) {
    withr::with_seed(1, joint(y ~ x + z | unit + time, data, tiles = "auto")$p.value)
  }
  expect_identical(p(transform(data, y = y * 1e-7, z = z * 1e9)), p(data))
})

test_that("leads that are tested under the default swaps get a warning", {
  study <- transform(adoption_panel(14, 6, states = 40), treated = state <= 14)
  study <- transform(study, since = ifelse(treated, time - 6, -1), cohort = 6 / treated)
  study <- transform(study, y = y + 2 * treated * time, a = since == -3, b = since == -4)
  test <- function(model, keep, ...) {
    suppressMessages(joint(model, study, keep = keep, tiles = "auto", draws = 199, ...))
  }
  leads <- list(
    "::[1-4]" = y ~ i(time, treated, ref = 5) | unit + time,
    "::[2-4]" = y ~ i(time, treated, ref = 1) | unit + time,
    "::-" = y ~ i(since, ref = -1) | unit + time,
    "::-" = y ~ sunab(cohort, time) | unit + time,
    "^[ab]" = y ~ a + b + d | unit + time,
    "^f" = y ~ f(d, 1:2) + d | unit + time
  )
  for (at in seq_along(leads)) {
    expect_match(warning_text(test(leads[[at]], names(leads)[at]), "leads"), "symmetry")
    advised <- expect_silent(test(leads[[at]], names(leads)[at], invariance = "symmetry"))
    expect_lt(advised$p.value, 0.05)
  }
  expect_silent(test(leads[[1]], "::[1-4]", invariance = "local"))
  expect_silent(test(leads[[1]], "::[6-8]"))
  expect_silent(test(leads[[4]], "::[0-2]"))
  expect_silent(test(y ~ x + d + i(g) | unit + time, NULL))
})

test_that("what cannot be tested is refused", {
  model <- y ~ x + z | unit + time
  expect_refusal(joint(model, data, "x", keep = "z"), "argument", "Both")
  expect_refusal(joint(model, data, keep = "q"), "term", "no term")
  expect_refusal(joint(model, data, keep = "("), "argument", "regular")
  expect_refusal(joint(model, data, null.value = 1:3), "argument", "`null.value`")
  expect_refusal(joint(model, data, tiles = "cluster"), "degenerate", "auto")
  expect_refusal(joint(model, transform(data, y = x + time), null.value = 1:0), "perfect_fit")
  expect_warning(joint(model, data, tiles = 4), class = "mosaicpanel_warning_power")
})

test_that("an event study without a statistic is pointed to the joint test", {
  study <- transform(adoption_panel(12, 4), treated = state <= 12)
  expect_refusal(
    test_toy(y ~ i(time, treated, ref = 3) | unit + time, study, tiles = "cluster"),
    "degenerate",
    "`mosaic_joint\\(\\)` on the leads"
  )
})
