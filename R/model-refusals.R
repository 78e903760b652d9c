# Models for which the method has no guarantee, each refused by name.

# For the fits of packages other than fixest.
refuse_instruments <- function() {
  fail(
    "unsupported",
    "Instrumental variables are read only in fixest's notation.",
    i = "Write the model as `y ~ controls | effects | x ~ z`, or fit it with `feols()`."
  )
}

refuse_formula_shape <- function() {
  fail(
    "unsupported",
    "The formula's parts could not be told apart.",
    i = "Write `y ~ x | effects`, or with instruments `y ~ controls | effects | x ~ z`."
  )
}

check_one_endogenous <- function(names) {
  if (length(names) > 1) {
    fail(
      "unsupported",
      sprintf("Several endogenous regressors (%s) are not supported.", listed(ticked(names))),
      x = "Making one of them a control would take it to be exogenous.",
      i = "Fit the reduced form, with the instruments as regressors; `mosaic_joint()` tests them."
    )
  }
  if (length(names) == 0) {
    fail(
      "formula",
      "There is no endogenous regressor to instrument.",
      i = "Name one, as in `x ~ z`."
    )
  }
}

check_some_instruments <- function(names) {
  if (length(names) == 0) {
    fail(
      "formula",
      "The model has no instrument that is not also a control.",
      i = "Name one, as in `x ~ z`."
    )
  }
}

# `family` is a name, a family object or the function that makes one. The verbs for such models
# read only `readable` fits.
refuse_nonlinear <- function(what, family = NULL, readable = TRUE) {
  family <- if (is.function(family)) tryCatch(family(), error = function(error) NULL) else family
  family <- tolower(toString(c(what, if (is.list(family)) family$family else family)))
  verb <- if (grepl("pois", family)) "`mosaic_fepois()`" else "`mosaic_feglm()`"
  fail(
    "unsupported",
    sprintf("Non-linear models and families (%s) do not work with this verb.", what),
    i = if (readable) {
      sprintf("Use %s. `mosaic_ci()` and `mosaic_joint()` take its result.", verb)
    } else {
      "`mosaic_feglm()` takes a generalised linear model's formula, or a fit by fixest or `glm()`."
    }
  )
}

refuse_several <- function(what) {
  fail(
    "unsupported",
    sprintf("Several outcomes or models at once (%s) are not supported.", what),
    i = "Make one call for each outcome, model and sample."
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

# For notation that `feols()` takes to mean something that it does not say.
caution_unlike_feols <- function(expr, ours, theirs, remedy) {
  caution(
    "notation",
    sprintf("%s %s here, but `feols()` %s.", ticked(expr), ours, theirs),
    i = sprintf("To get this model from both, %s.", remedy)
  )
}

# `of` is "outcome" or "endogenous".
refuse_outcome_lag <- function(term, of = "outcome") {
  what <- c(outcome = "outcome", endogenous = "endogenous regressor")[[of]]
  fail(
    "unsupported",
    sprintf("%s is a lag, lead or function of the %s.", ticked(term), what),
    x = sprintf(
      "The design must be fixed, and a lagged %s holds the errors that are flipped.",
      what
    ),
    i = if (of == "outcome") {
      "No method here covers this model. Without the term it is another, with another effect."
    } else {
      "Use only instruments and controls that the errors cannot have moved, which is another model."
    }
  )
}

shift_functions <- c("lag", "lead", "diff", "shift", "Lag", "flag", "fdiff")

# In `I(y - x) ~ x + l(x)`, `x` is a regressor in its own right and may be lagged.
check_fixed_design <- function(outcome, variables, of = "outcome") {
  own <- variables_in(outcome)
  involved <- Filter(function(variable) any(own %in% variables_in(variable)), variables)
  shifts <- lapply(involved, calls_in, c(lag_functions, shift_functions))
  exogenous <- unlist(lapply(involved[lengths(shifts) == 0], variables_in))
  for (i in seq_along(involved)) {
    shifted <- unlist(lapply(shifts[[i]], variables_in))
    if (all(own %in% variables_in(involved[[i]])) || any(setdiff(own, exogenous) %in% shifted)) {
      refuse_outcome_lag(involved[[i]], of)
    }
  }
}

refuse_model <- function(fit) {
  if (inherits(fit, c("glm", "nls", "pglm"))) {
    readable <- class(fit)[1] %in% c("glm", "negbin")
    refuse_nonlinear(sprintf("a `%s` fit", class(fit)[1]), fit[["family"]], readable)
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
