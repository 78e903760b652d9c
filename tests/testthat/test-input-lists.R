withr::local_seed(1)

by_year <- ~ state + year
models <- list(
  wage ~ unemployment | state + year,
  wage ~ I(unemployment * (1 + 3 * (lon > -80))) | state + year
)
regions <- tiles_space(~ lon + lat)

test_that("a list of models gives the fits that each gives alone", {
  fits <- list(lm(wage ~ unemployment + state, state_wages), pooled = models[[1]])
  for (verb in list(mosaic_lm, mosaic_feols, mosaic_gls)) {
    fit <- function(model) quietly(verb(model, state_wages, panel.id = by_year, tiles = 8))
    together <- fit(fits)
    expect_s3_class(together, "mosaic_multi")
    expect_named(together, c("model 1", "pooled"))
    expect_identical(unname(lapply(together, numbers)), unname(lapply(lapply(fits, fit), numbers)))
  }
  nested <- mosaic_feols(
    list(a = wage ~ sw(lon, lat), b = models[1]),
    state_wages,
    cluster = ~state
  )
  expect_named(nested, c("a; lon", "a; lat", "b; model 1"))
  expect_refusal(mosaic_feols(list(), state_wages), "argument", "`model` must be")
  expect_refusal(mosaic_feols(list(models[[1]], 3), state_wages), "argument", "model 2")
})

test_that("the models of a list share their regions", {
  map <- function(fit) with(mosaic_tiles(fit), match(tile, tile))
  alone <- lapply(models[1:2], mosaic_feols, state_wages, tiles = regions)
  expect_false(identical(map(alone[[1]]), map(alone[[2]])))
  expect_silent(fits <- mosaic_feols(models[1:2], state_wages, tiles = regions))
  expect_identical(map(fits[[2]]), map(alone[[1]]))
  pinned <- mosaic_feols(models[[2]], state_wages, tiles = mosaic_tiles(alone[[1]]))
  expect_same_fit(fits[[2]], pinned)
})

test_that("the largest sample gives the map", {
  fits <- list(
    lm(wage ~ unemployment, state_wages, subset = !state %in% c("AL", "ME")),
    lm(wage ~ unemployment, state_wages)
  )
  tiles <- lapply(mosaic_feols(fits, cluster = ~state, tiles = regions), mosaic_tiles)
  shared <- tiles[[2]]$tile[match(tiles[[1]]$cluster, tiles[[2]]$cluster)]
  expect_identical(tiles[[1]]$tile, shared)
})

test_that("a model keeps its own regions where those bound more, and that is said", {
  north <- wage ~ I((lat > 42.5) * unemployment) | state + year
  expect_message(
    fits <- mosaic_feols(list(models[[1]], north), state_wages, tiles = regions),
    class = "mosaicpanel_message_regions"
  )
  expect_same_fit(fits[[2]], mosaic_feols(north, state_wages, tiles = regions))
  expect_true(all(is.finite(confint(fits[[2]]))))
})

test_that("the steps of a formula keep their own regions, and say how to pin one map", {
  steps <- wage ~ sw(unemployment, I(unemployment * (1 + 3 * (lon > -80)))) | state + year
  expect_message(fits <- mosaic_feols(steps, state_wages, tiles = regions), "mosaic_tiles")
  expect_same_fit(fits[[2]], mosaic_feols(models[[2]], state_wages, tiles = regions))
  expect_silent(mosaic_feols(steps, state_wages, tiles = mosaic_tiles(fits[[1]])))
})
