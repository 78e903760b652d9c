# modelsummary asks the parameters package before it tries `tidy()`, and that package's own
# methods would lose a mosaic interval or rebuild it from the standard error.

# nolint start: object_name_linter, object_length_linter. lintr does not know this generic.
#' @exportS3Method parameters::model_parameters mosaic_lm
#' @rawNamespace S3method(parameters::model_parameters, mosaic_ci, model_parameters.mosaic_lm)
#' @rawNamespace S3method(parameters::model_parameters, summary.mosaic_lm, model_parameters.mosaic_lm)
model_parameters.mosaic_lm <- function(model, ci = 0.95, ..., exponentiate = FALSE) {
  check_dots(..., allowed = table_arguments)
  table <- tidy(model, conf.int = TRUE, conf.level = ci %||% 0.95, exponentiate = exponentiate)
  if (exponentiate) {
    table$std.error <- table$estimate * table$std.error # as that package does
  }
  as_parameters(table)
}

as_parameters <- function(table) {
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

# A test is one row, whose estimate is its statistic.
#' @exportS3Method parameters::model_parameters mosaic_test
#' @rawNamespace S3method(parameters::model_parameters, mosaic_joint, model_parameters.mosaic_test)
model_parameters.mosaic_test <- function(model, ci = NULL, ...) {
  check_dots(..., allowed = table_arguments)
  row <- tidy(model)
  as_parameters(new_table(row$term, row$estimate, NA_real_, row$p.value, NA_real_, NA_real_))
}

#' @exportS3Method parameters::model_parameters mosaic_multi
model_parameters.mosaic_multi <- function(model, ...) {
  stacked_by_model(lapply(model, model_parameters.mosaic_lm, ...))
}

# In a table, a row "exact" would pass for the guarantee, though it only says how flips were made.
#' @exportS3Method modelsummary::glance_custom mosaic_lm
#' @rawNamespace S3method(modelsummary::glance_custom, summary.mosaic_lm, glance_custom.mosaic_lm)
#' @rawNamespace S3method(modelsummary::glance_custom, mosaic_ci, glance_custom.mosaic_lm)
glance_custom.mosaic_lm <- function(x, ...) {
  new_frame(list(exact = NA))
}

# nolint end
