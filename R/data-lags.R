# `l()`, `f()`, `d()` and `i()` for a scope that has the given `rows`. A lag reads the whole
# data, so the rows that `subset` or missing values remove still serve as the past.
formula_functions <- function(whole, inputs) {
  grid <- NULL
  functions <- function(rows) {
    shifter <- function(combine, direction) {
      function(x, k = 1, fill = NA) {
        whole$functions <- functions
        grid <<- grid %||% lag_grid(whole, inputs)
        expr <- substitute(x)
        values <- evaluate(expr, whole)
        take_rows(combine(values, shift(values, grid, direction * check_lag(k), fill), expr), rows)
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

shift <- function(values, grid, k, fill) {
  cell <- grid$unit * grid$span + grid$step
  wanted <- ifelse(grid$step - k >= 0 & grid$step - k < grid$span, cell - k, NA)
  from <- match(wanted, cell, incomparables = NA)
  values <- take_rows(values, from)
  if (!is.na(fill)) {
    values[is.na(from) & !is.na(cell)] <- fill
  }
  values
}

# Each row's unit, and its time in steps from the first.
lag_grid <- function(whole, inputs) {
  ids <- panel_ids(inputs, whole)
  if (is.null(ids)) {
    fail(
      "panel",
      "`l()`, `f()` and `d()` need to know the panel's units and periods.",
      i = "Pass `panel.id = ~ unit + time`."
    )
  }
  known <- !is.na(ids$unit) & !is.na(ids$time)
  unit <- encode(ids$unit, known, whole$threads)
  period <- encode_time(ids$time, known, ids$labels[2], whole$threads, inputs$all_times)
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
