# `l()`, `f()`, `d()` and `i()` for a scope that has the given `rows`. A lag reads the whole
# data, so the rows that `subset` or missing values remove still serve as the past.
formula_functions <- function(whole, spec) {
  calendar <- NULL
  functions <- function(rows) {
    shifter <- function(combine, direction) {
      function(x, k = 1, fill = NA) {
        whole$functions <- functions
        calendar <<- calendar %||% lag_calendar(whole, spec)
        expr <- substitute(x)
        values <- evaluate(expr, whole)
        take_rows(
          combine(values, shift(values, calendar, direction * check_lag(k), fill), expr),
          rows
        )
      }
    }
    shifted <- function(now, then, expr) then
    change <- function(now, then, expr) {
      as.double(as_numbers(now, label_of(expr))) - as_numbers(then, label_of(expr))
    }
    list(l = shifter(shifted, 1), f = shifter(shifted, -1), d = shifter(change, 1), i = indicator)
  }
  functions
}

check_lag <- function(k) {
  if (!is_number(k) || k != round(k)) {
    fail_argument("k", "a whole number of periods in `l()`, `f()` and `d()`", k)
  }
  as.numeric(k)
}

shift <- function(values, calendar, k, fill) {
  cell <- calendar$unit * calendar$span + calendar$step
  wanted <- ifelse(calendar$step - k >= 0 & calendar$step - k < calendar$span, cell - k, NA)
  from <- match(wanted, cell, incomparables = NA)
  values <- take_rows(values, from)
  if (!is.na(fill)) {
    values[is.na(from) & !is.na(cell)] <- fill
  }
  values
}

# Each row's unit, and its time in steps from the first.
lag_calendar <- function(whole, spec) {
  ids <- panel_ids(spec, whole)
  if (is.null(ids)) {
    fail(
      "panel",
      "`l()`, `f()` and `d()` need to know the panel's units and periods.",
      i = "Pass `panel.id = ~ unit + time`."
    )
  }
  known <- !is.na(ids$unit) & !is.na(ids$time)
  unit <- encode(ids$unit, known, whole$threads)
  period <- encode_time(ids$time, known, ids$labels[2], whole$threads, spec$lag_times)
  steps <- time_steps(period$positions, period$regular)
  step <- c(NA, steps)[period$code + 1L]
  repeated <- anyDuplicated(unit$code * (max(steps) + 1) + step, incomparables = NA)
  if (repeated > 0) {
    same <- which(unit$code == unit$code[repeated] & step == step[repeated])
    fail_repeated_cell(ids, same[1:2], same[1:2])
  }
  list(unit = unit$code, step = step, span = max(steps) + 1)
}

# Numbered times advance by their common step, so that a year in which nobody was observed
# is a gap, as in fixest. Other times advance one period at a time.
time_steps <- function(positions, regular) {
  if (!regular || length(positions) < 2) {
    return(seq_along(positions) - 1)
  }
  divisor <- function(a, b) if (b == 0) a else divisor(b, a %% b)
  (positions - positions[1]) / Reduce(divisor, unique(diff(positions)))
}
