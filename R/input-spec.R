# From a verb's arguments to a spec. `caller` is where the verb was called from.

# A setting is what was `given`, or else what a fit has, or else one of the verb's `defaults`.
spec_of <- function(given, caller, defaults = list()) {
  fit <- given$model
  given$model <- NULL
  given$threads <- thread_count(given$nthreads)
  with_settings(spec_from(fit, given, caller), given, defaults)
}

with_settings <- function(spec, given, defaults) {
  setting <- function(name) {
    (if (name %in% names(given)) given[[name]] else spec$settings[[name]]) %||% defaults[[name]]
  }
  settings <- lapply(stats::setNames(nm = setting_arguments), setting)
  spec$settings <- rlang::exec(new_settings, !!!settings, nthreads = given$nthreads)
  spec$recipe$lean <- given$lean %||% spec$recipe$lean
  spec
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
