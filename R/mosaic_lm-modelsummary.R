# modelsummary asks the parameters package before it tries `tidy()`, and that package's own
# methods would lose a mosaic interval or rebuild it from the standard error.

# nolint start: object_name_linter. lintr does not know this generic.
#' @exportS3Method parameters::model_parameters mosaic_lm
model_parameters.mosaic_lm <- function(model, ci = 0.95, ...) {
  table <- tidy(model, conf.int = TRUE, conf.level = ci %||% 0.95)
  columns <- c(
    Parameter = "term",
    Coefficient = "estimate",
    SE = "std.error",
    CI_low = "conf.low",
    CI_high = "conf.high",
    p = "p.value"
  )
  stats::setNames(table[columns], names(columns))
}

#' @exportS3Method parameters::model_parameters mosaic_ci
model_parameters.mosaic_ci <- model_parameters.mosaic_lm
# nolint end
