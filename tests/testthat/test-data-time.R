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
