# What users try on any result. It gets an answer or a reason, and never falls to a default method
# that fails in its own words.

#' @export
plot.mosaic_joint <- function(x, ...) {
  fail(
    "unsupported",
    "A joint test has no plot.",
    i = "Plot the fit, which shows each term's interval."
  )
}

#' @export
#' @rawNamespace S3method(update, mosaic_joint, update.mosaic_ci)
#' @rawNamespace S3method(update, mosaic_test, update.mosaic_ci)
#' @rawNamespace S3method(update, mosaic_diagnosis, update.mosaic_ci)
update.mosaic_ci <- function(object, ...) {
  fail("unsupported", "Only a fit can be updated.", i = "Make the call again, with the changes.")
}

#' @exportS3Method stats::model.matrix mosaic_lm
model.matrix.mosaic_lm <- function(object, ...) {
  fail(
    "unsupported",
    "A mosaic fit does not give its regressors.",
    i = "Take them from the same model's fit by `feols()` or `lm()`."
  )
}

#' @exportS3Method stats::model.frame mosaic_lm
model.frame.mosaic_lm <- function(formula, ...) model.matrix.mosaic_lm(formula)

# nolint start: object_name_linter. lintr does not know this generic.
#' @exportS3Method fixest::coeftable mosaic_lm
#' @rawNamespace S3method(fixest::coeftable, mosaic_multi, coeftable.mosaic_lm)
coeftable.mosaic_lm <- function(object, ...) {
  fail(
    "unsupported",
    "fixest's functions would rebuild Wald intervals from a mosaic fit, and call them ours.",
    i = "Use `tidy()` and `plot()`, and `mosaic_extralines()` for `etable()`."
  )
}

# nolint end
