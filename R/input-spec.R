# From a verb's arguments to a spec. `caller` is where the verb was called from.

# A setting is what was `given`, or else what a fit has, or else one of the verb's `defaults`.
spec_of <- function(given, caller, defaults = list()) {
  fit <- given$model
  check_one_model(given)
  given$model <- NULL
  given$threads <- thread_count(given$nthreads)
  with_settings(spec_from(fit, given, caller), given, defaults)
}

with_settings <- function(spec, given, defaults) {
  if (!"serial" %in% names(defaults)) {
    spec$settings$serial <- NULL
  }
  setting <- function(name) {
    (if (name %in% names(given)) given[[name]] else spec$settings[[name]]) %||% defaults[[name]]
  }
  settings <- lapply(stats::setNames(nm = setting_arguments), setting)
  spec$settings <- rlang::exec(new_settings, !!!settings, nthreads = given$nthreads)
  spec$recipe$lean <- given$lean %||% spec$recipe$lean
  if (!is.null(spec$settings$serial)) {
    check_gls(spec)
  }
  with_time_order(spec)
}

# Symmetry without GLS reads the panel in no order of time, and with every row as it is.
with_time_order <- function(spec) {
  invariances <- if (!is.null(spec$settings$invariance)) as_invariances(spec$settings$invariance)
  unordered <- identical(invariances, list(as_invariance("symmetry"))) &&
    is.null(spec$settings$serial)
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
  new_spec(model, given_inputs(given), recipe = given$recipe)
}

#' @export
spec_from.default <- function(fit, given, caller) {
  refuse_model(fit)
}
