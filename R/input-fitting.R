# From a verb's arguments to one fit, or several.

# A request is what a verb that fits was asked, in its `frame`: the arguments `given`, the `level`
# and the `defaults`, with the `caller` and the `call`. One for several models has theirs, `each`.
read_request <- function(name, frame, caller, call) {
  given <- given_arguments(frame)
  if (inherits(given$model, "mosaic_request")) {
    return(given$model)
  }
  estimator <- estimator_of(list(estimator = name))
  given <- estimator$prepare(given, caller)
  level <- level_for(given$model, frame$conf.level, length(passed_in(frame, "conf.level")) == 0)
  defaults <- default_settings(estimator$verb)
  request <- function(given, call) {
    fields <- list(given = given, level = level, defaults = defaults, caller = caller, call = call)
    structure(fields, class = "mosaic_request")
  }
  models <- single_models(replace(estimator$own, names(given), given), caller)
  if (is.null(names(models))) {
    return(request(models[[1]], call))
  }
  own_call <- function(model) if (is.language(model)) with_model(call, model) else call
  each <- lapply(models, function(given) request(given, own_call(given$model)))
  list(each = each, listed = rlang::is_bare_list(given$model), tiles = given$tiles)
}

# Hands each model's request back to the `verb`.
fit_each <- function(request, verb) {
  attempt <- function(one, label) attempt_model(verb(one), label)
  mapped <- inherits(request$tiles, "mosaic_grouping") && tiles_kind(request$tiles) == "space"
  # The steps of a formula keep the maps that each would have alone, as earlier releases gave them.
  fits <- new_multi(
    if (mapped && request$listed) {
      fit_on_shared_regions(request$each, attempt)
    } else {
      Map(attempt, request$each, names(request$each))
    }
  )
  if (mapped) {
    notify_other_regions(fits, request$listed)
  }
  fits
}

# What a verb returns of a flipped `fit`: it gains its call, and what finds its data again.
report_fit <- function(fit, analysis, spec, request) {
  fit <- estimator_of(fit)$report(fit, analysis, spec, request$call)
  evidence <- slimmed(as_evidence(fit), analysis$sums)
  fit[names(evidence)] <- evidence
  fit$call <- compact_call(request$call)
  fit$recipe <- recipe_of(spec, analysis$source$panel)
  fit$formula <- remember(with_fields(spec, list(known = new_known(analysis$source$panel))))
  check_reproduced(structure(fit, class = "mosaic_lm"), request$given$model)
}

# One model's warnings say which it is, and its error is returned, as the others may still fit.
attempt_model <- function(code, label) {
  labelled <- function(condition) {
    note <- c(i = sprintf("This is in the model %s.", shown_value(label)))
    condition$message <- paste0(condition$message, "\n", rlang::format_error_bullets(note))
    condition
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
