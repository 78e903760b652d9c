# How other verbs follow a fit whose estimator flips no tiles.

# Such a fit with the changes that are `given`, or `NULL` for any other model. The verb that follows
# it has a level of its own.
unflipped_fit <- function(given, caller) {
  fit <- if (inherits(given$model, "mosaic_lm")) current_format(given$model)
  estimator <- estimator_of(fit)
  if (is.null(estimator$fit) || is_unchanged_fit(given)) {
    return(if (!is.null(estimator$fit)) fit)
  }
  check_settings_taken(given, estimator$verb)
  spec <- spec_of(given, caller, default_settings(estimator$verb), follows = TRUE)
  request <- list(call = fit$call, level = 0.5)
  suppressWarnings(estimator$fit(spec, request), classes = "mosaicpanel_warning_unbounded")
}

# Such a fit keeps all that a combination needs.
with_own_term <- function(fit, term, threads) {
  if (!is_combination(term)) {
    return(list(fit = fit, term = term))
  }
  weights <- check_combination(term)
  name <- combination_name(weights)
  targets <- pick_targets(fit, names(weights))
  column_weights(targets, weights) # refuses weights that cancel
  fit <- combined_fit(fit, targets, weights, name, list(settings = list(threads = threads)))
  list(fit = replace(fit, "ols", list(NULL)), term = name)
}

check_has_tiles <- function(fit, what, remedy) {
  if (!is.null(estimator_of(fit)$fit)) {
    cause <- sprintf("A fit of `mosaic_%s()` has no %s.", estimator_of(fit)$name, what)
    fail("unsupported", cause, i = remedy)
  }
}
