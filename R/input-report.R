# What a verb returns of an analysis: its table, and what finds its data again.
report_fit <- function(analysis, spec, level, call) {
  fit <- new_fit(analysis, spec)
  fit <- with_table(fit, targets_of(fit), level, spec$settings$threads, analysis)
  several <- length(fit$facts$instruments) > 1 && isTRUE(spec$settings$fallback)
  if (several && identical(spec$settings$controls, "shared")) {
    fit$first.stage <- shared_first_stage(fit, analysis, spec$settings)
  }
  fit <- with_advice(fit, analysis, spec, call)
  fit <- slimmed(fit, analysis$sums)
  fit$call <- compact_call(call)
  fit$recipe <- recipe_of(spec, analysis$source$panel)
  fit$formula <- remember(with_fields(spec, list(known = new_known(analysis$source$panel))))
  structure(fit, class = "mosaic_lm")
}
