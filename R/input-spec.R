# From a verb's arguments to a spec. `caller` is where the verb was called from.

# A setting is what was `given`, or else what a fit has, or else one of the verb's `defaults`. A
# verb that `follows` keeps a fit's estimator, whichever that is.
spec_of <- function(given, caller, defaults = list(), follows = FALSE) {
  fit <- given$model
  check_one_model(given)
  given$model <- NULL
  given$threads <- thread_count(given$nthreads)
  with_settings(spec_from(fit, given, caller), given, defaults, follows)
}

with_settings <- function(spec, given, defaults, follows) {
  earlier <- estimator_of(spec$settings)
  kept <- if (follows || identical(given$estimator, earlier$name)) earlier$name
  kept <- kept %||% earlier$instead(spec)
  estimator <- estimator_of(list(estimator = given$estimator %||% kept))
  setting <- function(name) {
    (if (name %in% names(given)) given[[name]] else spec$settings[[name]]) %||% defaults[[name]]
  }
  taken <- intersect(setting_arguments, names(formals(estimator$verb)))
  settings <- c(lapply(stats::setNames(nm = taken), setting), estimator = estimator$name)
  spec$settings <- rlang::exec(new_settings, !!!settings, nthreads = given$nthreads)
  spec$recipe$lean <- given$lean %||% spec$recipe$lean
  estimator$check(spec)
  invariances <- if (!is.null(settings$invariance)) as_invariances(settings$invariance)
  unordered <- is_unordered(if (length(invariances) == 1) invariances[[1]], settings)
  if (unordered != spec$inputs$unordered) {
    spec$inputs$unordered <- unordered
    spec$known <- new_known()
  }
  spec
}

# The verbs that fit several models have taken these arguments out by now.
check_one_model <- function(given) {
  left <- names(picked(given, c(split_arguments, "fixef")))
  if (identical(left, "fixef")) {
    fail(
      "argument",
      "`fixef` works only beside a formula, in `mosaic_lm()` and `mosaic_feols()`.",
      i = "Write the effects in the model's formula, after `|`."
    )
  }
  if (length(left) > 0) {
    refuse_several(ticked(left[1]))
  }
}

# The model, inputs and recipe behind a verb's first argument. Each class that another package
# fits has its method in a file of its own.
spec_from <- function(fit, given, caller) {
  UseMethod("spec_from")
}

#' @export
spec_from.formula <- function(fit, given, caller) {
  model <- parse_formula(expand_macros(fit, given$data, caller), "fixest")
  new_spec(model, with_session_errors(given_inputs(given), model), recipe = given$recipe)
}

#' @export
spec_from.default <- function(fit, given, caller) {
  refuse_model(fit)
}
