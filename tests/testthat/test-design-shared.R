few <- function(seed, ...) toy_panel(seed, units = 14, ...)
shared <- function(formula, data, ..., tiles = "auto") {
  fit_toy(formula, data, ..., cluster = ~cluster, controls = "shared", tiles = tiles)
}

test_that("every flip is the regression on its clusters, under each invariance", {
  mirror <- diag(6)
  mirror[1:3, 1:3] <- diag(3) - 2 * tcrossprod(c(1, -3, 2)) / 14
  mirror[4:5, 4:5] <- c(0, 1, 1, 0)
  for (invariance in list("local", "reversal", "symmetry", mirror)) {
    for (weighted in c(FALSE, TRUE)) {
      data <- few(3, holes = 0.06 * weighted)
      # Only two clusters have this one, so a quarter of the flips cannot estimate it.
      data$rare <- (data$cluster <= 2) * data$z
      stated <- if (is.matrix(invariance)) invariance_matrix(invariance) else invariance
      fit <- quietly(shared(
        y ~ x + rare | unit + time + firm,
        data,
        invariance = if (identical(stated, "local")) invariance_local(0) else stated,
        weights = if (weighted) ~w,
        conf.level = 0.4
      ))
      setting <- paper_setting(data, invariance, if (weighted) data$w)
      expect_subsets(
        fit,
        data,
        data[c("x", "rare")],
        with(data, dummies(unit, time, firm)),
        setting
      )
    }
  }
})

test_that("badly scaled and nearly collinear columns cost no accuracy", {
  data <- transform(few(4), big = 1e8 * z, near = x + 1e-5 * w, year = 2000 + time)
  data$small <- 1e-8 * data$firm * ifelse(data$cluster == 1, 1e4, 1)
  fit <- shared(y ~ x + near + big + small + I(year^2) | unit[year], data, invariance = "symmetry")
  regressors <- with(data, cbind(x, near, big, small, (year - 2003)^2))
  effects <- with(data, cbind(dummies(unit), dummies(unit) * time))
  expect_subsets(fit, data, regressors, effects, paper_setting(data, "symmetry"))
})

test_that("among many tiles, a collinear term is dropped and a rare one is kept", {
  data <- transform(
    toy_panel(units = 400, periods = 4),
    twin = x + time,
    rare = z * (unit %in% 3:9)
  )
  ols <- coef(lm(y ~ x + rare + factor(unit) + factor(time), data))[c("x", "rare")]
  fit_by_unit <- function(formula) mosaic_feols(formula, data, cluster = ~unit)
  expect_message(fit <- fit_by_unit(y ~ x + twin | unit + time), "twin")
  expect_named(coef(fit), "x")
  expect_equal(coef(fit_by_unit(y ~ x + rare | unit + time)), ols)
})

test_that("over all flips of fixed errors, the interval misses in at most twice alpha", {
  data <- transform(few(5), x = x * cluster^2)
  for (invariance in c("local", "symmetry")) {
    errors <- paper_flips(data$y^3, paper_setting(data, invariance))
    missed <- apply(errors, 2, function(errors) {
      data$y <- 2 * data$x + data$z + errors
      fit <- shared(y ~ x + z | unit + time, data, invariance = invariance, conf.level = 0.8)
      ends <- rbind(confint(fit, "x"), confint(fit, "x", 0.5))
      ends[, 1] > 2 | ends[, 2] < 2
    })
    expect_lte(mean(missed[1, ]), 0.4)
    expect_gt(mean(missed[2, ]), 0)
  }
})

test_that("the estimate is OLS, with unit-by-pair effects under swaps, for any tiles", {
  data <- toy_panel(6, units = 2400, periods = 4)
  data$d <- (data$cluster %in% 1:7) * (data$time > 1)
  for (tiles in list("auto", 40)) {
    fit <- shared(y ~ x + d | time, data, invariance = "symmetry", tiles = tiles, draws = 999)
    expect_equal(coef(fit), coef(lm(y ~ x + d + factor(time), data))[2:3], tolerance = 1e-9)
    expect_true(all(is.finite(confint(fit))))
    expect_identical(anyDuplicated(mosaic_tiles(fit)$tile[1:7]), 0L)
  }
  small <- few(6)
  paired <- lm(y ~ x + factor(time) + factor(paste(unit, (time + 1) %/% 2)), small)
  expect_equal(coef(shared(y ~ x | unit + time, small)), coef(paired)[2])
})

test_that("with enumerated flips, relabelling changes nothing", {
  data <- toy_panel(7, units = 24, holes = 0.05)
  relabelled <- transform(data, cluster = sample(12)[cluster], unit = sample(24)[unit])
  expect_same_fit(
    shared(y ~ x + g | unit + time, relabelled),
    shared(y ~ x + g | unit + time, data)
  )
})

test_that("a saved fit keeps its flips in the smaller of two forms, and checks its data", {
  data <- toy_panel(8, units = 60, periods = 40)
  for (formula in c(y ~ x | unit + time, y ~ x + z + w + g + factor(firm) | unit)) {
    fit <- shared(formula, data)
    saved <- serialize(fit, NULL)
    expect_lt(length(saved), 1e5)
    again <- unserialize(saved)
    expect_identical(mosaic_ci(again, "x")$conf.int[1:2], unname(confint(fit)[1, ]))
    at_80 <- withr::with_seed(1, shared(formula, data, conf.level = 0.8))
    at_95 <- unserialize(serialize(withr::with_seed(1, shared(formula, data)), NULL))
    expect_identical(confint(at_95, level = 0.8), confint(at_80))
    expect_s3_class(mosaic_test(again, data), "mosaic_test")
    expect_refusal(mosaic_test(again, transform(data, y = replace(y, 9, 0))), "data")
  }
})

test_that("partitions give what the whole panel gives", {
  skip_if_not_installed("future.apply")
  data <- transform(toy_panel(9, units = 60, holes = 0.05), region = cluster %% 2)
  for (partition in list(data$cluster %% 3, data$cluster %% 2, data$cluster)) {
    parts <- mosaic_partitions(split(data, partition), identity)
    for (formula in c(y ~ x + g, y ~ x | unit + time + region^time + firm[z])) {
      fit <- function(data) {
        withr::with_seed(1, shared(formula, data, invariance = "symmetry", draws = 199))
      }
      expect_same_fit(fit(parts), fit(data), tolerance = 1e-7)
    }
  }
})

test_that("past the limit on time, controls are fitted by tile, unless the draws are few", {
  data <- toy_panel(10, units = 24, periods = limits$shared_columns + 200, holes = 0.1)
  fit_with <- function(...) shared(y ~ x | unit + time, data, invariance = "symmetry", ...)
  expect_identical(glance(fit_with())$controls, "shared")
  local_limits(shared_seconds = 0)
  expect_message(fit <- fit_with(), "in each tile instead", class = "mosaicpanel_message_controls")
  by_tile <- fit_toy(
    y ~ x | unit + time,
    data,
    cluster = ~cluster,
    invariance = "symmetry",
    tiles = "auto"
  )
  expect_same_fit(fit, by_tile)
  expect_identical(glance(fit)$controls, "tile")
  expect_identical(glance(fit_with(draws = 999))$controls, "shared")
})

test_that("with many shared levels too, every flip is the regression on its clusters", {
  long <- toy_panel(13, units = 10, periods = 50, holes = 0.15)
  spells <- subset(toy_panel(14, units = 10, periods = 60), abs(time - 5 * unit) < 22)
  blocks <- transform(toy_panel(15, units = 60, periods = 10, holes = 0.1), cluster = time %% 5)
  for (data in list(long, spells, blocks)) {
    data$tile <- data$cluster
    data$rare <- (data$cluster <= 2) * data$z
    # The periods' effects absorb this one in any set of clusters without the first three.
    data$common <- (data$time %% 3 == 0) * (data$cluster > 3 | data$unit %% 2 == 0)
    for (crossed in c(FALSE, TRUE)) {
      formula <- y ~ x + rare + common | unit + time
      fit <- quietly(mosaic_feols(
        if (crossed) y ~ x + rare + common | unit + time + firm^cluster else formula,
        data,
        cluster = ~cluster,
        weights = if (crossed) ~w,
        fixef.rm = "none",
        conf.level = 0.2
      ))
      effects <- with(data, dummies(unit, time, if (crossed) paste(firm, cluster) else unit))
      setting <- paper_setting(data, "symmetry", if (crossed) data$w)
      expect_subsets(fit, data, data[c("x", "rare", "common")], effects, setting)
    }
  }
})

test_that("the plan and the diagnosis have shared controls", {
  data <- toy_panel(11, units = 40)
  plan <- mosaic_plan(~ x | unit + time, data, panel.id = ids, controls = "shared")
  expect_equal(plan$variation.share[3], 1)
  # 200 runs give the mean width to about 1%.
  widths <- replicate(200, {
    data$y <- rnorm(data$y)
    diff(confint(fit_toy(
      y ~ x | unit + time,
      data,
      controls = "shared",
      tiles = "auto",
      draws = 999
    ))[1, ])
  })
  pooled <- sum(resid(lm(x ~ factor(unit) + factor(time), data))^2)
  expect_equal(plan$width.ratio[1], mean(widths) * sqrt(pooled) / 3.92, tolerance = 0.08)

  diagnosis <- mosaic_diagnose(
    y ~ x | unit + time,
    data,
    panel.id = ids,
    methods = c("ols", "shared"),
    splits = 2
  )
  estimates <- split(diagnosis$splits$estimate1, diagnosis$splits$method)
  expect_equal(estimates$shared, estimates$ols)
})

test_that("each printout says which guarantee holds, and other verbs refuse the option", {
  data <- few(12)
  expect_match(
    printed(summary(shared(y ~ x | unit, data))),
    "shared by all tiles.* at least 90% in finite"
  )
  expect_match(printed(mosaic_ci(shared(y ~ x | unit, data), conf.level = 0.9)), "at least 80%")
  expect_match(
    printed(summary(fit_toy(y ~ x | unit, data))),
    "in each tile.* exact in finite samples"
  )
  expect_refusal(test_toy(y ~ x | unit, data, controls = "shared"), "argument", "`controls`")
  expect_refusal(fit_toy(y ~ x | unit, data, controls = "pooled"), "argument", "`controls`")
  expect_refusal(shared(y ~ x | unit, transform(data, y = 2 * x + unit)), "perfect_fit")
})

test_that("where the flips centre on another value than OLS, that is the estimate", {
  set.seed(1)
  data <- data.frame(worker = rep(1:1200, each = 2), firm = rep(sample(40, 1200, TRUE), each = 2))
  moves <- data$worker <= 300
  data$firm[moves] <- sample(40, 600, TRUE)
  data[c("z", "noise")] <- matrix(rnorm(4800), ncol = 2)
  data$x <- data$z + rnorm(2400, sd = 0.1)
  for (model in c(y ~ x | worker + firm, y ~ 1 | worker + firm | x ~ z)) {
    fit <- function(effect) {
      data$y <- effect * data$x + data$noise
      mosaic_feols(model, data, cluster = ~firm, draws = 99)
    }
    even <- expect_silent(fit(1))
    expect_equal(unname(coef(even)), even$ols$estimate)
    expect_warning(uneven <- fit(5 * moves), class = "mosaicpanel_warning_off_centre")
    expect_gt(uneven$ols$estimate, confint(uneven)[2])
    for (result in list(uneven, quietly(mosaic_ci(uneven, conf.level = 0.9)))) {
      # A half keeps a quarter of the 300 movers, and half of the 900 others.
      expect_equal(unname(coef(result)), 5 * 75 / (75 + 450), tolerance = 0.2)
      expect_true(confint(result)[1] < coef(result) && coef(result) < confint(result)[2])
      expect_match(printed(result), "(OLS|2SLS) Clustered .* median of the flips")
    }
  }
})
