data <- toy_panel(13, units = 80, tiles = 20)
reloaded <- function(x) unserialize(serialize(x, NULL))

test_that("a saved fit is small, and keeps its flips", {
  make <- function() {
    ballast <- runif(1e6)
    local_data <- toy_panel(units = 2000, tiles = 20)
    list(
      mosaic_lm(y ~ x | unit, local_data, panel.id = ~ unit + time, cluster = ~tile, weights = ~w),
      do.call(
        mosaic_lm,
        list(y ~ x | unit, local_data, panel.id = ~ unit + time, cluster = local_data$tile)
      ),
      mosaic_lm(lm(y ~ x, local_data), panel.id = ~ unit + time, cluster = ~tile)
    )
  }
  for (fit in make()) {
    expect_lt(length(serialize(fit, NULL)), 6000)
    expect_identical(confint(reloaded(fit), level = 0.8), confint(fit, level = 0.8))
    expect_lt(length(serialize(mosaic_test(fit), NULL)), 90000)
    expect_refusal(mosaic_test(reloaded(fit)), "data", "`data =`")
  }
})

test_that("a saved fit finds its data by name, and only the right data", {
  fit <- reloaded(mosaic_lm(
    y ~ x | unit + time,
    data,
    panel.id = ids,
    weights = w,
    subset = time > 2,
    tiles = ~tile
  ))
  expected <- mosaic_residuals(
    y ~ x | unit + time,
    data,
    panel.id = ids,
    weights = w,
    subset = time > 2,
    tiles = ~tile
  )
  expect_identical(mosaic_residuals(fit), expected)
  original <- data
  data$y[5] <- 0
  expect_refusal(mosaic_residuals(fit), "data")
  expect_identical(mosaic_residuals(fit, data = original), expected)
  expect_identical(summary(fit)$table$variation.share, NA_real_)
})

test_that("a fit made in a loop keeps its own sample", {
  fits <- list()
  for (last in 4:6) {
    fits[[last]] <- mosaic_lm(y ~ x | unit, data, panel.id = ids, subset = time <= last)
  }
  expect_identical(!is.na(mosaic_residuals(fits[[4]])), data$time <= 4)
  # Another clustering reads the data again, and by then `last` has moved on.
  expect_refusal(mosaic_test(fits[[4]], cluster = ~cluster), "data")
  expect_refusal(update(fits[[4]], . ~ . + z), "data")
})

test_that("data that change in place are noticed", {
  skip_if_not_installed("data.table")
  table <- data.table::as.data.table(data)
  fit <- fit_toy(y ~ x | unit, table)
  data.table::set(table, 1L, "y", 9)
  expect_refusal(mosaic_test(fit), "data")
})

test_that("the data are released with the fit", {
  released <- FALSE
  make <- function() {
    reg.finalizer(environment(), function(env) released <<- TRUE)
    fit_toy(y ~ x | unit, data)
  }
  fit <- make()
  gc()
  expect_false(released)
  rm(fit)
  for (round in 1:3) {
    gc()
  }
  expect_true(released)
})

test_that("update() changes settings, data and either part of the formula", {
  data$tile <- data$tile %% 8
  fit <- fit_toy(y ~ x + z | unit, data, weights = ~w, conf.level = 0.9)
  direct <- function(model, data, ...) fit_toy(model, data, conf.level = 0.9, ...)
  expect_same_fit(
    update(fit, invariance = "reversal"),
    direct(y ~ x + z | unit, data, weights = ~w, invariance = "reversal")
  )
  expect_same_fit(
    update(fit, . ~ . - z + g | . + firm^time),
    direct(y ~ x + g | unit + firm^time, data, weights = ~w)
  )
  expect_same_fit(
    update(fit, data = data[-1, ], weights = NULL),
    direct(y ~ x + z | unit, data[-1, ])
  )
  expect_identical(deparse(formula(update(fit, exp(.) ~ .))), "exp(y) ~ x + z | unit")
  expect_refusal(update(fit, drwas = 9), "argument", "draws")
})

test_that("a lean fit keeps nothing, and finds its data by name or asks for them", {
  released <- FALSE
  make <- function() {
    reg.finalizer(environment(), function(env) released <<- TRUE)
    own <- data
    mosaic_lm(y ~ x | unit, own, panel.id = ~ unit + time, tiles = ~tile, lean = TRUE)
  }
  fit <- make()
  for (round in 1:3) {
    gc()
  }
  expect_true(released)
  expect_refusal(mosaic_test(fit), "no_data", "does not hold its data.* `own`.* `data =`")
  expected <- test_toy(y ~ x | unit, data, draws = 2^20)$p.value
  expect_identical(mosaic_test(fit, data, draws = 2^20)$p.value, expected)
  own <- data
  expect_null(remembered_spec(update(fit, invariance = "reversal")))
  expect_refusal(fit_toy(y ~ x | unit, data, lean = "yes"), "argument", "`lean`")
})

test_that("a fit from another process says that it has no data", {
  skip_on_os("windows")
  fits <- parallel::mclapply(1:2, function(i) fit_toy(y ~ x | unit, data), mc.cores = 2)
  elsewhere <- list2env(list(fit = fits[[1]]), parent = asNamespace("utils"))
  expect_refusal(evalq(mosaicpanel::mosaic_test(fit), elsewhere), "no_data", "`data =`")
  expect_s3_class(mosaic_test(fits[[1]], data), "mosaic_test")
})

test_that("a saved fit finds the rows and clusters of the model that it was made from", {
  skip_if_not_installed("fixest")
  data <- toy_panel(units = 40)
  data <- data[data$unit != 3 | data$time == 1, ]
  data$half <- data$unit %% 2
  model <- y ~ x | unit + time
  models <- list(
    fixest::feols(model, data, notes = FALSE),
    fixest::feols(model, data, fixef.rm = "none"),
    fixest::feols(model, data, split = ~half, notes = FALSE)[[2]],
    fixest::feols(model, data, cluster = data$cluster, notes = FALSE)
  )
  for (fitted in models) {
    for (verb in c(mosaic_lm, mosaic_feols)) {
      fit <- quietly(verb(fitted, panel.id = ids))
      saved <- unserialize(serialize(fit, NULL))
      expect_same_fit(quietly(mosaic_lm(saved, tiles = 6)), quietly(mosaic_lm(fit, tiles = 6)))
    }
  }
})

test_that("a saved fit that its call cannot rebuild does not blame the data alone", {
  skip_if_not_installed("plm")
  data <- plm::pdata.frame(toy_panel(), c("unit", "time"))
  saved <- unserialize(serialize(quietly(mosaic_lm(plm::plm(y ~ plm::lag(x), data))), NULL))
  expect_refusal(mosaic_tiles(saved, tiles = 6), "data", "Pass that model instead")
})
