# A treatment is the variables that a placebo assignment replaces. Rows are read by cluster and
# period, and `cells` has the first row of each cluster and period.

# The names in the argument `treatment`.
check_treatment <- function(treatment) {
  names <- if (is_one_sided(treatment)) {
    plain <- split_call(without_parentheses(treatment[[2]]), c("+", "*", ":"))
    if (all(vapply(plain, is.symbol, NA))) all.vars(treatment)
  } else if (is.character(treatment) && !anyNA(treatment) && all(nzchar(treatment))) {
    unique(unname(treatment))
  }
  if (length(names) == 0) {
    fail_argument(
      "treatment",
      "the names of columns, as in `~ treated` or `~ group + event_time`",
      treatment,
      i = "Name the columns themselves. The formula may compute what it likes from them."
    )
  }
  names
}

treatment_code <- function(names) {
  paste("treatment = ~", deparse1(join_calls(lapply(names, as.name), "+"), backtick = TRUE))
}

reads_any <- function(exprs, names) {
  vapply(exprs, function(expr) any(names_read(expr) %in% names), NA)
}

# In `i(f, i.g)`, `g` is read too.
names_read <- function(expr) {
  if (is.symbol(expr)) {
    return(as.character(expr))
  }
  unique(c(all.vars(expr), unlist(lapply(forced_factors(list(expr)), all.vars))))
}

# The expressions that the model's terms are made of, and then those of its effects.
read_expressions <- function(model) {
  c(model$variables[unique(unlist(term_members(model$terms)))], effect_variables(model$effects))
}

# The treatment's `names`, its `period`, and the `paths` that its clusters have.
read_treatment <- function(names, sample, panel) {
  exprs <- read_expressions(sample$model)
  check_in_model(names, exprs, sample$scope)
  lags <- unlist(lapply(exprs, calls_in, lag_functions))
  # A lag reaches rows outside the sample, so it moves as a variable of its own.
  lags <- unique(lags[reads_any(lags, names)])
  values <- lapply(c(lapply(names, as.name), lags), evaluate, sample$scope)
  value <- joint_key(values, sample)
  period <- treatment_period(value, sample, panel)
  cells <- first_rows(list(panel$cluster, period, value), sample)
  check_one_value(cells, period, names, panel)
  check_lags_move(lags, names, period, sample)
  # A variable that only the period decides, such as `post`, is the same on every path.
  differs <- vapply(values[seq_along(names)], function(x) varies_within(x, period$code, cells), NA)
  check_clusters_differ(names, differs)
  if (!all(differs)) {
    return(read_treatment(names[differs], sample, panel))
  }
  paths <- cluster_paths(cells, panel$cluster, period, value)
  check_commonest(paths, names, panel)
  c(list(names = names, period = period, cells = cells), paths)
}

# The plain vectors that a variable consists of.
vectors_in <- function(x) {
  if (is_indicator(x)) {
    lapply(c(x$factors, if (!is.null(x$slope)) list(x$slope)), `[[`, "x")
  } else if (is.matrix(x)) {
    lapply(seq_len(ncol(x)), function(j) x[, j])
  } else {
    list(x)
  }
}

# A key for the combinations of some variables' values, of which `NA` is one.
joint_key <- function(variables, sample) {
  threads <- sample$scope$threads
  key_of <- function(x) {
    if (is.na(first_missing(x, sample$keep))) {
      return(encode(x, sample$keep, threads))
    }
    encode(match(x, unique(x)), sample$keep, threads)
  }
  vectors <- unlist(lapply(unname(variables), vectors_in), FALSE)
  cross_keys(lapply(vectors, key_of), sample$keep, threads)
}

# The first row of each combination of `keys`.
first_rows <- function(keys, sample) {
  cross_keys(keys, sample$keep, sample$scope$threads)$first
}

# Whether `x` has several values among the `rows` that share a `code`.
varies_within <- function(x, code, rows) {
  code <- code[rows]
  x <- take_rows(x, rows)
  !identical(unname(x), unname(take_rows(x, match(code, code))))
}

# The key of the periods, with their `label`. They are `ordered` unless their order is a guess.
treatment_period <- function(value, sample, panel) {
  period <- if (is.null(sample$ids)) {
    implied_period(value, sample, panel) %||% row_keys(sample)$period
  } else {
    check_has_period(sample)
    c((panel$cells %||% panel)$period, list(label = panel$labels$time))
  }
  unknown <- function(error) NULL
  line <- if (is.numeric(period$values)) {
    TRUE
  } else {
    tryCatch(time_line(period$values, "", 2), mosaicpanel_error_time = unknown)
  }
  c(period, list(ordered = !is.null(line)))
}

# Without a `panel.id`, the period is a variable that gives each cluster's treatment, and is named
# like a time. The model's own come first. Failing that it is the one effect that does so.
implied_period <- function(value, sample, panel) {
  columns_of <- function(exprs) {
    operands <- unlist(lapply(exprs, row_operands, sample$scope))
    unique(vapply(Filter(is.symbol, operands), label_of, ""))
  }
  own <- columns_of(read_expressions(sample$model))
  timely <- function(names) grep(time_names, names, ignore.case = TRUE, value = TRUE)
  fitting <- function(names) Filter(length, lapply(names, as_period, value, sample, panel))
  found <- fitting(timely(own))
  if (length(found) > 0) {
    return(found[[which.max(vapply(found, `[[`, 0L, "levels"))]])
  }
  found <- fitting(timely(setdiff(names(sample$scope$columns), own)))
  if (length(found) == 0) {
    found <- fitting(columns_of(effect_variables(sample$model$effects)))
  }
  if (length(found) == 1 && !is.character(found[[1]]$values)) found[[1]]
}

# The column `name` as periods, if clusters share those and it tells their treatment.
as_period <- function(name, value, sample, panel) {
  x <- tryCatch(evaluate(as.name(name), sample$scope), mosaicpanel_error = function(error) NULL)
  if (is.null(x) || !is.null(dim(x)) || !is.na(first_missing(x, sample$keep))) {
    return(NULL)
  }
  key <- encode(x, sample$keep, panel$threads)
  cells <- cross_keys(list(panel$cluster, key), sample$keep, panel$threads)
  shared <- cells$levels > panel$cluster$levels && cells$levels >= 2 * key$levels
  if (shared && length(first_rows(list(cells, value), sample)) == cells$levels) {
    none <- function(error) NULL
    line <- tryCatch(time_line(key$values, name, Inf), mosaicpanel_error_time = none)
    if (!is.null(line)) c(as_periods(key, line), list(label = name, implied = TRUE))
  }
}
