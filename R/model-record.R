# A model is a formula, parsed.
new_model <- function(
  formula, # as it is printed; its environment is where variables are looked up
  dialect, # "fixest" as the user wrote it, "expanded" by fixest already, or "lm" for R's rules
  outcome = NULL, # an expression
  terms = NULL, # of the regressors, from `terms()`
  variables = list(), # the expressions that each of `term_sets()` is made of, in turn
  effects = list(), # for each, the `factors` that it crosses and any `slope`
  endogenous = NULL, # an expression
  endogenous_terms = NULL, # of that expression, from `terms()`
  instruments = NULL, # from `terms()`
  multiplied = NULL, # for each set of terms, whether they are plain products; see `read_values()`
  intercept_term = FALSE, # whether the intercept is a regressor; see `read_sample()`
  codings = NULL, # how an `lm()` fit coded its factors
  steps = NULL, # the parts of the regressors that `feols()` codes apart; see data-steps.R
  as_fitted = NULL, # of a fit from `feols()`: its `aggregate`, and `terms` if steps coded them
  collinear = NULL # the regressors that another package's fit dropped
) {
  new_record("model", environment())
}

effect_variables <- function(effects) {
  unique(unlist(effects, use.names = FALSE))
}

plain_effects <- function(effects) {
  Filter(function(effect) is.null(effect$slope), effects)
}

has_constant_effect <- function(effects) {
  length(plain_effects(effects)) > 0
}

has_intercept <- function(model) {
  attr(model$terms, "intercept") == 1 && !has_constant_effect(model$effects)
}

# Cutting columns out of `terms` keeps the coding that the whole formula implies.
keep_terms <- function(terms, which) {
  structure(
    terms,
    factors = attr(terms, "factors")[, which, drop = FALSE],
    term.labels = attr(terms, "term.labels")[which],
    order = attr(terms, "order")[which]
  )
}
