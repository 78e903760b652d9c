# Whether a variable is a time, where no `panel.id` says so.

# From the longest span to the shortest.
span_words <- c(
  year = "years?|yrs?|fy|yy(yy)?|jahr|annee|ann?o|anio",
  half = "half|semester|season",
  quarter = "quarters?|qtr|qrtr|trimestre|quartal",
  month = "months?|mnth|mth|mon|mo|mm|monat|mois|mes",
  week = "weeks?|wk|ww",
  day = "days?|dd|date|datum|fecha",
  hour = "hours?|hr"
)

# A name made of words for times alone, or with words that leave them times. `state_year` is none.
is_time_name <- function(names) {
  times <- paste(c(span_words, "time|periode?|wave|round|modate|y[mqw]|ymd|t[mqw]"), collapse = "|")
  others <- paste(
    "[tymqwdf]|id|idx|index|num|no|n|var|fe|of|stamp|ly|fiscal|fisc|cal|calendar|survey|svy",
    "interview|obs|data|report|trade|trading|school|academic|tax|election|panel|sample",
    sep = "|"
  )
  pattern <- sprintf("^(%1$s)*(%2$s)(%1$s|%2$s)*$|^t(id)?$", others, times)
  grepl(pattern, gsub("[^a-z]", "", tolower(names)))
}

# The names that hardly ever mean anything else.
whole_time_names <- "^(t|time|period|date|wave|f?year|yr|quarter|qtr|yq|month|ym|week|day)(_?id)?$"

# These look like years, or are years that a unit keeps for life.
timeless_names <- "birth|born|yob|cohort|vintage|found|entry|sic|naics|zip|fips|code"

# How surely the distinct `values` of `label` are times that can be put in order: 3 by a plain name
# or their class, 2 by another name, 1 by the values alone, and 0 if they are not.
time_evidence <- function(values, label) {
  dated <- inherits(values, c("Date", "POSIXt", "yearmon", "yearqtr"))
  found <- c(
    dated || grepl(whole_time_names, label, ignore.case = TRUE),
    is_time_label(label),
    !grepl(timeless_names, label, ignore.case = TRUE) && look_like_times(values)
  )
  unordered <- function(error) NULL
  ordered <- any(found) &&
    !is.null(tryCatch(time_line(values, label), mosaicpanel_error_time = unordered))
  if (ordered) 4 - which.max(found) else 0
}

# `factor(year)`, `d$year` and `year^month` read nothing but times.
is_time_label <- function(label) {
  expr <- tryCatch(str2lang(label), error = function(error) NULL)
  names <- sub(".*[$]", "", variables_in(expr) %||% label)
  is_time_name(paste(names, collapse = ""))
}

look_like_times <- function(values) {
  if (length(values) < 3) {
    return(FALSE)
  }
  if (is.numeric(values)) {
    return(are_calendar_numbers(as.double(values)))
  }
  text <- tolower(trimws(as_utf8(as.character(values))))
  numbers <- suppressWarnings(as.numeric(text))
  if (!anyNA(numbers) && are_calendar_numbers(numbers)) {
    return(TRUE)
  }
  prefix <- unique(sub("[0-9]+$", "", text))
  years <- suppressWarnings(as.numeric(sub(".*?([0-9]{4}).*", "\\1", text, perl = TRUE)))
  # "wave 3", or "2001Q3" and its like. `time_line()` has the last word on both.
  (length(prefix) == 1 && is_time_name(prefix)) ||
    (are_years(years) && is.null(read_numbered_names(text)) && !any(grepl("^", text, fixed = TRUE)))
}

are_years <- function(x) isTRUE(all(x >= 1700 & x < 2101))

# Years or their fractions at nearly even steps, or years with a quarter, a month, or a month and a
# day after them.
are_calendar_numbers <- function(x) {
  if (are_years(x)) {
    steps <- diff(sort(x))
    return(mean(abs(steps / stats::median(steps) - 1) < 0.15, na.rm = TRUE) >= 0.8)
  }
  dated <- function(x, base, most) are_years(x %/% base) && all((x %% base) %in% seq_len(most))
  dated(x, 10, 4) || dated(x, 100, 12) || (dated(x %/% 100, 100, 12) && all((x %% 100) %in% 1:31))
}
