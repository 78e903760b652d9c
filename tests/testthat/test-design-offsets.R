by_tile <- invariance_local(offset = "tile")
staggered <- transform(adoption_panel(8, c(3, 4, 5, 6), states = 24, periods = 7), cluster = state)
with_tiles <- function(data, fit) {
  tiles <- mosaic_tiles(fit)
  data[c("tile", "offset")] <- tiles[match(data$state, tiles$cluster), c("tile", "offset")]
  data
}

test_that("intervals and residuals are the paper's, with each tile's own P", {
  data <- staggered[-c(5, 60), ]
  fit <- fit_toy(y ~ d + x | unit + time, data, invariance = by_tile, tiles = "auto", weights = ~w)
  data <- with_tiles(data, fit)
  expect_identical(data$offset[data$time == 1][1:8], rep(c(1L, 0L), 4))
  setting <- setting_by_offset(data, data$w)
  effects <- with(data, dummies(unit, time))
  expect_equal(
    numbers(fit)[1, ],
    unname(paper_interval(data$y, data$d, cbind(data$x, effects), setting))
  )
  residuals <- paper_residuals(data$y, cbind(data$d, data$x, effects), setting)
  expect_equal(mosaic_residuals(fit), replace(rep(NA, nrow(data)), setting$used, residuals))

  shared <- quietly(update(fit, controls = "shared", tiles = mosaic_tiles(fit)))
  expect_subsets(shared, data, data[c("d", "x")], effects, setting)
})

test_that("over all flips of fixed errors, it misses in exactly the share that it may", {
  fit <- function(data, ...) {
    fit_toy(y ~ d | unit + time, data, invariance = by_tile, tiles = "auto", ...)
  }
  data <- with_tiles(staggered, fit(staggered))
  setting <- setting_by_offset(data)
  informative <- unique(data$tile[data$d == 1])
  p <- apply(paper_flips(data$y^2, setting, informative), 2, function(errors) {
    mosaic_ci(fit(transform(data, y = 2 * d + errors)), null.value = 2)$p.value
  })
  half <- length(p) / 2
  expect_identical(sort(p), rep(seq_len(half) / half, each = 2))
})

test_that("the default turns to it only where a wanted interval is unbounded, and says so", {
  default <- function(verb, data, ...) verb(y ~ d + x | unit + time, data, panel.id = ids, ...)
  expect_message(
    fit <- default(mosaic_lm, staggered),
    "offset = \"tile\"",
    class = "mosaicpanel_message_pairing"
  )
  expect_true(all(is.finite(confint(fit))))
  expect_match(printed(fit), "\\(1,2\\), \\(3,4\\), ... in some tiles and \\(2,3\\)")
  expect_identical(quietly(default(mosaic_tiles, staggered)), mosaic_tiles(fit))
  expect_identical(quietly(default(mosaic_plan, staggered))$invariance[1], "local (by tile)")
  expect_identical(expect_silent(default(mosaic_ci, staggered, term = "x"))$invariance$offset, 0L)
  expect_identical(
    expect_silent(default(mosaic_lm, staggered, conf.level = 0.8))$invariance$offset,
    0L
  )

  saved <- unserialize(serialize(fit, NULL))
  expect_identical(mosaic_residuals(saved, staggered), mosaic_residuals(fit))
  expect_identical(mosaic_test(fit)$runs[[1]]$invariance$offset, 0L)
  expect_refusal(
    default(mosaic_test, staggered, invariance = by_tile),
    "unsupported",
    "one pairing"
  )
})

test_that("one pairing says how many adoptions it sees", {
  data <- adoption_panel(20, c(3, 4), states = 40)
  fit <- expect_silent(fit_toy(y ~ d + x | unit + time, data, tiles = "auto"))
  expect_match(printed(fit), "see d change in 10 of the 20 clusters.*offset = \"tile\"")
  expect_false(grepl("sees more", printed(update(fit, invariance = by_tile))))
  expect_false(grepl("sees more", printed(mosaic_ci(fit, "x"))))
})

test_that("given tiles, counts and partitions each get their pairings", {
  fit <- function(data, ...) quietly(fit_toy(y ~ d | unit + time, data, invariance = by_tile, ...))
  given <- mosaic_tiles(fit(staggered, tiles = ~ state %% 8))
  expect_identical(given$tile, as.integer(1:24 %% 8 + 1))
  expect_identical(given$offset, as.integer(1:24 %% 2))
  expect_identical(glance(fit(staggered, tiles = 9))$tiles, 9L)
  expect_refusal(fit(staggered, tiles = transform(given, offset = 1:24 > 3)), "tiles", "one offset")

  skip_if_not_installed("future.apply")
  parts <- mosaic_partitions(split(staggered, staggered$state %% 8 < 4), identity)
  expect_same_fit(fit(parts, tiles = ~ state %% 8), fit(staggered, tiles = ~ state %% 8))
})

test_that("the printout names the pairs that the tiles got", {
  data <- adoption_panel(12, 5, states = 24)
  fit <- fit_toy(y ~ d | unit + time, data, invariance = by_tile, tiles = "auto")
  expect_match(printed(fit), "swapping \\(2,3\\), \\(4,5\\), ...; otherwise")
})
