# Evaluates expressions on the rows of a scope.

# The value of `expr` in each row of the scope.
evaluate <- function(expr, scope, env = scope$env) {
  on_rows(evaluate_freely(expr, scope, env), scope, label_of(expr))
}

evaluate_freely <- function(expr, scope, env) {
  if (is.symbol(expr) && !is.null(column <- scope$columns[[as.character(expr)]])) {
    return(take_rows(readable(column), scope$rows))
  }
  names <- all.vars(expr)
  mask <- lapply(scope$columns[intersect(names, names(scope$columns))], readable)
  if (!is.null(scope$rows)) {
    outside <- mget(setdiff(names, names(mask)), env, inherits = TRUE, ifnotfound = list(NULL))
    mask <- lapply(
      c(mask, Filter(function(x) NROW(x) == scope$total, outside)),
      take_rows,
      scope$rows
    )
  }
  if (!is.null(scope$functions)) {
    env <- list2env(fixest_functions(expr, scope, env), parent = env)
  }
  withCallingHandlers(eval(expr, mask, env), error = function(error) {
    fail_to_evaluate(error, expr, mask)
  })
}

# Only the functions that are called are defined, since `d` and `f` are also common names.
fixest_functions <- function(expr, scope, env) {
  is_called <- function(name) length(calls_in(expr, name)) > 0
  lags <- scope$functions(scope$rows)[Filter(is_called, lag_functions)]
  qualified <- function(package, name) {
    at <- c(as.character(substitute(package)), as.character(substitute(name)))
    (if (at[1] == "fixest") lags[[at[2]]]) %||% getExportedValue(at[1], at[2])
  }
  unattached <- Filter(function(name) !exists(name, env, mode = "function"), c("bin", "ref"))
  borrowed <- lapply(stats::setNames(nm = Filter(is_called, unattached)), function(name) {
    need_package("fixest", sprintf("for `%s()`", name))
    getExportedValue("fixest", name)
  })
  c(lags, borrowed, if (length(lags) > 0) list(`::` = qualified))
}

fail_to_evaluate <- function(error, expr, mask) {
  if (inherits(error, "mosaicpanel_error")) {
    return()
  }
  for (name in names(mask)) {
    check_not_numbers(mask[[name]], name)
  }
  fail(
    "variable",
    sprintf("Could not evaluate %s.", ticked(compact_call(expr))),
    x = conditionMessage(error),
    i = "Check it against the columns of `data`."
  )
}

on_rows <- function(value, scope, label) {
  if (inherits(value, "POSIXlt")) {
    value <- as.POSIXct(value)
  }
  if (!typeof(value) %in% c("logical", "integer", "double", "character")) {
    fail(
      "variable",
      sprintf("%s is %s, not a column of values.", ticked(label), described(value)),
      i = "Check it against the columns of `data`."
    )
  }
  if (NROW(value) != scope$n && NROW(value) != scope$total) {
    fail(
      "variable",
      sprintf(
        "%s has %s, but `data` has %s.",
        ticked(label),
        counted(NROW(value), "value"),
        counted(scope$total, "row")
      ),
      i = "Give one value for each row."
    )
  }
  without_labels(readable(if (NROW(value) == scope$n) value else take_rows(value, scope$rows)))
}

# An argument with a value per row: `~ w`, `w`, "w" or the values themselves.
row_argument <- function(x, scope, label) {
  if (rlang::is_quosure(x)) {
    expr <- rlang::quo_get_expr(x)
    env <- rlang::quo_get_env(x)
    # A formula that `...` has evaluated already comes with an empty environment around it.
    x <- if (is_call(expr, "~")) stats::as.formula(expr, env) else evaluate_freely(expr, scope, env)
  }
  if (is_string(x) && scope$total > 1) {
    x <- stats::as.formula(call("~", as.name(x)), emptyenv())
  }
  if (is_one_sided(x)) {
    x <- evaluate_freely(x[[2]], scope, environment(x) %||% scope$env)
  }
  if (is.null(x) || label == "subset") {
    return(x)
  }
  on_rows(if (is_number(x)) rep(x, scope$n) else x, scope, label)
}

# The rows of the user's data that `at`, rows of the scope, stand for.
data_rows <- function(scope, at) {
  if (is.null(scope$rows)) at else scope$rows[at]
}

# Values placed in the `rows` of the data that they came from.
on_data_rows <- function(values, rows, total) {
  if (!is.null(values)) replace(rep(NA_real_, total), rows, as.double(values))
}
