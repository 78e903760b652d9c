data <- toy_panel(7, periods = 12)
data <- data[sample(nrow(data)), ]
fit_times <- function(times) {
  fit_toy(y ~ x | unit + time, replace(data, "time", list(times[data$time])))
}
expected <- fit_times(1:12)
months <- seq(as.Date("2000-06-15"), by = "month", length.out = 12)
year <- as.integer(format(months, "%Y"))
month <- as.integer(format(months, "%m"))

test_that("times are ordered by what they say", {
  text <- list(
    as.character(1:12),
    as.character(-5:6),
    paste0(rep(2001:2003, each = 4), "Q", 1:4),
    paste0("Q", 1:4, " ", rep(2001:2003, each = 4)),
    paste0(year, "m", month),
    format(months, "%Y-%m"),
    paste0(month, "/", year),
    paste(month.abb[month], year),
    paste(year, month.name[month]),
    paste("wave", 1:12),
    paste0("2001.", 1:12),
    format(months),
    format(months, "%d/%m/%Y"),
    format(months, "%m/%d/%Y"),
    paste0("15", tolower(month.abb[month]), year),
    paste0("2001-03-04 ", 5:16, ":30")
  )
  others <- list(
    1:12 / 10,
    factor(month.name, month.name),
    factor(month.abb[month], month.abb[month]),
    months,
    as.POSIXct(months),
    ordered(letters[12:1], letters[12:1]),
    ordered(as.character(1:12))
  )
  for (times in c(text, lapply(text, factor), others)) {
    expect_same_fit(fit_times(times), expected)
  }
})

test_that("zoo's months and quarters are times", {
  skip_if_not_installed("zoo")
  expect_same_fit(fit_times(zoo::as.yearmon(months)), expected)
  expect_same_fit(fit_times(zoo::as.yearqtr(2001 + 0:11 / 4)), expected)
})

test_that("text whose order is ambiguous is refused", {
  expect_refusal(
    fit_times(sprintf("%02d/%02d/2001", rep(1:4, 3), rep(1:3, each = 4))),
    "time",
    "ambiguous.* day or the month"
  )
  expect_refusal(fit_times(c(letters[1:11], "end")), "time", "ambiguous")
  expect_refusal(fit_times(factor(c(1:11, "last"))), "time", "ambiguous")
  expect_refusal(fit_times(rep(c("Nov", "Dec", "Jan"), 4)), "time", "ambiguous")
  expect_refusal(fit_times(paste0("t-", 12:1)), "time", "ambiguous")
})

guesses <- list(
  fiscal = sprintf("FY%02d", c(94:99, 0:5)),
  unpadded = paste0("FY", c(94:99, 0:5)),
  years = sprintf("%02d", c(94:99, 0:5)),
  year_month = sprintf("%02d%02d", rep(c(99, 0), each = 6), c(7:12, 1:6)),
  month_year = sprintf("%02d%d", month, year),
  short_month_year = paste0(month, year),
  month_short_year = sprintf("%02d%02d", month, year %% 100),
  day_month_year = format(months, "%d%m%Y"),
  prefixed = sprintf("p%02d%d", month, year),
  months = month.abb[month]
)

test_that("times whose order is a guess follow a factor's own levels, or are refused", {
  for (times in guesses) {
    expect_refusal(fit_times(times), "time", "order of the times in `time` is ambiguous")
    expect_refusal(fit_times(factor(times)), "time", "ambiguous")
    expect_same_fit(fit_times(factor(times, times)), expected)
    expect_same_fit(fit_times(ordered(times, times)), expected)
  }
  expect_refusal(fit_times(factor(as.numeric(guesses$month_year))), "time", "end in the year")
  expect_refusal(fit_times(factor(guesses$fiscal, guesses$fiscal[c(2, 1, 3:12)])), "time")
  expect_refusal(fit_times(month.name), "time", "have no year")
})

test_that("digits that have one order on every reading are taken in it", {
  plain <- list(
    sprintf("%02d", 1:12),
    sprintf("FY%02d", 85:96),
    sprintf("%02d2001", 1:12),
    format(months, "%Y%m"),
    format(months, "%Y%m%d"),
    paste("day", c(10:20, 90)),
    paste0("Q", c(4, 1:3), rep(2010:2013, c(1, 4, 4, 3)))
  )
  for (times in plain) {
    expect_same_fit(fit_times(times), expected)
  }
})

test_that("two periods need no order, and nor does symmetry, unless there are lags", {
  two <- data[data$time < 3, ]
  named <- transform(two, time = c("pre", "post")[time])
  expect_same_fit(fit_toy(y ~ x | unit + time, named), fit_toy(y ~ x | unit + time, two))
  expect_refusal(fit_toy(y ~ l(x), named), "time", "ambiguous")
  seasons <- transform(data, time = guesses$months[time])
  symmetric <- function(model, data) fit_toy(model, data, invariance = "symmetry")
  fit <- symmetric(y ~ x | time, seasons)
  expect_same_fit(fit, symmetric(y ~ x | time, data))
  expect_refusal(update(fit, invariance = "local"), "time", "ambiguous")
  expect_refusal(symmetric(y ~ l(x), seasons), "time", "ambiguous")
})

test_that("numbers that end in the year are not put in the order of their months", {
  for (front in list(month, 100 * month + 15, 1500 + month, (month + 2) %/% 3)) {
    expect_refusal(time_line(unique(1e4 * front + year), "month"), "time", "end in the year")
  }
  expect_refusal(fit_times(1e4 * month + year), "time", "end in the year")
  coded <- transform(data, time = (1e4 * month + year)[time])
  expect_warning(
    mosaic_feols(y ~ l(x) | unit, coded, panel.id = ~ unit + time, panel.time.step = "consecutive"),
    "may not be that of time"
  )
  # Within one year they are in order, and Stata's days may end in four such digits.
  for (times in list(1e4 * (1:12) + 2020, 11990:12001, 100 * year + month)) {
    expect_equal(fit_times(times)$table, expected$table)
  }
})
