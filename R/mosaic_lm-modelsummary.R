# modelsummary asks the parameters package before it tries `tidy()`, and that package's own
# methods would lose a mosaic interval or rebuild it from the standard error.

# nolint start: object_name_linter, object_length_linter. lintr does not know this generic.
#' @exportS3Method parameters::model_parameters mosaic_lm
#' @rawNamespace S3method(parameters::model_parameters, mosaic_ci, model_parameters.mosaic_lm)
#' @rawNamespace S3method(parameters::model_parameters, summary.mosaic_lm,
#'   model_parameters.mosaic_lm)
model_parameters.mosaic_lm <- function(
  model,
  ci = 0.95,
  ...,
  exponentiate = FALSE,
  keep = NULL,
  drop = NULL,
  agg = NULL,
  band = NULL
) {
  check_dots(..., allowed = table_arguments)
  options <- c(list(conf.level = ci %||% 0.95, exponentiate = exponentiate), agg = agg, band = band)
  table <- do.call(tidy, c(list(model, conf.int = TRUE), options))
  if (exponentiate) {
    table$std.error <- table$estimate * table$std.error # as that package does
  }
  # Tables blank an infinite end, and these would then read as a precise estimate of no effect.
  table[is_open(table), c("std.error", "p.value")] <- NA_real_
  matches <- function(patterns) grepl(paste(patterns, collapse = "|"), table$term, perl = TRUE)
  as_parameters(table[matches(keep) & (is.null(drop) | !matches(drop)), ])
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

# A table gets the rows that fixest's fits have, and names the terms whose intervals it cannot show.
# It loses those that only say how flips were made: "exact" would pass for the guarantee.
#' @exportS3Method modelsummary::glance_custom mosaic_lm
#' @rawNamespace S3method(modelsummary::glance_custom, summary.mosaic_lm, glance_custom.mosaic_lm)
#' @rawNamespace S3method(modelsummary::glance_custom, mosaic_ci, glance_custom.mosaic_lm)
glance_custom.mosaic_lm <- function(x, ...) {
  x <- current_format(summarised_fit(x))
  table <- tidy(x, conf.int = TRUE)
  open <- table$term[is.infinite(table$conf.low) | is.infinite(table$conf.high)]
  rows <- list(exact = NA, draws = NA, invariance = NA, controls = NA, tiles2 = NA)
  rows[["Unbounded interval"]] <- if (length(open) > 0) first_and_last(open)
  if (is_fit(x)) {
    rows[sprintf("FE: %s", unique(sub("\\[\\[.*", "", effect_labels(x))))] <- "X"
    refit <- refit_by_fixest(x, globalenv())
    if (!is.null(refit)) {
      rows[c("r.squared", "r2.within")] <- as.list(unname(fixest::r2(refit, c("r2", "wr2"))))
    }
  }
  new_frame(rows)
}

# nolint end
