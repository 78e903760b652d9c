tiles_of <- function(model, data, ...) mosaic_tiles(model, data, ..., panel.id = ids)

test_that("tiles can be clusters, a count, a column or a table", {
  data <- toy_panel()
  given <- function(tiles) tiles_of(y ~ x | unit + time, data, cluster = ~cluster, tiles = tiles)
  expect_identical(given("cluster"), as_tiles(data.frame(cluster = as.numeric(1:14), tile = 1:14)))
  expect_identical(given(~tile)$tile, rep(1:7, 2))
  expect_identical(given(given(~tile)[14:1, ]), given(~tile))
  for (count in c(1, 2, 5, 13)) {
    expect_setequal(given(count)$tile, seq_len(count))
  }
  expect_refusal(given(15), "tiles", "14 clusters")
  expect_refusal(given(given(3)[-2, ]), "tiles", "cluster 2")
  expect_refusal(given(~ y > 0), "argument", "outcome")
})

test_that("automatic tiles spread treated clusters and give each comparisons", {
  for (treated in c(6, 9, 24)) {
    data <- adoption_panel(treated, 4, size = 2)
    fit <- expect_silent(fit_toy(y ~ d + x | unit + time, data, cluster = ~state, tiles = "auto"))
    expect_true(all(is.finite(confint(fit))))
    expect_identical(mosaic_tiles(fit), tiles_of(y ~ d + x | unit + time, data, cluster = ~state))
  }
  many <- adoption_panel(7, 2, states = 5000, periods = 2)
  expect_identical(sum(fit_toy(y ~ d | unit + time, many, tiles = "auto")$a > 0), 7L)
})

test_that("automatic tiles serve several rare regressors at once", {
  data <- transform(adoption_panel(6, 4, states = 40), e = as.numeric(state > 34 & time >= 6))
  expect_true(all(is.finite(confint(fit_toy(y ~ d + e | unit + time, data, tiles = "auto")))))
})

test_that("clusters that share effects stay together", {
  for (size in c(5, 100)) {
    data <- adoption_panel(0, 1, states = 150 %/% sqrt(size), size = size, periods = 4)
    fit <- function(tiles) sum(fit_toy(y ~ x | unit + state^time, data, tiles = tiles)$a)
    expect_gt(fit("auto"), 0.95 * fit(~state))
  }
})

test_that("automatic tiles beat random ones", {
  data <- adoption_panel(14, c(2, 4, 6))
  width <- function(tiles) {
    mosaic_plan(
      ~ d | unit + time,
      data,
      panel.id = ids,
      invariance = "local",
      tiles = tiles
    )$width.ratio
  }
  random <- replicate(9, width(data.frame(cluster = 1:30, tile = sample(rep(1:10, 3)))))
  expect_lt(width("auto"), median(random))
})

test_that("tiles depend on the design alone", {
  for (states in c(40, 2500)) {
    data <- adoption_panel(12, c(3, 5), states = states, periods = 6)
    chosen <- function(data, ...) {
      suppressMessages(fit_toy(y ~ d + x | unit + time, data, ..., tiles = "auto"))[c(
        "tiles",
        "invariance"
      )]
    }
    base <- chosen(data)
    expect_identical(chosen(transform(data, y = rcauchy(y))), base)
    expect_identical(chosen(data[sample(nrow(data)), ], nthreads = 1), base)
    expect_identical(chosen(transform(data, d = d * 1e8 / 3, x = x * 7e-8)), base)
  }
})

test_that("the plan needs no outcome, and agrees with the fit's summary", {
  data <- adoption_panel(10, 4, states = 40)
  plan <- mosaic_plan(~ d + x | unit + time, data, panel.id = ids)
  expect_identical(
    plan[1:2],
    data.frame(term = c("d", "x"), invariance = rep(c("local", "reversal", "symmetry"), each = 2))
  )
  expect_identical(mosaic_plan(later ~ d + x | unit + time, data, panel.id = ids), plan)
  expect_identical(
    mosaic_plan(y ~ d + x | unit + time, transform(data, y = NA), panel.id = ids),
    plan
  )
  expect_identical(plan$contrasts[c(1, 3)], c(1L, 3L))
  expect_identical(plan$min.p[1], 2 / 2^plan$informative.tiles[1])

  fit <- fit_toy(y ~ d + x | unit + time, data, tiles = "auto")
  pooled <- sum(resid(lm(d ~ x + factor(unit) + factor(time), data))^2)
  expect_equal(plan$variation.share[1], sum(fit$a[, "d"]) / pooled)
  expect_equal(summary(fit)$table$variation.share, plan$variation.share[1:2])
  expect_match(
    printed(summary(fit)),
    "Informative tiles Largest tile's share Share of OLS's information"
  )

  # 300 runs give the mean width to about 1.5%.
  widths <- replicate(
    300,
    diff(confint(fit_toy(
      y ~ d + x | unit + time,
      transform(data, y = rnorm(y)),
      tiles = fit$tiles
    ))[1, ])
  )
  expect_equal(plan$width.ratio[1], mean(widths) * sqrt(pooled) / 3.92, tolerance = 0.06)
})

test_that("`^` crosses variables in `tiles` as it does in `cluster`", {
  data <- toy_panel(units = 36)
  data[c("a", "my b")] <- list(data$unit %% 3, data$unit %% 4)
  tile <- function(tiles) mosaic_tiles(y ~ x | unit, data, panel.id = ids, tiles = tiles)$tile
  crossed <- as.integer(factor(paste(1:36 %% 3, 1:36 %% 4)))
  expect_identical(tile(~ a^`my b`), crossed)
  expect_identical(tile("a^my b"), crossed)
  expect_identical(tile("my b"), 1:36 %% 4L + 1L)
  expect_identical(tile(~ a^2), tile(~a))
  expect_refusal(tile("a^nothing"), "argument", "`tiles`")
})

test_that("a long panel in no order gets the fit of the sorted one", {
  data <- toy_panel(units = 6000, holes = 0.1)
  data$count <- as.integer(data$unit %% 5 * data$time)
  shuffled <- data[sample(nrow(data)), ]
  for (invariance in c("local", "symmetry")) {
    fit <- function(data) {
      set.seed(1)
      model <- y ~ x + count | unit + time
      fit_toy(model, data, cluster = ~cluster, invariance = invariance, tiles = "auto")
    }
    expect_identical(numbers(fit(shuffled)), numbers(fit(data)))
  }
})
