# Puts times in order. Text is read for what it says, and never sorted alphabetically.

# A key whose codes are periods. `positions` places them on a line, on which they are
# `regular` if they count whole steps. `all_times` is the distinct times of a larger panel.
encode_time <- function(x, keep, label, threads, all_times = NULL) {
  key <- encode(x, keep, threads)
  times <- all_times %||% key$values
  line <- time_line(times, label)
  positions <- sort(unique(line$position))
  period <- match(line$position, positions)
  key <- recode(
    key,
    if (is.null(all_times)) period else period[match(value_labels(key$values), value_labels(times))]
  )
  key$values <- times[match(seq_along(positions), period)]
  key$levels <- length(positions)
  c(key, list(positions = positions, regular = line$regular))
}

on_line <- function(position, regular = all(position == round(position))) {
  list(position = position, regular = regular)
}

time_line <- function(times, label) {
  if (is.factor(times) || is.character(times)) {
    return(text_line(times, label))
  }
  numbers <- as.double(times)
  if (!all(is.finite(numbers))) {
    fail(
      "time",
      sprintf("The time %s has infinite values.", ticked(label)),
      i = "Set them to `NA`."
    )
  }
  if (inherits(times, c("yearmon", "yearqtr"))) {
    return(on_line(round(numbers * if (inherits(times, "yearmon")) 12 else 4)))
  }
  if (inherits(times, c("Date", "POSIXt"))) {
    return(on_line(numbers, regular = FALSE))
  }
  # 0.1 + 0.2 and 0.3 are one time.
  on_line(ifelse(numbers == round(numbers), numbers, signif(numbers, 14)))
}

text_line <- function(times, label) {
  text <- tolower(trimws(as_utf8(as.character(times))))
  readings <- read_times(text)
  if (levels_give_order(times, text, readable = length(readings) > 0)) {
    return(on_line(as.integer(times), regular = FALSE))
  }
  orders <- unique(lapply(readings, function(line) rank(line$position)))
  if (length(orders) != 1 && length(times) > 1) {
    fail_time_order(times, label, ambiguous = length(orders) > 1)
  }
  if (length(orders) == 1) readings[[1]] else on_line(1)
}

# Levels in alphabetical order may be an accident of `factor()`, and levels in another order may
# be that of the rows. So what the labels say comes first, unless the order is clearly chosen.
levels_give_order <- function(times, text, readable) {
  if (!is.factor(times)) {
    return(FALSE)
  }
  alphabetical <- !is.unsorted(levels(times)) ||
    identical(levels(times), sort(levels(times), method = "radix"))
  if (alphabetical) {
    return(is.ordered(times) && !readable)
  }
  is.ordered(times) || !readable || !anyNA(month_number(text))
}

fail_time_order <- function(times, label, ambiguous) {
  examples <- listed(shown_value(utils::head(times, 3)))
  fail(
    "time",
    sprintf("The order of the times in %s is ambiguous.", ticked(label)),
    x = if (ambiguous) {
      sprintf("%s could have the day or the month first.", examples)
    } else {
      sprintf("%s are not all numbers, dates, months or quarters in one format.", examples)
    },
    i = "Convert it with `as.Date(format = )`, or make it an ordered factor."
  )
}

# Every way to read all of `text` as times.
read_times <- function(text) {
  for (reader in list(read_year_fractions, read_numbers, read_month_names, read_numbered_names)) {
    line <- reader(text)
    if (!is.null(line)) {
      return(list(line))
    }
  }
  read_dates(text)
}

# The groups of `pattern` as columns, if it matches all of `text`.
captured <- function(text, pattern) {
  if (all(grepl(pattern, text, perl = TRUE))) {
    do.call(rbind, regmatches(text, regexec(pattern, text, perl = TRUE)))[, -1, drop = FALSE]
  }
}

read_numbers <- function(text) {
  if (all(grepl("^[-+]?[0-9]+([.][0-9]+)?(e[-+]?[0-9]+)?$", text))) on_line(as.numeric(text))
}

# "2001Q3", "2001m10", "2001-03", "Q3 2001", "03/2001".
read_year_fractions <- function(text) {
  pieces <- captured(text, "^([0-9]{4})(?=[^0-9])[-/_.: ]*([qmwhs]?)([0-9]{1,2})$") %||%
    captured(text, "^([qmwhs]?)([0-9]{1,2})[-/_. ]+([0-9]{4})$")[, c(3, 1, 2), drop = FALSE] %||%
    captured(text, "^([1-4])(q) ?([0-9]{4})$")[, 3:1, drop = FALSE]
  if (is.null(pieces) || length(unique(pieces[, 2])) > 1) {
    return(NULL)
  }
  in_year <- as.numeric(pieces[, 3])
  decimals <- all(grepl("^[0-9]+[.][0-9]+$", text)) && !(all(in_year %in% 1:12) && max(in_year) > 9)
  if (decimals) {
    return(NULL)
  }
  yearly <- switch(
    pieces[1, 2],
    q = 4,
    m = 12,
    h = ,
    s = 2,
    w = 0,
    if (max(in_year) <= 4) max(in_year) else 12
  )
  regular <- all(in_year %in% seq_len(yearly))
  on_line(as.numeric(pieces[, 1]) * (if (regular) yearly else 100) + in_year, regular)
}

month_number <- function(name) {
  ifelse(nchar(name) >= 3, pmatch(name, tolower(month.name), duplicates.ok = TRUE), NA)
}

# "Jan 2001", "2001 January", "March".
read_month_names <- function(text) {
  pieces <- captured(text, "^([a-z]+)[-/_., ]*([0-9]{4})$") %||%
    captured(text, "^([0-9]{4})[-/_ ]*([a-z]+)$")[, 2:1, drop = FALSE]
  month <- month_number(pieces[, 1] %||% text)
  # Without a year, "Nov", "Dec" and "Jan" could come in either order.
  if (!anyNA(month) && (!is.null(pieces) || diff(range(month)) < length(unique(month)))) {
    on_line(12 * as.numeric(pieces[, 2] %||% 0) + month)
  }
}

# "t1", "wave 10", "FY2001".
read_numbered_names <- function(text) {
  pieces <- captured(text, "^([^0-9]*)([0-9]+)([^0-9]*)$")
  if (!is.null(pieces) && nrow(unique(pieces[, -2, drop = FALSE])) == 1) {
    # In "t-1" and "t-2" the dash may be a minus sign, and then the order is reversed.
    if (!grepl("(^|[^a-z])[a-z]?-$", pieces[1, 1])) on_line(as.numeric(pieces[, 2]))
  }
}

# "2001-03-04", "04/03/2001", "04mar2001" and "March 4, 2001", with or without a time of day.
read_dates <- function(text) {
  field <- "([0-9]++|[a-z]++)"
  clock <- "(?:[t ]+([0-9]{1,2}):([0-9]{2})(?::([0-9.]+))? ?(?:z|utc)?)?"
  pieces <- captured(
    text,
    paste0("^", field, "[-/., ]*", field, "[-/., ]*", "([0-9]+)", clock, "$")
  )
  if (is.null(pieces)) {
    return(list())
  }
  numbers <- suppressWarnings(matrix(as.numeric(pieces), nrow(pieces)))
  seconds <- drop(
    replace(numbers[, 4:6, drop = FALSE], is.na(numbers[, 4:6]), 0) %*% c(3600, 60, 1)
  )
  reading <- function(at) {
    month <- ifelse(is.na(numbers[, at[2]]), month_number(pieces[, at[2]]), numbers[, at[2]])
    day <- as.Date(paste(numbers[, at[1]], month, numbers[, at[3]]), "%Y %m %d")
    if (all(nchar(pieces[, at[1]]) == 4) && !anyNA(day)) {
      on_line(as.numeric(day) * 86400 + seconds, FALSE)
    }
  }
  # The places of the year, the month and the day.
  Filter(Negate(is.null), lapply(list(1:3, 3:1, c(3, 1, 2)), reading))
}
