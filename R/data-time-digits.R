# Digits that may not be in order when read as one number.

# Other ways to place `digits` on a line. `prefix` is the text before them.
other_digit_lines <- function(digits, prefix = "") {
  counts <- grepl("day|week|wk|hour|min|age|wave|round|visit", prefix)
  if (counts || !all(grepl("^[0-9]{1,8}$|^[0-9]{1,2}[.][0-9]{2}$", digits))) {
    return(list())
  }
  digits <- sub(".", "", digits, fixed = TRUE)
  lines <- c(year_first_lines(digits, prefix), year_last_lines(digits))
  lapply(Filter(Negate(is.null), lines), on_line, FALSE)
}

# "97" to "04", alone or before a quarter, a month or a date.
year_first_lines <- function(digits, prefix) {
  width <- unique(nchar(digits))
  of_years <- grepl("^([facs]?y|yr|year|')[-_. ]*$", prefix) && max(width) == 2
  rest <- as.numeric(substring(digits, 3))
  fits <- c(
    TRUE,
    all(rest %in% 1:4),
    all(rest %in% 1:12),
    all(rest %/% 100 %in% 1:12 & rest %% 100 %in% 1:31)
  )
  if (of_years || isTRUE(fits[match(width, c(2, 3, 4, 6))])) {
    list(across_2000(as.numeric(substr(digits, 1, 2))) * 1e4 + replace(rest, is.na(rest), 0))
  }
}

# Two-digit years, counted on from 99 if that brings them closer together.
across_2000 <- function(years) {
  distinct <- sort(unique(years))
  gaps <- c(distinct[1] + 100 - max(distinct), diff(distinct))
  years + 100 * (years < distinct[which.max(gaps)])
}

# Whether `numbers` are such as 32001 and 4032001, and their order is not that of their years.
end_in_years <- function(numbers) {
  years <- numbers %% 1e4
  all(numbers > 1e4 & numbers < 32e6 & years %in% 1800:2100) &&
    is.unsorted(years[order(numbers)]) &&
    !all(vapply(year_last_lines(sprintf("%.0f", numbers)), is.null, NA))
}

# "032001", "0301" and "04032001": the month, and perhaps the day, before the year.
year_last_lines <- function(digits) {
  numbers <- as.numeric(digits)
  width <- max(nchar(digits))
  if (width == 4 && min(nchar(digits)) >= 3 && all(numbers %/% 100 %in% 1:12)) {
    return(list(across_2000(numbers %% 100) * 100 + numbers %/% 100))
  }
  year <- numbers %% 1e4
  front <- numbers %/% 1e4
  if (!all(year %in% 1800:2100)) {
    return(list())
  }
  pairs <- list(front %/% 100, front %% 100)
  dated <- function(month, day) {
    if (all(month %in% 1:12 & day %in% 1:31)) year * 1e4 + month * 100 + day
  }
  list(dated(front, 1), dated(pairs[[1]], pairs[[2]]), dated(pairs[[2]], pairs[[1]]))
}
