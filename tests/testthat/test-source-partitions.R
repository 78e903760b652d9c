skip_if_not_installed("future.apply")

data <- toy_panel(12, units = 120, periods = 7, holes = 0.1, tiles = 15)
data$part <- data$tile %% 3
# Partitions differ in their calendars and their levels.
data <- data[!(data$part == 1 & data$time == 1) & !(data$part == 0 & data$g == "a"), ]
in_parts <- function(data) mosaic_partitions(split(data, data$part), identity)
seeded <- function(...) withr::with_seed(1, fit_toy(..., cluster = ~cluster))

test_that("partitions give what the whole panel gives", {
  for (model in list(
    y ~ x + g + factor(firm) | unit + time,
    y ~ l(x) + i(g, z, ref = "a") | unit + time
  )) {
    for (invariance in c("local", "symmetry")) {
      fit <- function(data) {
        suppressWarnings(seeded(
          model,
          data,
          invariance = invariance,
          weights = ~w,
          subset = unit > 2
        ))
      }
      fields <- c("table", "tiles", "counts", "dropped")
      expect_equal(fit(in_parts(data))[fields], fit(data)[fields])
    }
  }
  for (tiles in list("auto", 7, "cluster")) {
    fit <- seeded(y ~ x | unit + time, in_parts(data), tiles = tiles)
    expect_same_fit(fit, seeded(y ~ x | unit + time, data, tiles = mosaic_tiles(fit)))
  }
  expect_identical(glance(seeded(y ~ x | unit, in_parts(data), tiles = 7))$tiles, 7L)
  expect_message(fit <- seeded(y ~ x + I(2 * x) | unit, in_parts(data)), "collinear")
  expect_same_fit(fit, seeded(y ~ x | unit, data))
})

test_that("a treatment that only one partition has still gets a bounded interval", {
  adoption <- transform(adoption_panel(8, 4, states = 160), part = (state - 1) %/% 16)
  fit <- expect_silent(seeded(
    y ~ d | unit + time,
    in_parts(transform(adoption, cluster = state)),
    tiles = "auto"
  ))
  expect_true(all(is.finite(confint(fit))))
})

test_that("times of day are matched across partitions", {
  data <- data[data$part != 2 | data$time < 7, ]
  data$time <- as.POSIXct("2001-01-01", "UTC") + 86400 * pmin(data$time, 6.5)
  expect_same_fit(seeded(y ~ x | unit, in_parts(data)), seeded(y ~ x | unit, data))
})

test_that("real workers give the same, and find the user's global functions", {
  skip_on_cran()
  folder <- withr::local_tempdir()
  for (part in 0:2) {
    saveRDS(data[data$part == part, ], file.path(folder, part))
  }
  globals <- list(mosaic_folder = folder, mosaic_twice = function(x) 2 * x)
  environment(globals$mosaic_twice) <- globalenv()
  list2env(globals, globalenv())
  withr::defer(rm(list = names(globals), envir = globalenv()))
  read <- evalq(function(part) readRDS(file.path(mosaic_folder, part)), globalenv())
  model <- evalq(y ~ mosaic_twice(x) + g | unit + time, globalenv())
  old <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(old))
  interval <- function(data) {
    withr::with_seed(1, mosaic_ci(model, data, "mosaic_twice(x)", panel.id = ids, tiles = ~tile))
  }
  expect_equal(interval(mosaic_partitions(0:2, read)), interval(data))
  expect_refusal(
    suppressWarnings(interval(mosaic_partitions(0:3, read))),
    "partition",
    "partition 3"
  )
})

test_that("workers see the caller's options, time zone and constants, and are left as they were", {
  skip_if_not_installed("zoo")
  old <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(old))
  withr::local_options(contrasts = c("contr.sum", "contr.poly"), own.cutoff = 1)
  withr::local_timezone("Pacific/Auckland")
  data$moment <- .POSIXct(1577836800 + 3600 * 3 * data$time)
  reform <- as.Date("2020-01-02")
  month <- zoo::as.yearmon("2020-01")
  chosen <- factor("b")
  lookup <- data.frame(value = c(2, 3, 5, 7))
  model <- y ~ x *
    g +
    I(z * (as.Date(format(moment)) >= reform)) +
    I(w * (z > getOption("own.cutoff"))) +
    I(z * (g == as.character(chosen)) * nchar(format(month))) +
    I(lookup$value[firm]) |
    unit
  expect_equal(seeded(model, in_parts(data))$table, seeded(model, data)$table)
  expect_null(future::value(future::future(getOption("own.cutoff"))))
})

test_that("partitions agree on references, whichever of them holds the first level", {
  data$y[data$firm == 1] <- NA
  data$event <- ifelse(data$unit %% 2 == 0, data$time - 4, Inf)
  models <- list(y ~ i(g) + factor(firm) | unit, y ~ i(event, ref = c(-1, Inf, 9)) | unit + time)
  for (model in c(models, y ~ i(time > 3, i.g) + i(firm, x, ref = TRUE) | unit)) {
    expect_equal(quietly(seeded(model, in_parts(data)))$table, quietly(seeded(model, data))$table)
  }
  expect_refusal(seeded(y ~ i(time, ref = min(time)), in_parts(data)), "partition", "min\\(time\\)")
})

test_that("partitions drop the right collinear term beside an intercept and slopes", {
  fit <- function(data) {
    quietly(seeded(y ~ x + I(2 * x) + w | unit[[z]], data, invariance = "symmetry"))
  }
  expect_named(coef(fit(in_parts(data))), c("(Intercept)", "x", "w"))
  expect_equal(fit(in_parts(data))$table, fit(data)$table)
})

test_that("a formula's surroundings do not travel to workers", {
  ballast <- runif(1e6)
  power <- 2
  packed <- packed_for_travel(y ~ I(x^power) + pnorm(z))
  expect_lt(length(serialize(packed, NULL)), 1e4)
  expect_identical(eval(packed[[3]], list(x = 3, z = 0), environment(packed)), I(9.5))
})

test_that("whole-data expressions are found wherever they stand, however small the partitions", {
  for (parts in list(in_parts(data), in_parts(transform(data, part = cluster)))) {
    refused <- function(model, pattern, ...) {
      expect_refusal(seeded(model, parts, ..., tiles = "auto"), "partition", pattern)
    }
    refused(y ~ I(x / max(x)) | unit, "max\\(x\\)")
    refused(y ~ x:I(time - min(time)) | unit, "min\\(time\\)")
    refused(y ~ factor(cut(x, 3)) | unit, "cut\\(x, 3\\)")
    refused(y ~ as.integer(factor(g)) | unit, "factor\\(g\\)")
    refused(y ~ l(x / max(x)) | unit, "max\\(x\\)")
    refused(y ~ ave(x, time) | unit, "ave\\(x, time\\)")
    refused(y ~ x | unit, "sum\\(w\\)", weights = ~ w / sum(w))
    refused(y ~ x | unit, "sum\\(w\\)", weights = w / sum(w))
    refused(y ~ x | unit, "max\\(z\\)", offset = ~ z / max(z))
    refused(y ~ x | unit, "min\\(time\\)", subset = time > min(time))
    refused(y ~ x | unit, "row numbers", subset = 1:8)
  }
  shifted <- ~ unit + I(time - min(time))
  expect_refusal(mosaic_lm(y ~ x | unit, in_parts(data), panel.id = shifted), "partition", "min")
})

test_that("expressions within a row, a unit or a cluster are allowed in partitions", {
  model <- y ~ I(x - ave(x, unit)) +
    ave(z, cluster, time) +
    l(log(w)) +
    relevel(factor(g), "b") |
    unit
  fit <- function(data) seeded(model, data, weights = ~ sqrt(w), subset = ~ log(time) > 0)
  expect_same_fit(fit(in_parts(data)), fit(data))
})

test_that("what partitions cannot do is refused by name", {
  refused <- function(model, data, pattern, ...) {
    expect_refusal(seeded(model, data, ...), "partition", pattern)
  }
  refused(y ~ poly(x, 2) | unit, in_parts(data), "poly\\(x, 2\\)")
  refused(y ~ scale(x) | unit, in_parts(data), "scale\\(x\\)")
  refused(
    y ~ x | unit,
    in_parts(transform(data, part = unit %% 2)),
    "Cluster 1 is in two partitions, \"0\" and \"1\""
  )
  refused(y ~ x | unit, in_parts(data), "Tile 0", tiles = ~ cluster %% 2)
  refused(
    y ~ x | unit,
    mosaic_partitions("gone.rds", function(file) stop("no such file")),
    "gone.rds.* no such file"
  )
  expect_refusal(
    seeded(y ~ x | unit, in_parts(rbind(data, data[data$part == 2, ][1, ]))),
    "panel",
    "partition \"2\""
  )
  expect_refusal(test_toy(y ~ x | unit, in_parts(data)), "unsupported", "partitioned")
  expect_refusal(mosaic_partitions(NULL, readRDS), "argument")
})
