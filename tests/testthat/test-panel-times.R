withr::local_seed(1)

data <- transform(toy_panel(units = 10, periods = 24), year = 2019 + (time + 11) %/% 12)
data$month <- (data$time - 1) %% 12 + 1
two_way <- function(data, time, ...) {
  mosaic_feols(y ~ x | unit, data, cluster = c(time, "unit"), ...)
}
right <- two_way(data, "time")

test_that("a time is told by its name or its values, and the printout says so", {
  days <- as.Date(paste(data$year, data$month, 28, sep = "-"))
  named <- c("yearmonth", "year_month", "YrMon", "mdate", "fiscal_qtr", "survey.wave", "jahr")
  data[named] <- data$time
  valued <- list(
    1990 + data$time,
    2000 + data$time / 12,
    100 * data$year + data$month,
    10 * (2000 + (data$time - 1) %/% 4) + (data$time - 1) %% 4 + 1,
    as.numeric(format(days, "%Y%m%d")),
    paste0(data$year, "m", data$month),
    paste(month.abb[data$month], data$year),
    factor(format(days)),
    paste("wave", data$time)
  )
  data[paste0("v", seq_along(valued))] <- valued
  data$m <- month.name[data$month]
  crossed <- c("year^month", "month^year", "m^year", "factor(time)")
  for (time in c(named, paste0("v", seq_along(valued)), crossed)) {
    fit <- two_way(data, time)
    expect_same_fit(fit, right)
    expect_match(printed(fit), paste(time, "is taken for the time"), fixed = TRUE)
  }
  expect_same_fit(two_way(data, "yearmonth", panel.id = ~ unit + year), right)
})

test_that("what is no time is flipped level by level, and the printout points to `panel.id`", {
  data <- transform(
    data,
    s = time,
    birth_year = 1950 + time,
    state_year = time,
    k = 2000 + time^1.4
  )
  for (other in c("s", "birth_year", "state_year", "k")) {
    expect_match(printed(two_way(data, other)), "24 clusters.*taken for the time.*`panel.id`")
  }
  expect_no_match(printed(two_way(data, "s", panel.id = ~ unit + s)), "taken for the time")
})

test_that("a crossing of times is put in the order of time", {
  blocks <- function(...) quietly(mosaic_feols(y ~ x | unit, data, ...))
  expect_same_fit(blocks(DK(1) ~ year^month), blocks(DK(1) ~ time))
  expect_same_fit(blocks(DK(1) ~ month^year), blocks(DK(1) ~ time))
  swaps <- function(ids) mosaic_lm(y ~ x | unit, data, panel.id = ids, tiles = "cluster")
  expect_same_fit(swaps(~ unit + month^year), swaps(ids))
  data <- transform(data, a = year - 2019, b = month)
  expect_refusal(blocks(DK(1) ~ a^b), "time", "ambiguous")
})

test_that("blocks of months hold whole years", {
  months <- toy_panel(units = 4, periods = 84)
  months$year <- (months$time - 1) %/% 12
  blocks <- function(data, ...) {
    quietly(mosaic_lm(y ~ x | unit, data, panel.id = ids, ...))
  }
  by_year <- rep(1:7, each = 12)
  expect_identical(blocks(months, cluster = ~ unit + year)$tiles$tile, by_year)
  expect_identical(blocks(months, vcov = DK(0) ~ year)$tiles$tile, by_year)
  one_way <- mosaic_feols(
    y ~ x | unit,
    months,
    panel.id = ids,
    cluster = ~year,
    tiles = tiles_time()
  ) |>
    quietly()
  expect_identical(one_way$tiles$tile, by_year)
  # Only the shifted pairs lie within these years.
  late <- blocks(months[months$time > 1, ], cluster = ~ unit + year)
  expect_identical(late$tiles$tile, by_year[-1])
  expect_refusal(
    blocks(months, cluster = ~ unit + year, tiles = tiles_time(8)),
    "tiles",
    "`year`.*7 at most"
  )
  months$month <- months$time %% 12
  expect_refusal(blocks(months, cluster = ~ unit + month), "tiles", "mosaic_feols")

  listed <- function(verb, tiles) {
    suppressMessages(verb(y ~ x | unit, months, panel.id = ids, vcov = DK(0) ~ year, tiles = tiles))
  }
  expect_identical(listed(mosaic_feols, late$tiles |> rbind(list(1, 1)))$tiles$tile, 1:7)
  cutting <- blocks(months, tiles = tiles_time())$tiles
  expect_match(warning_text(listed(mosaic_lm, cutting), "small_tiles"), "divide a level of `year`")
  expect_refusal(listed(mosaic_feols, cutting), "tiles", "divide a level of `year`")

  lagged <- function() mosaic_lm(y ~ x | unit, months, panel.id = ids, vcov = DK(2) ~ year)
  expect_match(
    warning_text(suppressMessages(lagged()), "small_tiles"),
    "1 period \\(year\\).*lag of 2"
  )
})

test_that("a count that one pairing has no room for is left to the other", {
  data$x <- as.numeric(data$time > 12 & data$unit > 5)
  fit <- quietly(mosaic_lm(y ~ x + z | unit, data, panel.id = ids, tiles = tiles_time(12)))
  expect_identical(max(fit$tiles$tile), 12L)
})

test_that("an unbounded interval is told the count that bounds it, and no other cause", {
  blocks <- function(...) mosaic_feols(y ~ x | unit, data, panel.id = ids, ...)
  text <- warning_text(blocks(tiles = tiles_time(), conf.level = 0.995), "unbounded")
  expect_match(text, "`count = 9`")
  expect_no_warning(blocks(tiles = tiles_time(9), conf.level = 0.995))
  expect_match(warning_text(blocks(tiles = tiles_time(4)), "unbounded"), "`count = 6`")
  data$x <- as.numeric(data$time > 12 & data$unit == 1)
  text <- warning_text(blocks(tiles = tiles_time()), "unbounded")
  expect_match(text, "only 1 cluster")
  expect_no_match(paste(text, printed(quietly(blocks(tiles = tiles_time())))), "everywhere")
})

test_that("differences and dummies remove the units' lasting errors", {
  blocks <- function(model, ...) {
    mosaic_feols(model, data, ..., panel.id = ids, tiles = tiles_time())
  }
  removed <- list(
    d(y) ~ d(x) | time,
    I(100 * (f(y, 2) - l(y))) ~ x,
    y ~ x + factor(unit),
    y ~ x + i(unit) | cluster
  )
  lasting <- "mosaicpanel_warning_lasting_errors"
  without_others <- function(code) {
    suppressMessages(suppressWarnings(code, classes = "mosaicpanel_warning_unbounded"))
  }
  for (model in removed) {
    expect_no_warning(without_others(blocks(model)), class = lasting)
  }
  by_time <- function(model) without_others(mosaic_feols(model, data, DK(1) ~ time))
  expect_no_warning(by_time(y ~ x + factor(unit) | time), class = lasting)
  expect_warning(by_time(y ~ x + factor(cluster) | time), class = lasting)
  for (model in list(I(y - l(z)) ~ x, y ~ d(x), y ~ x + factor(cluster))) {
    expect_warning(without_others(blocks(model)), class = lasting)
  }
})
