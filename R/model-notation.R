# fixest's shorthand: macros, powers, and several lags in one term.

lag_functions <- c("l", "f", "d")

# A left side that stands for several outcomes becomes `c(y, z)`.
expand_macros <- function(formula, data, caller) {
  names <- all.names(formula)
  has_macro <- any(endsWith(names, ".") | startsWith(names, "..") | names == "regex")
  expanded <- expand_dot(formula, data)
  if (has_macro && requireNamespace("fixest", quietly = TRUE)) {
    expanded <- with_context(
      fixest::xpd(with_outcome(expanded, listing_macro), data = colnames(data), frame = caller),
      "formula",
      "fixest could not expand the formula's macros."
    )
  }
  expanded <- with_outcome(expanded, function(outcome) list_outcomes(outcome, environment(formula)))
  environment(expanded) <- environment(formula)
  expanded
}

# Without effects or instruments, a dot is all other columns, as in `lm()`.
expand_dot <- function(formula, data) {
  right <- formula[[length(formula)]]
  dotted <- list(quote(.)) %in% split_call(right, c("+", "-"))
  if (!dotted || !is.data.frame(data) || length(formula) < 3 || is_call(formula[[2]], "~")) {
    return(formula)
  }
  others <- lapply(setdiff(names(data), all.vars(formula[[2]])), as.name)
  formula[[3]] <- do.call(substitute, list(right, list(. = join_calls(others, "+") %||% 1)))
  formula
}

with_outcome <- function(formula, change) {
  if (length(formula) == 3) {
    left <- formula[[2]]
    formula[[2]] <- if (is_call(left, "~")) with_outcome(left, change) else change(left)
  }
  formula
}

# With a comma first, a macro expands to arguments and not to a sum.
listing_macro <- function(outcome) {
  is_bracket <- is_call(outcome, "[", n = 2) && endsWith(label_of(outcome[[2]]), ".")
  is_pattern <- is_call(outcome, c("..", "regex"), n = 1) && is.character(outcome[[2]])
  if (!is_bracket && !is_pattern) {
    return(outcome)
  }
  call("c", as.call(append(as.list(outcome), list(rlang::missing_arg()), length(outcome) - 1)))
}

# `f(y, 0:2)` is three outcomes, and `c(y)` is one.
list_outcomes <- function(outcome, env) {
  listed <- if (is_call(outcome, "c")) as.list(outcome)[-1] else list(outcome)
  each <- function(expr) {
    lags <- if (is_call(expr, lag_functions)) each_lag(expr, env)
    if (length(lags) > 1) lags else list(expr)
  }
  outcomes <- do.call(c, lapply(listed, each))
  if (length(outcomes) == 1) outcomes[[1]] else as.call(c(quote(c), outcomes))
}

check_notation <- function(formula, sides) {
  stepwise <- calls_in(formula, c("sw", "sw0", "csw", "csw0", "mvsw"))
  if (is_call(sides$outcome, c("c", "cbind")) || length(stepwise) > 0) {
    refuse_several(ticked(c(stepwise, sides$outcome)[[1]]))
  }
  names <- all.vars(formula)
  unexpanded <- c(
    names[names == "." | startsWith(names, "..")],
    calls_in(formula, c("..", "regex"))
  )
  if (length(unexpanded) > 0) {
    fail(
      "unsupported",
      sprintf("%s in the formula could not be expanded.", ticked(unexpanded[[1]])),
      i = "Write the terms out. Macros such as `.[x]` and `..controls` need the fixest package."
    )
  }
  check_no_foreign_shifts(formula, sides)
}

check_no_foreign_shifts <- function(formula, sides) {
  shifts <- calls_in(formula, shift_functions)
  if (length(shifts) == 0) {
    return()
  }
  if (!is.null(sides$outcome)) {
    design <- lapply(c(sides$regressors, sides$instruments), calls_in, shift_functions)
    check_fixed_design(sides$outcome, unlist(design))
  }
  fail(
    "unsupported",
    sprintf("%s does not know the panel's units and periods.", ticked(shifts[[1]])),
    i = "Use `l()` for a lag, `f()` for a lead or `d()` for a difference, with a `panel.id`."
  )
}

# As in fixest, `x^2` is a square and `l(x, 1:2)` is two terms.
expand_notation <- function(expr, env, among_terms = TRUE) {
  if (!is.call(expr) || !any(c("^", lag_functions) %in% all.names(expr))) {
    return(expr)
  }
  if (is_call(expr, "+", n = 2)) {
    return(join_calls(lapply(split_call(expr, "+"), expand_notation, env, among_terms), "+"))
  }
  if (among_terms && is_call(expr, "^")) {
    return(call("I", expr))
  }
  if (is_call(expr, lag_functions)) {
    return(summed_lags(expr, env, among_terms))
  }
  among_terms <- among_terms && is_call(expr, c("+", "-", "*", ":", "/", "(", "%in%"))
  with_arguments(expr, expand_notation, env, among_terms)
}

with_arguments <- function(expr, change, ...) {
  operands <- as.list(expr)
  changing <- seq_along(operands) > 1 & vapply(operands, is.language, NA) & nzchar(operands)
  operands[changing] <- lapply(operands[changing], change, ...)
  as.call(operands)
}

summed_lags <- function(expr, env, among_terms) {
  lags <- each_lag(expr, env)
  if (length(lags) > 1) {
    join_calls(lags, "+")
  } else if (among_terms) {
    lags[[1]]
  } else {
    expr
  }
}

each_lag <- function(expr, env) {
  arguments <- lag_arguments(expr)
  if (is.null(arguments$k)) {
    if (!is.null(arguments$fill)) {
      caution_unlike_feols(
        expr,
        "goes back one period",
        "takes `fill` for the number of periods",
        "give `k` too"
      )
    }
    return(list(expr))
  }
  steps <- with_context(
    eval(arguments$k, env),
    "formula",
    sprintf("Could not read %s.", ticked(expr))
  )
  one <- function(k) as.call(c(expr[[1]], arguments$x, check_lag(k), arguments$fill))
  if (length(steps) < 2) list(one(steps)) else lapply(steps, one)
}

lag_arguments <- function(expr) {
  with_context(
    as.list(match.call(function(x, k, fill) NULL, expr))[-1],
    "formula",
    sprintf("%s takes a variable, a number of periods `k`, and `fill`.", ticked(expr))
  )
}

check_lag <- function(k) {
  if (!is_number(k) || k != round(k)) {
    fail_argument("k", "a whole number of periods in `l()`, `f()` and `d()`", k)
  }
  as.numeric(k)
}

# The model as `feols()` rewrites it, and so with its names for the terms. `columns` are the
# names in the data; other names are constants.
rewritten_by_feols <- function(model, columns) {
  env <- environment(model$formula)
  rewrite <- function(expr) feols_notation(with_constants(expr, columns, env), env)
  formula <- model$formula
  formula[[length(formula)]] <- rewrite(formula[[length(formula)]])
  if (!is.null(model$endogenous)) {
    formula[[2]][[3]] <- rewrite(formula[[2]][[3]])
  }
  attr(formula, "steps") <- lapply(model$steps, rewrite)
  parse_formula(formula, "expanded")
}

with_constants <- function(expr, columns, env) {
  found <- mget(setdiff(all.vars(expr), columns), env, inherits = TRUE, ifnotfound = list(NULL))
  short <- Filter(function(x) is.atomic(x) && length(x) %in% 1:5, found)
  do.call(substitute, list(expr, lapply(short, function(x) str2lang(deparse1(x)))))
}

feols_notation <- function(expr, env) {
  if (!is.call(expr) || !any(c("^", lag_functions) %in% all.names(expr))) {
    return(expr)
  }
  if (is_call(expr, "+", n = 2)) {
    return(join_calls(lapply(split_call(expr, "+"), feols_notation, env), "+"))
  }
  if (is_call(expr, "^")) {
    return(if (is.numeric(expr[[3]])) call("I", expr) else expr)
  }
  if (is_call(expr, lag_functions)) {
    return(join_calls(suppressWarnings(each_lag(expr, env)), "+"))
  }
  with_arguments(expr, feols_notation, env)
}
