#' Methods for mosaic fits
#'
#' `confint()` and `tidy()` give mosaic intervals and p-values, never Wald ones rebuilt from the
#' standard error. At any level they use the fit's own flips, also after [readRDS()].
#'
#' A fit's title, and its `method` in `glance()`, name its estimator. The printout gives the
#' guarantee and the data, and sets the estimate of an unbounded term in parentheses.
#'
#' `summary()` adds how the estimates and the flips were made, and for each term the informative
#' tiles, the largest tile's share of \eqn{a}, and the share of the regressor's variation that is
#' used: \eqn{\sum a_m} over the sum of squares that OLS uses. For a fit by tile it also shows the
#' estimate with shared controls and that of OLS, so that the gap to OLS splits into the tiling's
#' part and the invariance's. These need the data, and are left out if they are not at hand.
#'
#' For a regressor that is zero until it switches on, and then keeps one value in each unit,
#' `summary()` also gives the weights by lag. The weight on lag \eqn{k} is the estimate that an
#' effect of one would give if it came only \eqn{k} periods after a unit is first seen treated. The
#' weights add up to one, and can be negative. They are in the summary's `lags`, a data frame of
#' `term`, `lag` and `weight`, where `lag` is `NA` for units that are never seen untreated. They
#' need a `panel.id`, and are left out with instruments, and for shared controls with a pairing for
#' each tile unless the term is the only regressor.
#'
#' `residuals()` gives [mosaic_residuals()], with shared controls those of the one regression on
#' all contrasts, and after [mosaic_gls()] those of GLS in each tile.
#' `vcov()` and `fitted()` are errors, since a fit has neither.
#'
#' @section The overall effect of an event study with `i()`:
#' `agg = "att"` and `mosaic_ci(fit, "att")` give the mean of the terms after treatment, weighted by
#' their treated rows and any regression weights.
#'
#' | Model | Terms that are averaged |
#' | --- | --- |
#' | `i(event, ref = -1)` or `i(event, treated, ref = -1)`, with negative levels | Those from 0 on |
#' | `i(year, treated, ref = 2013)` | Those after the (last) reference |
#'
#' `summary()` and `mosaic_ci()` print which those are. Rows count where `treated` is not zero.
#' Without it, those of units that stay at 0, or at a code such as 1000, count as never treated.
#'
#' The mean is refused where the data contradict that reading or leave it open: the variable falls
#' with the time in `panel.id`, its levels are no times, the reference is after treatment or is the
#' first calendar period, a term after treatment is collinear, or there are several event studies.
#' It is also refused for partitioned data. Give [mosaic_ci()] the weights then.
#'
#' Each flip averages the terms that it can estimate. If all flips weigh them alike, as in a
#' balanced panel with one date of adoption, the mean has the guarantee of a single term. Otherwise
#' the finite-sample guarantee needs the averaged effects to be equal, and the printout says so.
#'
#' @section What a fit keeps:
#' While a fit is in memory it keeps alive its data, the columns built from them and its
#' formula's environment, so that `update()`, `summary()` and the other verbs can use them.
#' [object.size()] does not count these, and [saveRDS()] does not write them. A fit made with
#' `lean = TRUE` keeps none of them; use that for many fits on different data.
#'
#' A fit that is lean, was saved, or came from another process looks its data up by the name that
#' its call used, and checks them against its sums. If they are not there, pass `data =`.
#' Printing, `confint()`, `tidy()` and `plot()` never need the data.
#'
#' @param x,object A result of [mosaic_lm()].
#' @param parm Names or positions of terms. The default is all of them.
#' @param level,conf.level A number between 0 and 1. The default is the fit's level.
#' @param conf.int `TRUE` or `FALSE`: whether to add `conf.low` and `conf.high`.
#' @param exponentiate `TRUE` or `FALSE`: whether to exponentiate the estimates and the intervals.
#' @param agg For a model with `sunab()`, as in fixest: `"period"` for the effect at each event
#'   time, `"att"` for the overall effect, `"cohort"` for each cohort's, or `FALSE` for none.
#'   `"att"` also serves an event study with `i()`; see below.
#' @param band `TRUE` gives a [band][mosaic_band] that holds over all the terms shown, in place of
#'   their intervals. The p-values stay those of each term alone.
#' @param formula A formula of changes, as in `. ~ . + z` or `. ~ . | . + region^year`.
#' @param digits A whole number of significant digits.
#' @param ... For `update()` and `summary()`, arguments of [mosaic_lm()] to change, as in
#'   `summary(fit, cluster = ~ state)`. Other methods refuse what they do not know.
#' @return `coef()` gives a named vector and `confint()` a matrix. `nobs()` counts the rows of
#'   the estimation sample, with those that have no partner. `tidy()` gives a data frame with a
#'   row per term (`term`, `estimate`, `std.error`, `p.value`), and `glance()` one with a single
#'   row. `summary()` gives the fit with more columns in its `table`, and `coef()` of
#'   that a matrix. In `glance()`, `exact` says that the flips were enumerated, not drawn, and
#'   `units` and `periods` are `NA` without a `panel.id`. `tiles` counts what is flipped: clusters,
#'   regions or blocks. Under two-way clustering, `tiles2` counts those of the second dimension.
#' @seealso [plot.mosaic_lm()], and [mosaic_extralines()] for tables.
#' @examples
#' set.seed(1)
#' fit <- mosaic_lm(wage ~ union + married | id + year, wages, panel.id = ~ id + year)
#' summary(fit)
#' tidy(fit, conf.int = TRUE)
#' plot(update(fit, invariance = "reversal"))
#' @name mosaic_lm-methods
NULL

#' @rdname mosaic_lm-methods
#' @export
coef.mosaic_lm <- function(object, ..., agg = NULL) {
  check_dots(..., allowed = "complete")
  fit <- current_format(object)
  table <- if (is.null(agg)) fit$table else quiet_table(fit, agg)
  stats::setNames(table$estimate, table$term)
}

# For methods that show no interval, and so have none to warn about.
quiet_table <- function(fit, agg) {
  flip_terms(fit, targets_of(fit, agg), fit$conf.level, thread_count())$table
}

#' @rdname mosaic_lm-methods
#' @export
confint.mosaic_lm <- function(
  object,
  parm,
  level = object$conf.level,
  ...,
  agg = NULL,
  band = FALSE
) {
  check_dots(...)
  fit <- current_format(object)
  targets <- targets_of(fit, agg)
  if (!missing(parm)) {
    targets <- pick_targets(fit, parm, "parm", targets)
  }
  table <- table_or_band(fit, targets, check_level(level, "level"), band)
  matrix(
    c(table$conf.low, table$conf.high),
    ncol = 2,
    dimnames = list(table$term, end_labels(level))
  )
}

#' @rdname mosaic_lm-methods
#' @export
#' @rawNamespace S3method(nobs, mosaic_ci, nobs.mosaic_lm)
#' @rawNamespace S3method(nobs, mosaic_joint, nobs.mosaic_lm)
#' @rawNamespace S3method(nobs, mosaic_test, nobs.mosaic_lm)
nobs.mosaic_lm <- function(object, ...) {
  check_dots(..., allowed = "use.fallback")
  object <- current_format(object)
  counts <- object$counts
  if (counts[["rows"]] > .Machine$integer.max) counts[["rows"]] else as.integer(counts[["rows"]])
}

#' @rdname mosaic_lm-methods
#' @export
formula.mosaic_lm <- function(x, ...) {
  check_dots(..., allowed = "env")
  structure(x$formula, .Environment = environment(remembered_spec(x)$model$formula %||% x$formula))
}

#' @rdname mosaic_lm-methods
#' @export
tidy.mosaic_lm <- function(
  x,
  conf.int = band,
  conf.level = x$conf.level,
  ...,
  exponentiate = FALSE,
  agg = NULL,
  band = FALSE
) {
  check_dots(..., allowed = table_arguments)
  x <- current_format(x)
  if (check_flag(band, "band") && isFALSE(conf.int)) {
    fail("argument", "`band = TRUE` needs `conf.int = TRUE`.", i = "Leave `conf.int` out.")
  }
  table <- if (check_flag(conf.int, "conf.int")) {
    table_or_band(x, targets_of(x, agg), check_level(conf.level), band)
  } else if (is.null(agg)) {
    x$table
  } else {
    quiet_table(x, agg)
  }
  tidied(table, conf.int, exponentiate)
}

#' @rdname mosaic_lm-methods
#' @export
#' @rawNamespace S3method(glance, mosaic_ci, glance.mosaic_lm)
glance.mosaic_lm <- function(x, ...) {
  check_dots(..., allowed = table_arguments)
  x <- current_format(x)
  counts <- as.list(known_counts(x)[c("units", "periods", "clusters", "tiles")])
  new_frame(c(
    list(nobs = nobs.mosaic_lm(x)),
    lapply(counts, as.integer),
    list(
      invariance = invariance_label(x$invariance),
      exact = is.null(x$seed),
      draws = if (is.null(x$seed)) NA_integer_ else x$draws,
      controls = x$controls %||% NA_character_,
      method = method_label(x),
      tiles2 = as.integer(x[["ways"]][[2]]$shared$tiles %||% NA)
    )
  ))
}

# Without a `panel.id`, rows only stand in for units.
known_counts <- function(x) {
  if (is.null(x$labels$time)) replace(x$counts, c("units", "periods"), NA) else x$counts
}

#' @rdname mosaic_lm-methods
#' @export
residuals.mosaic_lm <- function(object, ..., data = NULL) {
  minding_memory({
    check_dots(...)
    given <- list(model = object, data = data)
    check_has_tiles(object, "residuals", "Take them from `feols()` or `mosaic_feols()`.")
    spec <- spec_of(given[lengths(given) > 0], parent.frame(), follows = TRUE)
    residuals_of(spec, "residuals", own = TRUE)
  })
}

#' @export
#' @rawNamespace S3method(vcov, mosaic_ci, vcov.mosaic_lm)
#' @rawNamespace S3method(vcov, mosaic_multi, vcov.mosaic_lm)
#' @rawNamespace S3method(vcov, summary.mosaic_lm, vcov.mosaic_lm)
vcov.mosaic_lm <- function(object, ...) {
  fail(
    "unsupported",
    "A mosaic fit has no variance matrix.",
    x = "Its intervals come from flips, and Wald intervals from a matrix would be other ones.",
    i = "Use `confint()` for the intervals.",
    i = "Without instruments, `mosaic_ci()` takes a combination and `mosaic_joint()` several terms."
  )
}

#' @export
#' @rawNamespace S3method(fitted, mosaic_ci, fitted.mosaic_lm)
#' @rawNamespace S3method(fitted, mosaic_multi, fitted.mosaic_lm)
#' @rawNamespace S3method(stats::predict, mosaic_lm, fitted.mosaic_lm)
#' @rawNamespace S3method(stats::predict, mosaic_multi, fitted.mosaic_lm)
fitted.mosaic_lm <- function(object, ...) {
  fail(
    "unsupported",
    "A mosaic fit has no fitted values.",
    x = "It removes fixed effects and controls from contrasts, and never estimates them.",
    i = "Take fitted values from `feols()` or `lm()`."
  )
}

#' @rdname mosaic_lm-methods
#' @export
print.mosaic_lm <- function(x, digits = 4, ...) {
  check_dots(..., allowed = print_arguments)
  fit <- current_format(x)
  print_fit(fit, interval_footer(fit), digits)
  invisible(x)
}

# Returns the lines beneath the table.
print_fit <- function(fit, footer, digits) {
  cat_wrapped(paste0(estimator_of(fit)$title(fit), ": ", deparse1(fit$formula)))
  cat("\n")
  print_coefficients(fit$table, fit$conf.level, digits, x = fit)
  estimator_of(fit)$alert(fit)
  lines <- c(table_notes(fit, fit$table), footer)
  cat_wrapped(lines)
  lines
}
