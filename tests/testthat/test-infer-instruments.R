instrumented <- function(strength, seed = 20, ...) {
  data <- toy_panel(seed, ...)
  data$u <- stats::rnorm(nrow(data))
  data$v <- data$z - 1
  data$x <- strength * (data$z + data$firm) + 0.8 * data$u + 0.5 * data$x
  data$y <- 2 * data$x + data$w + data$u
  data
}
one <- y ~ w | unit + time | x ~ z
two <- y ~ w | unit + time | x ~ z + firm
in_set <- function(b, set) vapply(b, function(b) any(set[, 1] <= b & b <= set[, 2]), NA)

test_that("the p-value is the reduced form's, and the set is where it exceeds alpha", {
  for (strength in c(1, 0.1, 0)) {
    data <- instrumented(strength, units = 32, tiles = 8, holes = 0.05)
    for (setting in list(
      list(),
      list(controls = "shared"),
      list(invariance = "symmetry", weights = ~w)
    )) {
      fit <- function(model, data) quietly(rlang::exec(fit_toy, model, data, !!!setting))
      iv <- fit(one, data)
      at <- function(b) quietly(mosaic_ci(iv, null.value = b, conf.level = 0.8))
      for (b in c(-3, 1.9, 2.5)) {
        reduced <- fit(y ~ w + z | unit + time, transform(data, y = y - b * x))
        expect_identical(at(b)$p.value, tidy(reduced)$p.value[2])
      }
      set <- at(0)$conf.set
      values <- c(outer(set[is.finite(set)], c(-1e-7, 0, 1e-7), "+"), -1e6, 1e6, seq(-4, 8, 1.5))
      expect_identical(vapply(values, function(b) at(b)$p.value, 0) > 0.2, in_set(values, set))
      expect_identical(unname(quietly(confint(iv, level = 0.8))[1, ]), range(set))
    }
  }
  expect_true(any(quietly(fit_toy(one, data))$first_stage$c < 0))
})

test_that("with several instruments, the p-value is that of the literal statistic", {
  data <- instrumented(0.3, holes = 0.05)
  setting <- paper_setting(data, "local")
  d <- apply(
    as.matrix(data[c("z", "firm")]),
    2,
    paper_d,
    with(data, cbind(w, dummies(unit, time))),
    setting
  )
  signs <- as.matrix(expand.grid(rep(list(c(1, -1)), 7)))
  fit <- quietly(fit_toy(two, data))
  values <- c(outer(fit$conf.set[is.finite(fit$conf.set)], c(-1e-6, 1e-6), "+"), seq(-2, 6, 0.5))
  literal <- vapply(
    values,
    function(b) {
      s <- signs %*% rowsum(d * (data$y - b * data$x)[setting$used], setting$tile)
      paper_p_value(rowSums(s %*% solve(crossprod(d)) * s))
    },
    0
  )
  expect_identical(
    vapply(values, function(b) quietly(mosaic_ci(fit, null.value = b))$p.value, 0),
    literal
  )
  expect_identical(in_set(values, fit$conf.set), literal > 0.05)
})

test_that("over all flips, with the regressor built from the flipped errors, it is exact", {
  data <- instrumented(0.05)
  errors <- paper_flips(data$u^2, paper_setting(data, "local"))
  for (model in c(one, two)) {
    p <- apply(errors, 2, function(errors) {
      data$u <- errors
      data <- transform(data, x = 0.05 * z + u + v^2)
      data <- transform(data, y = 2 * x + w + u)
      quietly(mosaic_ci(model, data, null.value = 2, panel.id = ids, tiles = ~tile))$p.value
    })
    expect_identical(sort(p), rep(1:64 / 64, each = 2))
  }
})

test_that("tiles and pairings do not depend on the regressor or the outcome", {
  data <- instrumented(1, units = 60)
  for (model in c(one, two)) {
    tiles <- mosaic_tiles(fit_toy(model, data, tiles = "auto"))
    expect_identical(
      mosaic_tiles(model, transform(data, x = rcauchy(x), y = 0), panel.id = ids),
      tiles
    )
    expect_identical(mosaic_plan(model, data, panel.id = ids)$term, rep("fit_x", 3))
  }
})

test_that("mosaic_feols() reports 2SLS and its clustered error, from the call or the fit", {
  skip_if_not_installed("fixest")
  data <- instrumented(1, units = 60, holes = 0.05)
  for (model in c(one, two, y ~ w | x ~ z)) {
    tsls <- fixest::feols(model, data, ~cluster, weights = ~w, notes = FALSE)
    for (fit in quietly(list(
      mosaic_feols(model, data, ~cluster, weights = ~w),
      mosaic_feols(tsls)
    ))) {
      expect_equal(fit$ols$estimate, coef(tsls)[["fit_x"]], tolerance = 1e-7)
      expect_equal(isTRUE(all.equal(coef(fit)[[1]], fit$ols$estimate)), !identical(model, two))
      expect_equal(fit$ols$std.error, fixest::se(tsls)[["fit_x"]], tolerance = 1e-6)
    }
  }
  expect_message(
    mosaic_feols(two, data),
    "Several instruments.*",
    class = "mosaicpanel_message_controls"
  )
})

test_that("the printout shows the first stage, and says what a set's shape means", {
  strong <- fit_toy(one, instrumented(1))
  expect_equal(
    strong$first.stage,
    tidy(fit_toy(x ~ w + z | unit + time, instrumented(1)), TRUE)[2, ],
    ignore_attr = TRUE
  )
  expect_match(printed(strong), "95% set p-value fit_x .* First stage: .* z .* however weak")
  expect_warning(
    none <- fit_toy(one, instrumented(0)),
    class = "mosaicpanel_warning_weak_instrument"
  )
  expect_match(printed(none), "-Inf.* Confidence set: .* too weak")
  invalid <- transform(instrumented(1, units = 56, tiles = 14), y = y + 5 * firm)
  expect_warning(empty <- fit_toy(two, invalid), class = "mosaicpanel_warning_empty_set")
  expect_match(printed(empty), "empty .* disagree")
  expect_identical(dim(empty$conf.set), c(0L, 2L))
  withr::local_pdf(NULL)
  for (fit in list(strong, none, empty)) {
    expect_invisible(quietly(plot(unserialize(serialize(fit, NULL)))))
  }
})

test_that("a one-sided test is about the regressor, whichever way the instrument points", {
  data <- instrumented(1)
  greater <- function(data) mosaic_ci(fit_toy(one, data), null.value = -9, alternative = "greater")
  expect_lt(greater(data)$p.value, 0.05)
  expect_equal(
    greater(transform(data, z = -z))[c("p.value", "conf.int")],
    greater(data)[c("p.value", "conf.int")]
  )
  weak <- quietly(fit_toy(one, instrumented(0)))
  expect_warning(
    withCallingHandlers(
      mosaic_ci(weak, alternative = "less"),
      mosaicpanel_warning_unbounded = function(warning) invokeRestart("muffleWarning")
    ),
    class = "mosaicpanel_warning_direction"
  )
})

test_that("partitions give the sets of the whole panel", {
  skip_if_not_installed("future.apply")
  data <- instrumented(0.5, units = 32, tiles = 8)
  parts <- mosaic_partitions(split(data, data$tile %% 2), identity)
  for (case in list(list(one), list(two), list(one, controls = "shared"))) {
    set <- function(data) quietly(rlang::exec(fit_toy, !!!case, data = data))$conf.set
    expect_equal(set(parts), set(data), tolerance = 1e-7)
  }
})

test_that("what instruments cannot do is refused by name", {
  data <- instrumented(1)
  fit <- fit_toy(one, data)
  for (verb in c(mosaic_test, mosaic_diagnose, mosaic_residuals, mosaic_joint)) {
    expect_refusal(verb(fit), "unsupported", "instruments.* reduced form")
  }
  expect_refusal(fit_toy(two, data, controls = "shared"), "unsupported", "Several instruments")
  expect_refusal(mosaic_ci(fit_toy(two, data), alternative = "less"), "unsupported", "one-sided")
  expect_refusal(mosaic_ci(fit, "w"), "term", "`fit_x`")
  expect_refusal(mosaic_ci(fit, c(fit_x = 2)), "unsupported", "Combinations")
  expect_refusal(
    quietly(fit_toy(y ~ w | unit | x ~ I(2 * w), data)),
    "formula",
    "no instrument left"
  )
  expect_refusal(mosaic_plan(fit, data = transform(data, x = x + u)), "data")
})

test_that("an endogenous regressor that the effects absorb is refused", {
  data <- transform(toy_panel(), fixed = sqrt(unit), common = sqrt(time))
  for (model in c(y ~ 1 | unit | fixed ~ z, y ~ 1 | unit + time | common ~ z)) {
    expect_refusal(mosaic_feols(model, data), "formula", "absorb it")
    expect_refusal(fit_toy(model, data), "formula", "absorb it")
  }
})

test_that("collinear instruments do not count against shared controls", {
  data <- transform(toy_panel(), fixed = sqrt(unit))
  fit <- function(model) fit_toy(model, data, controls = "shared")
  expect_same_fit(quietly(fit(y ~ 1 | unit | x ~ z + fixed)), quietly(fit(y ~ 1 | unit | x ~ z)))
})

test_that("several instruments have a plan, and a saved fit gives its estimate again", {
  data <- toy_panel()
  fit <- quietly(mosaic_feols(y ~ 1 | unit | x ~ z + I(z^2), data, panel.id = ids))
  expect_match(printed(quietly(mosaic_plan(fit))), "fit_x.*bounded")
  saved <- unserialize(serialize(fit, NULL))
  expect_equal(coef(quietly(update(saved, conf.level = 0.9))), coef(fit))
})

test_that("more draws are advised only where they help", {
  data <- instrumented(1, units = 48, tiles = 12)
  said <- function(model, ...) warning_text(fit_toy(model, data, ...), "unbounded")
  expect_match(said(two, draws = 9), "more `draws`")
  expect_true(all(is.finite(confint(fit_toy(two, data, draws = 999)))))
  for (draws in c(9, 9999)) {
    nested <- said(y ~ w | unit + time | x ~ i(cluster, z), draws = draws, cluster = ~cluster)
    expect_match(nested, "too few tiles share an instrument")
    expect_false(grepl("draws", nested))
  }
  expect_true(all(is.finite(confint(fit_toy(one, data)))))
})
