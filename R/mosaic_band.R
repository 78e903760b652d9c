#' A band over several terms
#'
#' `band = TRUE` in [confint()][mosaic_lm-methods], [tidy()][mosaic_lm-methods] and
#' [plot()][plot.mosaic_lm] gives a band that is meant to hold all the terms shown at once. Use it
#' to read an event study as a whole. A dozen 95% intervals all hold their terms far less often than
#' 95% of the time.
#'
#' The band is over the terms that the call shows: those of `parm` or `keep`, those on the plot, or
#' all of them in `tidy()`, controls included. Several fits each get their own. A band needs no
#' data, is the same whenever it is asked of the same fit, and leaves R's random numbers alone.
#'
#' @section Guarantee:
#' The band is valid with many independent tiles. Otherwise its coverage is only simulated: the
#' finite-sample guarantee of each interval does not carry over. It always holds the intervals.
#'
#' Flips cannot reach beyond the tiles' own estimates. With six informative tiles a 95% interval
#' is their range already, and the band is no wider. So terms that rest on fewer than eight
#' get a warning, as do those of a fit with fewer than eight treated clusters.
#'
#' @section Method:
#' Every term is estimated on the same flips. For each flip and term, the distance from the term's
#' estimate to the flip's is divided by the distance to the interval's end on that side. Take each
#' flip's largest ratio over the terms that it can estimate, and let \eqn{c} be the `level` quantile
#' of those, or 1 if that is more. The band is the intervals, stretched about their estimates by
#' \eqn{c}.
#'
#' An unbounded term stays unbounded and is left out. The band of one term is its interval. Under
#' two-way clustering \eqn{c} is the larger of the two dimensions' own. A calibrated fit's band is
#' not calibrated, and so errs on the wide side.
#'
#' @examples
#' set.seed(1)
#' study <- transform(castle_laws, event = pmin(pmax(year - adopted, -4), 3))
#' fit <- mosaic_feols(homicide ~ i(event, ref = -1) | state + year, study, cluster = ~state)
#' confint(fit, band = TRUE)
#' plot(fit, band = TRUE)
#' @name mosaic_band
NULL
