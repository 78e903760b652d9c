withr::local_seed(1)

# The units and the periods have the same labels.
data <- toy_panel(units = 16, periods = 16)
fit_with <- function(tiles, ...) {
  mosaic_feols(y ~ x | unit + time, data, ..., panel.id = ids, tiles = tiles)
}

test_that("a table of blocks stays one when it is edited", {
  blocks <- fit_with(tiles_time())
  table <- mosaic_tiles(blocks)
  edits <- list(
    subset(table, tile > 0),
    table[16:1, c("tile", "cluster")],
    transform(table, tile = tile + 1),
    within(table, extra <- 1),
    merge(table, data.frame(tile = 1:8, name = letters[1:8])),
    as.data.frame(table)
  )
  for (edited in edits) {
    expect_same_fit(fit_with(edited), blocks)
  }
  joined <- fit_with(transform(table, tile = pmin(tile, 7)))
  expect_match(printed(joined), "7 blocks of 2 to 4 periods")
  rebuilt <- data.frame(cluster = table$cluster, tile = table$tile)
  expect_match(warning_text(fit_with(rebuilt), "tiles"), "could be one of blocks of `time`")
  by_unit <- fit_with(~ (unit + 1) %/% 2)
  expect_same_fit(expect_silent(fit_with(mosaic_tiles(by_unit))), by_unit)
})

test_that("an edited table of two-way tiles is followed", {
  table <- mosaic_tiles(fit_with("auto", cluster = ~ unit + time, draws = 99))
  table$tile <- (table$cluster + 1) %/% 2
  edited <- fit_with(table, cluster = ~ unit + time)
  expect_same_fit(edited, fit_with("auto", cluster = ~ cluster + time))
  expect_match(printed(edited), "16 clusters \\(unit\\) in 8 tiles")
  expect_refusal(fit_with(table, cluster = ~ cluster + time), "tiles", "`unit` and `time`")
})

test_that("ordinary tiles are drawn", {
  withr::local_pdf(NULL)
  data$unit <- letters[data$unit]
  tiles <- mosaic_tiles(y ~ x | unit + time, data, panel.id = ids, tiles = 4)
  expect_identical(plot(tiles, main = "Four tiles"), tiles)
  expect_refusal(plot(tiles["tile"]), "argument", "nothing to draw")
})
