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
    i = "Use `tidy()`, `plot()` and `mosaic_etable()`."
  )
}

# nolint end

#' @exportS3Method stats::anova mosaic_lm
#' @rawNamespace S3method(stats::anova, summary.mosaic_lm, anova.mosaic_lm)
#' @rawNamespace S3method(stats::anova, mosaic_multi, anova.mosaic_lm)
#' @rawNamespace S3method(stats::anova, mosaic_ci, anova.mosaic_lm)
#' @rawNamespace S3method(stats::anova, mosaic_joint, anova.mosaic_lm)
#' @rawNamespace S3method(stats::anova, mosaic_test, anova.mosaic_lm)
#' @rawNamespace S3method(stats::anova, mosaic_diagnosis, anova.mosaic_lm)
anova.mosaic_lm <- function(object, ...) {
  fail(
    "unsupported",
    "A mosaic result has no analysis of variance, whose F tests need independent errors.",
    i = "`mosaic_joint()` tests several terms of a fit at once."
  )
}

#' @exportS3Method stats::logLik mosaic_lm
#' @rawNamespace S3method(stats::logLik, summary.mosaic_lm, logLik.mosaic_lm)
#' @rawNamespace S3method(stats::logLik, mosaic_multi, logLik.mosaic_lm)
#' @rawNamespace S3method(stats::logLik, mosaic_ci, logLik.mosaic_lm)
#' @rawNamespace S3method(stats::logLik, mosaic_joint, logLik.mosaic_lm)
#' @rawNamespace S3method(stats::logLik, mosaic_test, logLik.mosaic_lm)
#' @rawNamespace S3method(stats::logLik, mosaic_diagnosis, logLik.mosaic_lm)
logLik.mosaic_lm <- function(object, ...) {
  fail(
    "unsupported",
    "A mosaic result has no likelihood.",
    i = "Take it from the same model's fit by fixest or `lm()`."
  )
}

#' @exportS3Method stats::terms mosaic_lm
#' @rawNamespace S3method(stats::terms, summary.mosaic_lm, terms.mosaic_lm)
#' @rawNamespace S3method(stats::terms, mosaic_multi, terms.mosaic_lm)
#' @rawNamespace S3method(stats::terms, mosaic_ci, terms.mosaic_lm)
#' @rawNamespace S3method(stats::terms, mosaic_joint, terms.mosaic_lm)
#' @rawNamespace S3method(stats::terms, mosaic_test, terms.mosaic_lm)
#' @rawNamespace S3method(stats::terms, mosaic_diagnosis, terms.mosaic_lm)
terms.mosaic_lm <- function(x, ...) {
  fail(
    "unsupported",
    "A mosaic result has no `terms` object.",
    i = "`formula()` gives a fit's formula, and `names(coef())` its terms."
  )
}

#' @export
#' @rawNamespace S3method(as.data.frame, summary.mosaic_lm, as.data.frame.mosaic_lm)
#' @rawNamespace S3method(as.data.frame, mosaic_multi, as.data.frame.mosaic_lm)
#' @rawNamespace S3method(as.data.frame, mosaic_ci, as.data.frame.mosaic_lm)
#' @rawNamespace S3method(as.data.frame, mosaic_joint, as.data.frame.mosaic_lm)
#' @rawNamespace S3method(as.data.frame, mosaic_test, as.data.frame.mosaic_lm)
#' @rawNamespace S3method(as.data.frame, mosaic_diagnosis, as.data.frame.mosaic_lm)
as.data.frame.mosaic_lm <- function(x, row.names = NULL, optional = FALSE, ...) {
  table <- if (inherits(x, "mosaic_diagnosis")) tidy(x) else tidy(x, conf.int = TRUE)
  as.data.frame(table, row.names, optional, ...)
}
