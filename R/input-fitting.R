# From a verb's arguments to one fit, or several.

# `fit(given, call)` for each model that the arguments stand for.
for_each_model <- function(given, caller, call, fit) {
  models <- single_models(given, caller)
  checked <- function(given, call) check_reproduced(fit(given, call), given$model)
  if (is.null(names(models))) {
    return(checked(models[[1]], call))
  }
  fit_one <- function(given, label) {
    attempt_model(
      checked(given, if (is.language(given$model)) with_model(call, given$model) else call),
      label
    )
  }
  new_multi(Map(fit_one, models, names(models)))
}

# One model's warnings say which it is, and its error is returned, as the others may still fit.
attempt_model <- function(code, label) {
  labelled <- function(condition) {
    with_bullet(condition, sprintf("This is in the model %s.", shown_value(label)))
  }
  withCallingHandlers(
    tryCatch(code, mosaicpanel_error = labelled),
    mosaicpanel_warning = function(warning) {
      warning(labelled(warning))
      invokeRestart("muffleWarning")
    }
  )
}

# modelsummary takes a plain list or a `fixest_multi`, and no other class, as several models.
new_multi <- function(fits) {
  failed <- vapply(fits, inherits, NA, "error")
  # These come from a sample or a step that cannot be fitted; any other cause is the call's.
  skippable <- paste0(
    "mosaicpanel_error_",
    c("no_regressor", "no_instrument", "empty", "one_cluster", "perfect_fit")
  )
  fatal <- Find(function(error) !inherits(error, skippable), fits[failed])
  if (!is.null(fatal) || all(failed)) {
    stop(fatal %||% fits[[1]])
  }
  for (label in names(fits)[failed]) {
    say <- if (inherits(fits[[label]], skippable[1])) notify else caution
    say(
      "left_out",
      sprintf("Left out the model %s.", shown_value(label)),
      x = headline_of(fits[[label]])
    )
  }
  # fixest's tables have a column for a model without estimates, even if all of its rows are
  # singletons, but none for a sample without rows.
  has_column <- vapply(fits, function(fit) class(fit)[1] != "mosaicpanel_error_empty", NA)
  structure(
    fits[!failed],
    columns = if (any(failed & has_column)) names(fits)[has_column],
    class = c("mosaic_multi", "fixest_multi")
  )
}

with_model <- function(call, formula) {
  call[[if ("fml" %in% names(call)) "fml" else "model"]] <- structure(formula, steps = NULL)
  call
}
