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
#' Placebo event studies of 10 to 12 terms, on real outcomes, gave these shares of 95% bands that
#' held every term. Rows have 600 runs, or 150 to 300 with fewer than eight treated.
#'
#' | Treated clusters of 40 | Fit | Band | Intervals alone | Clustered sup-t band |
#' | --- | --- | --- | --- | --- |
#' | 20 | `mosaic_feols()` | 96% | 76% | 94% |
#' | 20 | `mosaic_lm()`, `mosaic_gls()` | 96% | 71% | 94% |
#' | 8 | `mosaic_feols()` | 95% | 76% | 90% |
#' | 8 | `mosaic_lm()`, `mosaic_gls()` | 95% | 72% | 90% |
#' | 7 | `mosaic_feols()` | 93% | 74% | 86% |
#' | 6 | `mosaic_feols()` | 89% | 82% | 83% |
#' | 3 | `mosaic_placebo()` | 95% | 65% | 50% |
#' | 1 | `mosaic_placebo()` | 94% | 56% | 2% |
#' | Half of a map | `mosaic_feols()` with regions | 95% | 82% | 77% |
#'
#' With shared controls, terms that have barely enough tiles for an interval, as with six treated
#' clusters, get too narrow a band and a warning. The coverage of bands was not simulated for
#' `sunab()`, blocks of periods, two-way clustering or generalised linear models.
#'
#' @section Method:
#' Every term is estimated on the same flips. For each flip and term, the distance from the term's
#' estimate to the flip's is divided by the distance to the interval's end on that side. Take each
#' flip's largest ratio over the terms that it can estimate, and let \eqn{c} be the `level` quantile
#' of those, or 1 if that is more. The band is the intervals, stretched about their estimates by
#' \eqn{c}.
#'
#' With controls by tile, flips stay within the range of the tiles' own estimates, and \eqn{c} is
#' too small unless tiles are many. It is replaced by
#' \eqn{t_{M-1}(\Phi(c z)) / t_{M-1}(\Phi(z))}, where \eqn{z} is the normal quantile of the
#' interval, \eqn{t} the quantile function of Student's t, and \eqn{M} the terms' median number of
#' informative tiles. With fewer than eight of those at 95%, \eqn{c} is first raised to Bonferroni's
#' factor.
#'
#' For [mosaic_placebo()], assignments take the place of flips. Each is held against the interval
#' that the others give, and the real one counts as beyond them all. That band is valid with many
#' clusters that could as well have been treated. With one treated cluster, a single noisy placebo
#' can make it several times as wide as the intervals.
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
