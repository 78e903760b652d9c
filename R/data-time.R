# Puts times in order. Text is read for what it says, and never sorted alphabetically.

# The times of `key` as periods, in the order of `line`. `positions` places them on it, and they
# are `regular` if those count whole steps. `all_times` are the times that `line` is for, if they
# are those of a larger panel.
as_periods <- function(key, line, all_times = NULL) {
  times <- all_times %||% key$values
  positions <- sort(unique(line$position))
  period <- match(line$position, positions)
  own <- if (!is.null(all_times)) match(value_labels(key$values), value_labels(times))
  list(
    code = recode(key, take_rows(period, own))$code,
    values = times[match(seq_along(positions), period)],
    levels = length(positions),
    positions = positions,
    regular = line$regular
  )
}

on_line <- function(position, regular = all(position == round(position))) {
  list(position = position, regular = regular)
}

# Up to `orderless` times may come in any order, so they are never refused.
time_line <- function(times, label, orderless = 1) {
  if (is.factor(times) || is.character(times)) {
    return(text_line(times, label, orderless))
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
  if (end_in_years(numbers)) {
    return(text_line(sprintf("%.0f", numbers), label, orderless))
  }
  # 0.1 + 0.2 and 0.3 are one time.
  on_line(ifelse(numbers == round(numbers), numbers, signif(numbers, 14)))
}

text_line <- function(times, label, orderless) {
  text <- tolower(trimws(as_utf8(as.character(times))))
  readings <- read_crossed(text, label) %||% read_times(text)
  readings <- readings[!duplicated(lapply(readings, function(line) rank(line$position)))]
  if (levels_give_order(times, text, readings)) {
    return(on_line(as.integer(times), regular = FALSE))
  }
  if (length(readings) != 1 && length(times) > orderless) {
    fail_time_order(times, text, label, readings)
  }
  if (length(readings) > 0) {
    readings[[1]]
  } else {
    on_line(match(text, sort(text, method = "radix")), FALSE)
  }
}

# Levels that are sorted may be an accident of `factor()`, and levels in another order may be that
# of the rows. So what the labels say comes first, unless the order is clearly chosen.
levels_give_order <- function(times, text, readings) {
  if (!is.factor(times)) {
    return(FALSE)
  }
  levels <- as_utf8(levels(times))
  levels <- levels[!is.na(levels)]
  if (!is.unsorted(levels) || identical(levels, sort(levels, method = "radix"))) {
    return(is.ordered(times) && length(readings) != 1)
  }
  is.ordered(times) || !anyNA(month_number(text)) || levels_settle(times, text, readings)
}

# Whether the levels are the only order on offer, or are one of several. The first reading of
# digits is their order as numbers, which `factor()` gives too.
levels_settle <- function(times, text, readings) {
  agree <- vapply(readings, function(line) same_order(line$position, as.integer(times)), NA)
  if (length(readings) < 2) {
    return(length(readings) == 0)
  }
  any(agree[-1]) || (agree[1] && !all(grepl("^[0-9.]+$", text)))
}

same_order <- function(a, b) {
  identical(rank(a, ties.method = "min"), rank(b, ties.method = "min"))
}

fail_time_order <- function(times, text, label, readings) {
  examples <- listed(shown_text(as_utf8(as.character(utils::head(times, 3)))))
  fail(
    "time",
    sprintf("The order of the times in %s is ambiguous.", ticked(label)),
    x = if (!all(nzchar(bare_text(text)))) {
      "Some of them are blank. Set those to `NA`, or fill them in."
    } else if (!anyNA(month_number(text))) {
      sprintf("%s have no year, so any of the months could be the first.", examples)
    } else if (length(readings) == 0) {
      sprintf("%s are not all numbers, dates, months or quarters in one format.", examples)
    } else if (length(read_dates(text)) > 1) {
      sprintf("%s could have the day or the month first.", examples)
    } else {
      sprintf("%s could end in the year, or have two-digit years across 2000.", examples)
    },
    i = "Convert it with `as.Date(format = )`, or make it an ordered factor."
  )
}

# Where fixest puts each time: it sorts all but numbers, dates and factors as text.
feols_positions <- function(times) {
  if (is.numeric(times) || is.factor(times) || inherits(times, "Date")) {
    return(as.double(times))
  }
  text <- as.character(times)
  match(text, sort(text))
}

# For where fixest's order, the `positions`, is followed. `what` is done in that order.
caution_if_misordered <- function(times, positions, label, what) {
  line <- tryCatch(time_line(times, label), mosaicpanel_error_time = function(error) NULL)
  is_plain <- is.numeric(times) && !end_in_years(as.double(times))
  if (!is_plain && (is.null(line) || !same_order(line$position, positions))) {
    caution(
      "time",
      sprintf("%s in fixest's order of %s, which may not be that of time.", what, ticked(label)),
      x = sprintf("It is %s.", listed(shown_value(times[order(positions)]))),
      i = "If that is wrong, make the time a number or a date."
    )
  }
}

# Every way to read all of `text` as times.
read_times <- function(text) {
  for (reader in list(read_year_fractions, read_numbers, read_month_names, read_numbered_names)) {
    line <- reader(text)
    if (!is.null(line)) {
      return(c(list(line), line$others))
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
  if (all(grepl("^[-+]?[0-9]+([.][0-9]+)?(e[-+]?[0-9]+)?$", text))) {
    c(on_line(as.numeric(text)), list(others = other_digit_lines(text)))
  }
}

# "2001Q3", "2001m10", "2001-03", "Q3 2001", "Q32001", "03/2001".
read_year_fractions <- function(text) {
  fields <- captured(text, "^([0-9]{4})(?=[^0-9])[-/_.: ]*([qmwhs]?)([0-9]{1,2})$") %||%
    captured(text, "^([qmwhs]?)([0-9]{1,2})[-/_. ]+([0-9]{4})$")[, c(3, 1, 2), drop = FALSE] %||%
    captured(text, "^([qm])([0-9]{1,2})((?:18|19|20)[0-9]{2})$")[, c(3, 1, 2), drop = FALSE] %||%
    captured(text, "^([1-4])(q) ?([0-9]{4})$")[, 3:1, drop = FALSE]
  if (is.null(fields) || length(unique(fields[, 2])) > 1) {
    return(NULL)
  }
  in_year <- as.numeric(fields[, 3])
  decimals <- all(grepl("^[0-9]+[.][0-9]+$", text)) && !(all(in_year %in% 1:12) && max(in_year) > 9)
  if (decimals) {
    return(NULL)
  }
  yearly <- switch(
    fields[1, 2],
    q = 4,
    m = 12,
    h = ,
    s = 2,
    w = 0,
    if (max(in_year) <= 4) max(in_year) else 12
  )
  regular <- all(in_year %in% seq_len(yearly))
  on_line(as.numeric(fields[, 1]) * (if (regular) yearly else 100) + in_year, regular)
}

month_number <- function(name) {
  ifelse(nchar(name) >= 3, pmatch(name, tolower(month.name), duplicates.ok = TRUE), NA)
}

# "Jan 2001", "2001 January", "March".
read_month_names <- function(text) {
  fields <- captured(text, "^([a-z]+)[-/_., ]*([0-9]{4})$") %||%
    captured(text, "^([0-9]{4})[-/_ ]*([a-z]+)$")[, 2:1, drop = FALSE]
  month <- month_number(fields[, 1] %||% text)
  # Without a year, months are in order only if they are one run with a gap around it.
  months <- length(unique(month))
  if (!anyNA(month) && (!is.null(fields) || (diff(range(month)) < months && months < 12))) {
    on_line(12 * as.numeric(fields[, 2] %||% 0) + month)
  }
}

# "t1", "wave 10", "FY2001".
read_numbered_names <- function(text) {
  fields <- captured(text, "^([^0-9]*)([0-9]+)([^0-9]*)$")
  if (!is.null(fields) && nrow(unique(fields[, -2, drop = FALSE])) == 1) {
    # In "t-1" and "t-2" the dash may be a minus sign, and then the order is reversed.
    if (!grepl("(^|[^a-z])[a-z]?-$", fields[1, 1])) {
      others <- other_digit_lines(fields[, 2], fields[1, 1])
      c(on_line(as.numeric(fields[, 2])), list(others = others))
    }
  }
}

# "2001-03-04", "04/03/2001", "04mar2001" and "March 4, 2001", with or without a time of day.
read_dates <- function(text) {
  field <- "([0-9]++|[a-z]++)"
  clock <- "(?:[t ]+([0-9]{1,2}):([0-9]{2})(?::([0-9.]+))? ?(?:z|utc)?)?"
  fields <- captured(
    text,
    paste0("^", field, "[-/., ]*", field, "[-/., ]*", "([0-9]+)", clock, "$")
  )
  if (is.null(fields)) {
    return(list())
  }
  numbers <- suppressWarnings(matrix(as.numeric(fields), nrow(fields)))
  seconds <- drop(
    replace(numbers[, 4:6, drop = FALSE], is.na(numbers[, 4:6]), 0) %*% c(3600, 60, 1)
  )
  reading <- function(at) {
    month <- ifelse(is.na(numbers[, at[2]]), month_number(fields[, at[2]]), numbers[, at[2]])
    day <- as.Date(paste(numbers[, at[1]], month, numbers[, at[3]]), "%Y %m %d")
    if (all(nchar(fields[, at[1]]) == 4) && !anyNA(day)) {
      on_line(as.numeric(day) * 86400 + seconds, FALSE)
    }
  }
  # The places of the year, the month and the day.
  Filter(Negate(is.null), lapply(list(1:3, 3:1, c(3, 1, 2)), reading))
}
