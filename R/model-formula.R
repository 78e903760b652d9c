# Reads `y ~ x | effects` into a model.

parse_formula <- function(formula, dialect) {
  outcome <- if (length(formula) == 3) formula[[2]]
  right <- without_parentheses(formula[[length(formula)]])
  sides <- if (dialect == "lm") list(right) else split_call(right, "|")
  if (is_call(outcome, "~") || length(sides) > 2 || "~" %in% all.names(right)) {
    refuse_instruments()
  }
  if (dialect == "fixest") {
    check_notation(formula, outcome)
    sides[[1]] <- expand_notation(sides[[1]], environment(formula))
  }
  terms <- with_context(
    stats::terms(stats::as.formula(call("~", sides[[1]]), environment(formula))),
    "formula",
    "The formula's regressors could not be read."
  )
  effects <- if (length(sides) == 2) {
    unlist(lapply(split_call(sides[[2]], "+"), parse_effect), FALSE)
  }
  variables <- as.list(attr(terms, "variables"))[-1]
  model <- new_model(formula, dialect, outcome, terms, variables, unique(effects))
  if (dialect == "fixest") {
    check_no_random_effects(model$variables)
  }
  if (!is.null(outcome)) {
    check_fixed_design(outcome, c(model$variables, effect_variables(effects)))
  }
  model
}

# fixest keeps the macros that a user has defined, so only it can expand `..controls` or `.[x]`.
expand_macros <- function(formula, data, caller) {
  names <- all.names(formula)
  has_macro <- any(endsWith(names, ".") | startsWith(names, "..") | names == "regex")
  if (!has_macro || !requireNamespace("fixest", quietly = TRUE)) {
    return(formula)
  }
  expanded <- with_context(
    fixest::xpd(formula, data = if (is.data.frame(data)) data, frame = caller),
    "formula",
    "fixest could not expand the formula's macros."
  )
  environment(expanded) <- environment(formula)
  expanded
}

check_notation <- function(formula, outcome) {
  stepwise <- calls_in(formula, c("sw", "sw0", "csw", "csw0", "mvsw"))
  if (is_call(outcome, c("c", "cbind")) || length(stepwise) > 0) {
    refuse_several(ticked(c(stepwise, outcome)[[1]]))
  }
  check_no_sunab(formula)
  names <- all.vars(formula)
  unexpanded <- names[names == "." | startsWith(names, "..")]
  if (length(unexpanded) > 0) {
    fail(
      "unsupported",
      sprintf("%s in the formula could not be expanded.", ticked(unexpanded[1])),
      i = "Write the terms out. Macros such as `.[x]` and `..controls` need the fixest package."
    )
  }
  shifts <- calls_in(formula, shift_functions)
  if (length(shifts) > 0) {
    if (!is.null(outcome)) {
      check_fixed_design(outcome, calls_in(formula[[3]], shift_functions))
    }
    fail(
      "unsupported",
      sprintf("%s does not know the panel's units and periods.", ticked(shifts[[1]])),
      i = "Use `l()` for a lag, `f()` for a lead or `d()` for a difference."
    )
  }
}

# As in fixest, `x^2` is a square and `l(x, 1:2)` is two terms.
expand_notation <- function(expr, env) {
  if (!is.call(expr) || !any(c("^", "l", "f", "d") %in% all.names(expr))) {
    return(expr)
  }
  if (is_call(expr, "+", n = 2)) {
    return(join_calls(lapply(split_call(expr, "+"), expand_notation, env), "+"))
  }
  if (is_call(expr, "^")) {
    return(call("I", expr))
  }
  if (is_call(expr, c("l", "f", "d"))) {
    return(expand_lags(expr, env))
  }
  if (is_call(expr, c("+", "-", "*", ":", "/", "(", "%in%"))) {
    expr[-1] <- lapply(as.list(expr)[-1], expand_notation, env)
  }
  expr
}

expand_lags <- function(expr, env) {
  arguments <- with_context(
    as.list(match.call(function(x, k, fill) NULL, expr)),
    "formula",
    sprintf("%s takes a variable, a number of periods `k`, and `fill`.", ticked(expr))
  )
  if (is.null(arguments$k)) {
    return(expr)
  }
  steps <- with_context(
    eval(arguments$k, env),
    "formula",
    sprintf("Could not read %s.", ticked(expr))
  )
  one <- function(k) as.call(c(expr[[1]], arguments$x, check_lag(k), arguments$fill))
  if (length(steps) < 2) {
    one(steps)
  } else {
    call("(", join_calls(lapply(steps, one), "+"))
  }
}

# `a^b[t]` is the effect of a and b crossed, and that effect's slope on t.
parse_effect <- function(expr) {
  expr <- without_parentheses(expr)
  if (is.numeric(expr) && expr %in% 0:1) {
    return(list())
  }
  if (is_call(expr, c("+", "-", "*", "/")) || !is.language(expr)) {
    fail(
      "formula",
      sprintf("The fixed effect %s could not be read.", ticked(deparse1(expr))),
      i = "Join effects with `+`, cross them with `^`, and give slopes as `unit[t]`."
    )
  }
  factors <- split_call(expr, c("^", ":"))
  last <- factors[[length(factors)]]
  if (!is_call(last, c("[", "[[")) || is.character(last[[3]])) {
    return(list(list(factors = factors)))
  }
  factors <- c(factors[-length(factors)], split_call(without_parentheses(last[[2]]), c("^", ":")))
  slopes <- unlist(lapply(as.list(last)[-(1:2)], split_call, "+"))
  c(
    if (is_call(last, "[")) list(list(factors = factors)),
    lapply(unname(slopes), function(slope) list(factors = factors, slope = slope))
  )
}

check_lag <- function(k) {
  if (!is_number(k) || k != round(k)) {
    fail_argument("k", "a whole number of periods in `l()`, `f()` and `d()`", k)
  }
  as.numeric(k)
}
