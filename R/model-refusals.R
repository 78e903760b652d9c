# Models for which the method has no guarantee, each refused by name.

refuse_instruments <- function() {
  fail(
    "unsupported",
    "Instrumental variables are not supported.",
    x = "The method needs regressors that are fixed, and an endogenous one moves with the error.",
    i = "The reduced form, with the instruments as regressors, can be analysed."
  )
}

refuse_nonlinear <- function(what) {
  fail(
    "unsupported",
    sprintf("Non-linear models and families (%s) are not supported.", what),
    x = "The method's guarantees hold for linear models only.",
    i = "Fit a linear model, such as a linear probability model."
  )
}

refuse_two_way <- function() {
  fail(
    "unsupported",
    "Two-way clustering is not supported.",
    x = "Clusters are flipped independently, so they must not overlap.",
    i = "Name one `cluster` variable. The unit and the time go in `panel.id`."
  )
}

refuse_several <- function(what) {
  fail(
    "unsupported",
    sprintf("Several outcomes or models at once (%s) are not supported.", what),
    i = "Make one call for each outcome and model."
  )
}

check_no_random_effects <- function(variables) {
  barred <- Find(function(variable) is_call(variable, c("|", "||")), variables)
  if (!is.null(barred)) {
    fail(
      "unsupported",
      sprintf("Random effects, such as %s, are not supported.", ticked(barred)),
      i = "Absorb fixed effects, as in `y ~ x | unit`. For a logical \"or\", use `I()`."
    )
  }
}

check_no_sunab <- function(formula) {
  if (length(calls_in(formula, "sunab")) > 0) {
    fail("unsupported", "`sunab()` is not supported.", i = "Write its interactions with `i()`.")
  }
}

refuse_outcome_lag <- function(term) {
  fail(
    "unsupported",
    sprintf("%s is a lag, lead or function of the outcome.", ticked(term)),
    x = "The design must be fixed, and a lagged outcome holds the errors that are flipped.",
    i = "Leave it out of the model."
  )
}

shift_functions <- c("lag", "lead", "diff", "shift", "Lag", "flag", "fdiff")

# In `I(y - x) ~ x + l(x)`, `x` is a regressor in its own right and may be lagged.
check_fixed_design <- function(outcome, variables) {
  own <- variables_in(outcome)
  involved <- Filter(function(variable) any(own %in% variables_in(variable)), variables)
  shifts <- lapply(involved, calls_in, c("l", "f", "d", shift_functions))
  exogenous <- unlist(lapply(involved[lengths(shifts) == 0], variables_in))
  for (i in seq_along(involved)) {
    shifted <- unlist(lapply(shifts[[i]], variables_in))
    if (all(own %in% variables_in(involved[[i]])) || any(setdiff(own, exogenous) %in% shifted)) {
      refuse_outcome_lag(involved[[i]])
    }
  }
}

refuse_model <- function(fit) {
  if (inherits(fit, c("glm", "nls", "pglm"))) {
    refuse_nonlinear(sprintf("a `%s` fit", class(fit)[1]))
  }
  if (inherits(fit, c("mlm", "fixest_multi"))) {
    refuse_several(sprintf("a `%s` fit", class(fit)[1]))
  }
  if (inherits(fit, c("ivreg", "pgmm", "iv_robust"))) {
    refuse_instruments()
  }
  fail_argument(
    "model",
    "a formula, or a fit from `feols()`, `plm()`, `lm()` or `mosaic_lm()`",
    fit,
    i = "The model comes first and the data second."
  )
}
