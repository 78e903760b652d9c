#' Plot the intervals of one fit or several
#'
#' Draws each term's estimate and mosaic interval, and those of several fits next to each other. An
#' event study, that is, a model with `sunab()` or with `i()` of a time or an event time, is drawn
#' with time along the bottom, an open point at each reference period, and a dashed line at the
#' onset. An unbounded interval is a dotted line with arrows, and its estimate is not drawn. One
#' model with instruments gets the p-value curve of [mosaic_ci()]. Terms and outcomes are labelled
#' by `fixest::setFixest_dict()`.
#'
#' @param x A result of [mosaic_lm()], [mosaic_feols()], [mosaic_gls()] or [mosaic_multi()].
#' @param parm Names or positions of the terms to draw. The default is all of them, or those of
#'   the event study.
#' @param level A number between 0 and 1. The default is the (first) fit's level.
#' @param keep A character vector of regular expressions that choose among the terms.
#' @param band `TRUE` draws a [band][mosaic_band] that holds over all the terms drawn, behind the
#'   intervals. Each of several fits gets its own.
#' @param dict A named character vector of labels for variables, which adds to those of
#'   `fixest::setFixest_dict()`. `FALSE` uses neither. `parm` and `keep` go by the terms' own names.
#' @param clustered `TRUE` draws the intervals of OLS beside ours, with the fit's kind of errors:
#'   clustered, two-way, Conley or Driscoll-Kraay. After `mosaic_lm()`, that needs the fit's data.
#' @param agg For an event study, `"att"` draws the overall effect. With `sunab()`, `"cohort"` draws
#'   each cohort's.
#' @param data A data frame: the fit's data, for `clustered`, if the fit does not hold them.
#' @param event `TRUE` or `FALSE`: whether to draw an event study. `NULL` tells from the model.
#' @param onset A number: where on the time axis to mark the onset. `NULL` puts it before event
#'   time 0, or else after the reference period, and `NA` leaves it out.
#' @param col,pch,lwd The colour, symbol and line width: a value for each fit and then for OLS. For
#'   one fit alone they are recycled over the terms.
#' @param exponentiate `TRUE` draws the exponentials of estimates and intervals: rate ratios after
#'   [mosaic_fepois()], and odds ratios for a logit.
#' @param placebos `TRUE` draws the estimates of a [mosaic_placebo()] fit among its placebos, as
#'   those are if the term has no effect, and on the real one's scale. An event study is drawn as
#'   paths, at most 200 of them. Several fits need `panels = TRUE`.
#' @param panels `TRUE` gives each of several fits a plot of its own.
#' @param ... Other graphical parameters, such as `main` and `ylim`.
#' @return `x`, invisibly.
#' @seealso `vignette("reporting")`.
#' @examples
#' set.seed(1)
#' fit <- mosaic_feols(wage ~ union + married | id + year, wages, cluster = ~id)
#' plot(fit, clustered = TRUE)
#' @export
plot.mosaic_lm <- function(
  x,
  parm,
  level = x$conf.level,
  ...,
  keep = NULL,
  band = FALSE,
  dict = NULL,
  clustered = FALSE,
  agg = NULL,
  data = NULL,
  event = NULL,
  onset = NULL,
  col = NULL,
  pch = NULL,
  lwd = NULL,
  exponentiate = FALSE,
  placebos = FALSE
) {
  fit <- current_format(x)
  level <- check_level(level, "level")
  dict <- table_dictionary(dict)
  targets <- targets_of(fit, agg)
  targets <- if (missing(parm)) targets else pick_targets(fit, parm, "parm", targets)
  targets <- targets[kept_terms(keep, names(targets))]
  axis <- event_axis(fit, names(targets), event, onset, chosen = !missing(parm) || !is.null(keep))
  targets <- if (is.null(axis)) targets else targets[axis$terms]
  if (check_flag(placebos, "placebos")) {
    asked <- list(level = level != fit$conf.level, clustered = wants_ols(clustered, data))
    check_placebo_plot(fit, c(asked, list(band = band, exponentiate = exponentiate)))
    style <- Filter(length, list(col = col, pch = pch, lwd = lwd))
    draw_placebos(fit, targets, axis, dict, style, ...)
    return(invisible(x))
  }
  ols <- if (wants_ols(clustered, data)) ols_beside(fit, targets, level, data, parent.frame())
  if (!is.null(fit$first_stage)) {
    check_no_band(band)
    draw_curve(mosaic_ci(fit, conf.level = level), ols, dict, col, pch, lwd, exponentiate, ...)
    return(invisible(x))
  }
  tables <- list(Mosaic = banded_table(fit, targets, level, band))
  tables[[ols_label(fit)]] <- ols
  series <- styled_series(lapply(tables, placed, axis), col, pch, lwd, own = 1)
  draw_series(series, axis, plot_words(list(fit), level, band, dict, exponentiate), ...)
  invisible(x)
}

check_no_band <- function(band) {
  if (check_flag(band, "band")) {
    fail(
      "argument",
      "A model with instruments has one term, so there is no `band` over several.",
      i = "Leave it out."
    )
  }
}

wants_ols <- function(clustered, data) {
  if (!check_flag(clustered, "clustered") && !is.null(data)) {
    fail("argument", "`data` serves only `clustered = TRUE`.", i = "Leave it out.")
  }
  clustered
}

ols_beside <- function(fit, targets, level, data, caller) {
  ols <- ols_for(fit, names(targets)) %||% recalled_ols(fit, targets, data, caller)
  check_errors_known(fit, ols)
  bounds <- clustered_bounds(ols, names(targets), level)
  estimate <- ols$estimate[match(names(targets), ols$term)]
  new_table(names(targets), estimate, NA * estimate, NA * estimate, bounds[, 1], bounds[, 2])
}

recalled_ols <- function(fit, targets, data, caller) {
  spec <- recall(fit, data, caller, thread_count())
  analysis <- list(source = list(panel = as_panel(spec)), change = list(without = fit$collinear))
  # Supplied errors would be drawn under the name of clustered ones.
  if (is.null(spec$inputs$fitted_errors$kind)) {
    spec$inputs$fitted_errors <- NULL
  }
  ols_of_analysis(analysis, spec, targets)
}

check_errors_known <- function(x, ols) {
  if (!is.null(x$labels$errors) && all(is.na(ols$df))) {
    fail(
      "package",
      sprintf("There is no %s interval to draw.", errors_name(x)),
      i = "Install fixest, which computes it, and fit the model again. Or leave `clustered` out."
    )
  }
}

ols_label <- function(fit) {
  paste(errors_name(fit), estimator_beside(fit))
}

# The `label` of the effects' axis, what the key and the caption say of any `band`, the `dict`,
# and whether effects are drawn as `ratios`.
plot_words <- function(fits, level, band, dict, exponentiate) {
  ratios <- check_flag(exponentiate, "exponentiate")
  what <- if (ratios) paste(ratio_label(fits), "for") else "Effect on"
  outcomes <- term_labels(unique(vapply(fits, outcome_of, "")), dict)
  outcomes <- listed(outcomes, most = 3, last = "or")
  promise <- function(fit) band_promise(as_evidence(fit))
  over <- if (length(fits) > 1) "each fit's terms" else "all terms"
  list(
    label = sprintf("%s %s (%s interval)", what, outcomes, percent(level)),
    band = if (band) sprintf("%s band over %s", percent(level), over),
    promise = if (band) sprintf("The band is %s.", unique(vapply(fits, promise, ""))),
    dict = dict,
    ratios = ratios
  )
}

ratio_label <- function(fits) {
  names <- unique(lapply(fits, function(fit) fit$labels[["ratio"]]))
  (if (length(names) == 1) names[[1]]) %||% "Exponentiated effect"
}

term_labels <- function(terms, dict) {
  vapply(terms, term_label, "", dict, USE.NAMES = FALSE)
}
