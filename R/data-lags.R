# `l()`, `f()` and `d()` for a scope that has the given `rows`. A lag reads the whole data, so
# the rows that `subset` or missing values remove still serve as the past.
formula_functions <- function(whole, inputs, as_feols) {
  grid <- NULL
  functions <- function(rows) {
    shifter <- function(combine, direction) {
      function(x, k = 1, fill = NA) {
        whole$functions <- functions
        grid <<- grid %||% lag_grid(whole, inputs, as_feols)
        expr <- substitute(x)
        values <- evaluate(expr, whole)
        take_rows(combine(values, shift(values, grid, direction * check_lag(k), fill), expr), rows)
      }
    }
    shifted <- function(now, then, expr) then
    change <- function(now, then, expr) {
      as.double(as_numbers(now, label_of(expr))) - as_numbers(then, label_of(expr))
    }
    list(l = shifter(shifted, 1), f = shifter(shifted, -1), d = shifter(change, 1))
  }
  functions
}

# Of several rows in one cell, a lag takes the first and a lead the last, as in fixest.
shift <- function(values, grid, k, fill) {
  span <- max(grid$step, 0, na.rm = TRUE) + 1
  cell <- grid$unit * span + grid$step
  wanted <- replace(cell - k, grid$step < k | grid$step - k >= span, NA)
  from <- switch(
    sign(k) + 2,
    length(cell) + 1L - match(wanted, rev(cell), incomparables = NA),
    replace(seq_along(cell), is.na(cell), NA),
    match(wanted, cell, incomparables = NA)
  )
  values <- take_rows(values, from)
  if (!is.na(fill)) {
    values[is.na(from) & !is.na(cell)] <- fill
  }
  values
}

# Each row's `unit`, and its time as a `step` from the first. `as_feols` puts times in fixest's
# order even where their labels say otherwise.
lag_grid <- function(whole, inputs, as_feols) {
  inputs <- with_fields(inputs, inputs$lag_panel)
  ids <- panel_ids(inputs, whole) %||% fail_lags_without_ids()
  known <- !is.na(ids$unit) & !is.na(ids$time)
  unit <- encode(ids$unit, known, whole$threads)$code
  period <- lag_periods(ids, known, inputs$all_times, as_feols, whole$threads)
  declared <- declared_panel(inputs)
  step <- if (is.null(inputs$partition)) declared_steps(declared, unit, period$code)
  if (is.null(step)) {
    rules <- lag_rules(inputs, whole$env)
    step <- row_steps(rules$time.step, unit, period, ids$labels[2])
    if (rules$duplicates == "none") check_single_cells(unit, step, ids)
  }
  list(unit = unit, step = step)
}

fail_lags_without_ids <- function() {
  fail(
    "panel",
    "`l()`, `f()` and `d()` need to know the panel's units and periods.",
    i = "Pass `panel.id = ~ unit + time`."
  )
}

lag_periods <- function(ids, known, all_times, as_feols, threads) {
  key <- encode(ids$time, known, threads)
  times <- all_times %||% key$values
  theirs <- feols_positions(times)
  line <- if (as_feols) on_line(theirs, FALSE) else time_line(times, ids$labels[2])
  if (as_feols) {
    caution_if_misordered(times, theirs, ids$labels[2], "Lags go")
  } else if (!same_order(line$position, theirs)) {
    caution(
      "time",
      sprintf("Lags follow the order that the times in %s state.", ticked(ids$labels[2])),
      x = "`feols()` would sort them as text, or by their levels, and take other lags.",
      i = "To get one model from both, make the time a number or a date."
    )
  }
  as_periods(key, line, all_times)
}

# What `fixest::panel()` left on the data. As in `feols()`, `panel.id` overrules it.
declared_panel <- function(inputs) {
  if (is.null(inputs$panel.id) || "declared" %in% names(inputs$panel.id)) {
    attr(inputs$data, "panel_info")
  }
}

# The steps that `panel()` worked out, which outlive the removal of rows. Other packages sort
# and filter without updating them, so they count only if they still fit the columns.
declared_steps <- function(declared, unit, period) {
  rows <- which(unit > 0)
  total <- length(declared$is_na %||% declared$order_it)
  if (total != length(unit) || length(rows) != length(declared$order_it)) {
    return(NULL)
  }
  rows <- rows[declared$order_it]
  steps <- declared$time_sorted
  same_unit <- diff(unit[rows]) == 0
  fits <- identical(same_unit, diff(declared$id_sorted) == 0) &&
    sum(!same_unit) + 1 == max(unit) &&
    all(diff(period[rows])[same_unit] >= 0) &&
    (!is.unsorted(steps, strictly = TRUE) || same_order(period[rows], steps))
  if (fits) replace(rep(NA_real_, length(unit)), rows, steps - min(steps))
}

# The `time.step`, and what to do with `duplicates`.
lag_rules <- function(inputs, env) {
  call <- declared_panel(inputs)$call
  declared <- function(name) {
    with_context(eval(call[[name]], env), "panel", sprintf("Could not evaluate `%s`.", name))
  }
  step <- inputs$panel.time.step %||% declared("time.step")
  duplicates <- inputs$panel.duplicate.method %||% declared("duplicate.method") %||% "none"
  list(
    time.step = if (is.null(step) || (is_number(step) && step > 0)) {
      step
    } else {
      check_choice(step, "panel.time.step", c("unitary", "consecutive", "within.consecutive"))
    },
    duplicates = check_choice(duplicates, "panel.duplicate.method", c("none", "first"))
  )
}

# By default whole numbers advance by their common step, so that a year in which nobody was
# observed is a gap, and all other times advance one period at a time.
row_steps <- function(time_step, unit, period, label) {
  times <- period$values
  is_count <- is.numeric(times) && are_whole(as.double(times))
  time_step <- time_step %||% if (is_count) "unitary" else "consecutive"
  if (time_step == "within.consecutive") {
    return(replace(order(order(unit, period$code)), unit == 0, NA))
  }
  steps <- if (time_step == "consecutive") {
    seq_along(times) - 1
  } else {
    even_steps(period, if (is.numeric(time_step)) time_step, label)
  }
  c(NA, steps)[period$code + 1L]
}

are_whole <- function(x) {
  !anyNA(x) && all(x == round(x))
}

# Steps of the given `size`, or else of the largest that divides every gap.
even_steps <- function(period, size, label) {
  numbers <- if (period$regular && !is.numeric(period$values) && !is.factor(period$values)) {
    period$positions
  } else {
    suppressWarnings(as.double(period$values))
  }
  gaps <- numbers - min(numbers)
  if (is.null(size) && are_whole(gaps)) {
    divisor <- function(a, b) if (b == 0) a else divisor(b, a %% b)
    size <- max(Reduce(divisor, unique(diff(sort(gaps))), 0), 1)
  }
  if (is.null(size) || !are_whole(signif(gaps / size, 12))) {
    fail(
      "time",
      sprintf("The times in %s are not whole steps apart.", ticked(label)),
      i = "Give `panel.time.step` a number that divides every gap, or \"consecutive\"."
    )
  }
  round(gaps / size)
}

check_single_cells <- function(unit, step, ids) {
  cell <- unit * (max(step, 0, na.rm = TRUE) + 1) + step
  repeated <- anyDuplicated(cell, incomparables = NA)
  if (repeated > 0) {
    same <- which(cell == cell[repeated])[1:2]
    fail(
      "panel",
      repeated_cell(ids, same, same),
      x = "A lag needs one row for each unit and period.",
      i = "Name a finer unit in `panel.id`, or remove rows that are true duplicates."
    )
  }
}
