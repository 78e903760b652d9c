data <- placed_panel(holes = 0.05)
model <- y ~ x | unit + time
in_regions <- function(verb, model, data, ..., tiles = regions) {
  quietly(verb(model, data, ..., panel.id = ids, cluster = ~cluster, tiles = tiles))
}
tile_of_rows <- function(data, ...) {
  tiles <- in_regions(mosaic_tiles, model, data, ...)
  tiles$tile[match(data$cluster, tiles$cluster)]
}

test_that("regions give what the same tiles give by hand", {
  calls <- list(
    list(mosaic_lm, model),
    list(mosaic_lm, y ~ x + l(z, 1) | unit + time, weights = ~w, invariance = "reversal"),
    list(mosaic_lm, model, invariance = invariance_local("tile")),
    list(mosaic_lm, y ~ z | unit + time | v ~ x, invariance = "symmetry"),
    list(mosaic_feols, y ~ x + z | unit + time, weights = ~w),
    list(mosaic_feols, y ~ 1 | unit + time | v ~ x),
    list(mosaic_feols, y ~ sunab(cohort, time) | unit + time)
  )
  for (call in calls) {
    fit <- do.call(in_regions, c(call, list(data = data)))
    data$region <- fit$tiles$tile[match(data$cluster, fit$tiles$cluster)]
    expect_same_fit(fit, do.call(in_regions, c(call, list(data = data, tiles = ~region))))
    expect_true(any(is.finite(fit$table$conf.low)))
  }
})

test_that("there are 12 regions by tile and 8 with shared controls, unless a count is given", {
  expect_identical(max(tile_of_rows(data)), 12L)
  expect_identical(max(tile_of_rows(data, controls = "shared")), 8L)
  expect_identical(max(tile_of_rows(data, tiles = tiles_space(c("lon", "lat"), 7))), 7L)
  few <- transform(data[data$unit <= 16, ], cluster = unit)
  expect_identical(tabulate(in_regions(mosaic_tiles, model, few)$tile), rep(2L, 8))
})

test_that("regions are compact, and find groups that lie apart", {
  scatter <- function(tile) {
    sum((data$lon - ave(data$lon, tile))^2 + (data$lat - ave(data$lat, tile))^2)
  }
  expect_lt(scatter(tile_of_rows(data)), 0.15 * scatter(data$tile))
  islands <- placed_panel()
  island <- islands$cluster %% 8
  islands$lon <- c(180, -150, -90, -20, 0, 40, 100, 0)[island + 1] + sin(islands$cluster)
  islands$lat <- c(0, 40, -30, 10, -60, 30, -10, 89)[island + 1]
  # One island lies across the date line, and one around the pole.
  islands$lon <- ifelse(island == 7, 37 * islands$cluster, islands$lon)
  islands$lon <- (islands$lon + 180) %% 360 - 180
  tile <- tile_of_rows(islands, controls = "shared")
  expect_identical(nrow(unique(cbind(tile, island))), 8L)
})

test_that("labels, the order of rows, the outcome and the meridian do not change the regions", {
  for (seed in 1:4) {
    data <- placed_panel(seed, holes = 0.1)
    data$x <- as.numeric(data$time > 2 + data$cluster %% 3 & data$lon < -90)
    order <- sample(nrow(data))
    other <- transform(data, y = z, lon = (lon + 100) %% 360, x = 3 * x)[order, ]
    other$cluster <- sample(1000, 32)[other$cluster]
    other$unit <- paste0("u", sample(64))[other$unit]
    for (controls in c("tile", "shared")) {
      expected <- tile_of_rows(data, controls = controls)[order]
      expect_identical(tile_of_rows(other, controls = controls), expected)
    }
  }
})

test_that("full orbits of regions hold their level", {
  data <- transform(placed_panel(3, units = 28, periods = 4), y = stats::rexp(112)^3)
  seven <- tiles_space(~ lon + lat, 7)
  misses <- function(controls) {
    own <- list(invariance = "symmetry", tiles = seven, controls = controls)
    interval <- function(data) {
      confint(rlang::exec(in_regions, mosaic_lm, model, data, !!!own), level = 0.9)
    }
    orbit_misses(data, rlang::exec(tile_of_rows, data, !!!own), interval)
  }
  expect_equal(misses("tile"), 2 * floor(0.05 * 128) / 128)
  expect_lte(misses("shared"), 0.2)
})

test_that("regions work for a cross-section, and in other coordinates", {
  section <- transform(data[data$time == 1, ], east = 1e5 * lon, north = 1e5 * lat)
  fit <- mosaic_feols(y ~ x, section, tiles = regions)
  expect_identical(max(fit$tiles$tile), 8L)
  expect_equal(coef(fit), coef(stats::lm(y ~ x, section)))
  projected <- function(...) mosaic_feols(y ~ x, section, tiles = tiles_space(~ east + north, ...))
  expect_refusal(projected(), "coords", "distance = \"euclidean\"")
  expect_true(all(is.finite(confint(projected(distance = "euclidean")))))
})

test_that("a law that fills whole regions is unbounded, and says why", {
  data$x <- as.numeric(data$time > 3 & data$lon < -112)
  fit <- function() mosaic_feols(model, data, cluster = ~cluster, tiles = regions)
  expect_match(warning_text(fit(), "unbounded"), "fills whole regions")
  expect_no_match(warning_text(fit(), "unbounded"), "tiles = ")
  expect_match(printed(quietly(fit())), "regional shock.*only simulated.*Flipped: 8 regions")
})

test_that("clusters that are spread over the map get a warning", {
  fit <- function(model, ...) mosaic_feols(model, data, ..., tiles = tiles_space(~ lon + lat, 6))
  expect_match(warning_text(fit(y ~ x | time), "spread_clusters"), "clusters \\(time\\)")
  expect_silent(fit(y ~ x | time, cluster = ~cluster))
})

test_that("other verbs follow a fit's regions, also once it is saved", {
  fit <- mosaic_lm(
    y ~ x + z | unit + time,
    data,
    panel.id = ids,
    cluster = ~cluster,
    tiles = regions
  )
  saved <- unserialize(serialize(fit, NULL))
  for (own in list(fit, saved)) {
    expect_identical(mosaic_tiles(own), fit$tiles)
    expect_match(printed(mosaic_ci(own, c(x = 1, z = -1))), "12 regions")
    expect_match(printed(mosaic_joint(own)), "12 regions")
    expect_match(printed(update(own, controls = "shared")), "8 regions")
    expect_identical(mosaic_test(own)$runs[[1]]$tiles$tile, fit$tiles$tile)
    expect_identical(mosaic_plan(own)$informative.tiles, rep(12L, 6))
  }
})

test_that("what regions cannot use is refused", {
  refused <- function(data, tiles, ...) {
    expect_refusal(mosaic_lm(model, data, panel.id = ids, cluster = ~cluster, tiles = tiles), ...)
  }
  refused(transform(data, lat = ifelse(cluster == 3, NA, lat)), regions, "coords", "1 cluster has")
  refused(transform(data, lon = lon + time), regions, "variable", "changes over time")
  refused(data, tiles_space(~ lon + y), "argument", "outcome")
  refused(data, tiles_space(~ lon + lat, 33), "tiles", "32 places")
  refused(data, tiles_space(~ lon + lat, 1), "argument", "count")
  refused(data, tiles_space(), "argument", "coords")
  skip_if_not_installed("future.apply")
  refused(mosaic_partitions(split(data, data$tile), identity), regions, "partition", "tiles_space")
})
