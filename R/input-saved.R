# Specs from our own fits. Whether a fit kept its data or finds them by its recipe, they must
# reproduce its sums before they are used.

# nolint start: object_name_linter. The generic is in another file.
#' @export
spec_from.mosaic_lm <- function(fit, given, caller) {
  fit <- current_format(fit)
  spec <- recall(fit, given$data, caller, given$threads, names(given))
  given$data <- NULL
  spec <- with_changes(spec, given)
  if (!is.null(spec$known$panel)) {
    chosen <- is.null(given$invariance) && is.null(given$tiles) && !is.null(fit$tiles)
    spec$known <- new_known(
      panel = drop_terms(spec$known$panel, fit$collinear),
      choice = if (chosen) fit[c("invariance", "tiles")]
    )
  }
  spec
}
# nolint end

# The spec of `fit`, with a panel that reproduces it. `changes` names the arguments that will
# change: if they need a new panel, what it will be read from is checked, not the old panel.
recall <- function(fit, data, caller, threads, changes = NULL) {
  spec <- remembered_spec(fit)
  if (is.null(data) && !is.null(spec) && is_partitioned(spec)) {
    return(spec)
  }
  rebuilt <- function() {
    spec <- spec %||% spec_from_recipe(fit, data, caller, threads)
    spec$inputs$data <- data %||% spec$inputs$data
    spec$settings$threads <- threads
    if (!is.null(data) || needs_new_panel(changes)) {
      spec$known <- new_known()
    }
    panel <- suppressMessages(as_panel(spec))
    panel$threads <- threads
    if (!reproduces(fit, spec, drop_terms(panel, fit$collinear))) {
      mismatch("Their sums by tile differ from the fit's.")
    }
    with_fields(spec, list(known = new_known(panel)))
  }
  from_outside <- is.null(spec) && isTRUE(fit$recipe[["outside"]])
  withCallingHandlers(rebuilt(), error = function(error) {
    fail_to_recall(error, from_outside, given = !is.null(data))
  })
}

fail_to_recall <- function(error, from_outside, given) {
  own <- inherits(error, paste0("mosaicpanel_error_", c("no_data", "memory")))
  if (!own && !is_memory_error(error)) {
    if (from_outside) fail_unrebuilt() else fail_other_data(error, given)
  }
}

# Such a fit may have used what only the other package's object knew, such as plm's lags.
fail_unrebuilt <- function() {
  fail(
    "data",
    "This fit does not hold its data, and its call does not reproduce it.",
    x = "The data have changed, or it used values that only the model it was made from had.",
    i = "Pass that model instead, or the original data as `data =`."
  )
}

reproduces <- function(fit, spec, panel) {
  if (any(row_counts(panel)[1:4] != fit$counts[1:4])) {
    return(FALSE)
  }
  if (!is.null(estimator_of(fit)$reproduces)) {
    return(estimator_of(fit)$reproduces(fit, spec, panel))
  }
  settings <- picked(fit, c("tiles", "controls", "serial", "estimator"))
  sums <- memory_source(panel)$sums(fit$invariance, settings)
  is_same <- estimator_of(fit)$is_same %||% is_same_evidence
  identical(sums$facts$instruments %||% sums$columns, fit$columns) &&
    is_same(new_evidence(sums, 1L, panel$threads, seed = c(1L, 1L)), fit)
}

recalled_panel <- function(fit, caller, data = NULL) {
  drop_terms(as_panel(recall(fit, data, caller, thread_count())), fit$collinear)
}

# Takes over the inputs that are `given`.
with_changes <- function(spec, given) {
  changes <- picked(given, c(input_arguments, input_options))
  spec$inputs <- with_fields(spec$inputs, changes)
  for (name in intersect(names(changes), names(given$recipe))) {
    spec$recipe[name] <- given$recipe[name]
  }
  if (needs_new_panel(names(given))) {
    spec$known <- new_known()
  }
  spec
}

needs_new_panel <- function(changes) {
  any(c("formula", input_arguments, input_options) %in% changes)
}

# Whether the saved sums of a fit answer a call as they are.
is_unchanged_fit <- function(given) {
  idle <- c("model", "nthreads", "recipe", "states_errors")
  inherits(given$model, "mosaic_lm") && all(names(given) %in% idle)
}

level_for <- function(fit, level, defaulted) {
  fit <- if (inherits(fit, "mosaic_multi")) .subset2(fit, 1) else fit
  if (defaulted && inherits(fit, "mosaic_lm")) fit$conf.level else check_level(level)
}
