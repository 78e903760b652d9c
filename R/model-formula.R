# Reads `y ~ x | effects | endogenous ~ instruments` into a model.

parse_formula <- function(formula, dialect) {
  steps <- attr(formula, "steps")
  attr(formula, "steps") <- NULL
  sides <- formula_sides(formula, dialect)
  if (dialect == "fixest") {
    check_notation(formula, sides)
  }
  effects <- unique(unlist(lapply(sides$effects, parse_effect, dialect), FALSE))
  terms_of <- function(side, constant = TRUE) {
    if (!is.null(side)) side_terms(side, environment(formula), dialect, constant)
  }
  model <- new_model(
    formula,
    dialect,
    sides$outcome,
    terms_of(without_outcome(sides, dialect), has_constant_effect(effects)),
    effects = effects,
    steps = steps,
    endogenous = sides$endogenous,
    endogenous_terms = terms_of(sides$endogenous),
    instruments = terms_of(sides$instruments)
  )
  model$variables <- do.call(c, lapply(unname(term_sets(model)), term_variables))
  check_model(model)
  model
}

# R reads `y ~ w | x ~ z` as `(y ~ w | x) ~ z`.
formula_sides <- function(formula, dialect) {
  instrumented <- length(formula) == 3 && is_call(formula[[2]], "~")
  main <- if (instrumented) formula[[2]] else formula
  right <- without_parentheses(main[[length(main)]])
  operands <- if (dialect == "lm") list(right) else split_call(right, "|")
  count <- length(operands) - instrumented
  outcome <- if (length(main) == 3) main[[2]]
  if (!count %in% 1:2 || any(vapply(c(outcome, operands), has_inner_formula, NA))) {
    refuse_formula_shape()
  }
  list(
    outcome = outcome,
    regressors = operands[[1]],
    effects = if (count == 2) split_call(operands[[2]], "+"),
    endogenous = if (instrumented) without_parentheses(operands[[count + 1]]),
    instruments = if (instrumented) formula[[3]]
  )
}

# Among a function's arguments, as in `bin = ~ x < 3`, a formula is no part of the model's.
has_inner_formula <- function(side) {
  any(vapply(split_call(side, "+"), function(term) is_call(without_parentheses(term), "~"), NA))
}

# `feols()` and `lm()` leave the outcome itself out of the regressors.
without_outcome <- function(sides, dialect) {
  terms <- split_call(sides$regressors, "+")
  repeated <- vapply(terms, identical, NA, sides$outcome)
  if (!any(repeated)) {
    return(sides$regressors)
  }
  if (dialect == "fixest") {
    notify("outcome", sprintf("Left the outcome %s out of the regressors.", ticked(sides$outcome)))
  }
  join_calls(terms[!repeated], "+") %||% 1
}

# `constant` says whether the model has a constant whatever this side says.
side_terms <- function(side, env, dialect, constant, references = TRUE) {
  terms_of <- function(side) {
    with_context(
      stats::terms(stats::as.formula(call("~", side), env)),
      "formula",
      "The formula's regressors could not be read."
    )
  }
  terms <- terms_of(if (dialect == "fixest") expand_notation(side, env) else side)
  if (!references || dialect == "lm" || length(calls_in(side, "i")) == 0) {
    return(terms)
  }
  terms_of(with_references(terms, constant))
}

check_model <- function(model) {
  if (model$dialect == "fixest") {
    check_no_random_effects(model$variables)
  }
  if (model$dialect != "lm") {
    check_indicators_outermost(c(model$variables, effect_variables(model$effects)))
  }
  design <- design_variables(model)
  if (!is.null(model$outcome)) {
    check_fixed_design(model$outcome, design)
  }
  if (!is.null(model$endogenous)) {
    check_one_endogenous(attr(model$endogenous_terms, "term.labels"))
    check_some_instruments(attr(model$instruments, "term.labels"))
    check_fixed_design(model$endogenous, design, "endogenous")
  }
}

# All that must be fixed: everything but the outcome and the endogenous regressor.
design_variables <- function(model) {
  variables <- c(
    term_variables(model$terms),
    term_variables(model$instruments),
    effect_variables(model$effects)
  )
  c(variables, forced_factors(variables))
}

# `a^b[t]` is the effect of a and b crossed, and that effect's slope on t.
parse_effect <- function(expr, dialect) {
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
  crossed <- split_call(expr, c("^", ":"))
  last <- crossed[[length(crossed)]]
  if (!is_call(last, c("[", "[[")) || is.character(last[[3]])) {
    return(list(list(factors = effect_factors(expr, dialect))))
  }
  factors <- c(crossed[-length(crossed)], effect_factors(without_parentheses(last[[2]]), dialect))
  slopes <- unlist(lapply(as.list(last)[-(1:2)], split_call, "+"))
  c(
    if (is_call(last, "[")) list(list(factors = factors)),
    lapply(unname(slopes), function(slope) list(factors = factors, slope = slope))
  )
}

# To fixest, `a:b` after the bar has a level for each value of the product.
effect_factors <- function(expr, dialect) {
  if (!is_call(expr, ":")) {
    return(split_call(expr, "^"))
  }
  if (dialect == "expanded") {
    return(list(join_calls(split_call(expr, ":"), "*")))
  }
  caution_unlike_feols(
    expr,
    "has an effect for each combination",
    "multiplies the variables",
    "cross them with `^`"
  )
  split_call(expr, c("^", ":"))
}
