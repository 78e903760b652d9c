#' Exact intervals by GLS over time
#'
#' Real errors are persistent, and weighting by that makes intervals much shorter than clustered
#' ones. They stay exact in finite samples if changing the sign of any clusters' errors leaves them
#' as likely as before, **whether or not the weights are right**. The regressors must be fixed.
#'
#' **Much of the gain comes from trusting that an effect is immediate.** GLS leans on changes
#' between neighbouring periods. If an effect builds up, is anticipated or fades, one coefficient
#' estimates its short-run part. Fit an event study then, and ask [mosaic_ci()] for a mean of its
#' terms. Choose between this verb and [mosaic_feols()] before you see either result.
#'
#' @details
#' A unit's errors are taken to be an AR(1) plus noise. Between periods \eqn{t} and \eqn{s} their
#' covariance is proportional to
#' \deqn{\Sigma_{ts} = \mathrm{noise} \cdot 1\{t = s\} + (1 - \mathrm{noise})\, \rho^{|t - s|} /
#' (1 - \rho),}
#' so `noise` is the share of the variance of a change between neighbouring periods that passes at
#' once. Periods are the sample's distinct times, counted in their order, and a unit may lack some.
#' With `weights`, rows are first scaled by their roots. The sums \eqn{a} and \eqn{c} of
#' [mosaic_lm()] are then taken in the inner product \eqn{\Sigma^{-1}}, for the fixed effects too.
#'
#' `serial = "auto"` takes the point of a fixed grid that maximises the normal likelihood of the
#' tiles' residuals, with each unit's own effects integrated out. A flip changes only the sign of a
#' tile's residuals, so every flip gives the same point. This step goes beyond the paper. Without
#' symmetry, coverage rests on simulation; see `vignette("measurements")`.
#'
#' The tiles are those of [mosaic_lm()] under symmetry, and come from the design alone.
#' [mosaic_ci()], [mosaic_joint()], `update()` and `residuals()` keep to GLS when they are given
#' the fit, and fit `"auto"` weights again if they need other tiles. The other verbs take its model
#' and data, and do not weight over time.
#'
#' Shared controls, other invariances, instruments and partitions are refused, as is a panel in
#' which no unit has three periods.
#'
#' @section The check:
#' If the effect is constant over time, GLS and the unweighted regression estimate the same number
#' in each tile. Flipping the signs of their differences tests that exactly. Several terms share
#' the level of 5% by Bonferroni's rule, with half of it for those that switch on; the terms of an
#' event study are not checked. If the check rejects, a message says so and the printout shows the
#' model to fit instead. A regressor that is mismeasured or responds to past errors can make it
#' reject too.
#'
#' **Passing proves little.** The check is only as precise as the unweighted estimate, so it misses
#' many effects that GLS understates by more than its own interval.
#'
#' @inheritParams mosaic_lm
#' @param data A data frame. A fitted model's data are found through its call unless given here.
#' @param panel.id A formula `~ unit + time`, or two column names. It is taken from the model or
#'   the data where they have one.
#' @param serial `"auto"`, or two named numbers such as `c(rho = 0.9, noise = 0.25)`, with `rho`
#'   from 0 to 0.9999 and `noise` from 0 to 1. Numbers must not be chosen by their results.
#' @param invariance,controls Only `"symmetry"` and `"tile"`.
#' @param repeated What to do with several rows in a unit and period: `"error"`, or `"average"`,
#'   which uses their weighted mean with the sum of their weights.
#' @return A [mosaic_lm] fit; for several models, a [mosaic_multi] list. `serial` holds the two
#'   numbers and `ols` the OLS estimates with their clustered errors. `dynamics` has a row for each
#'   checked `term`: its weight on the period of `adoption`, its `unweighted` estimate in the same
#'   tiles, the check's own `p.value`, and whether it `rejects`.
#' @seealso `vignette("exact")`, and [summary()][mosaic_lm-methods] for the weights by lag.
#' @examples
#' set.seed(1)
#' fit <- mosaic_gls(wage ~ union + married | id + year, wages, panel.id = ~ id + year)
#' fit
#' fit$serial
#' @export
mosaic_gls <- function(
  model,
  data = NULL,
  ...,
  panel.id = NULL,
  cluster = NULL,
  weights = NULL,
  subset = NULL,
  serial = "auto",
  invariance = "symmetry",
  tiles = "auto",
  controls = "tile",
  repeated = "error",
  draws = 9999,
  conf.level = 0.95,
  nthreads = NULL
) {
  minding_memory({
    request <- read_request("gls", environment(), parent.frame(), match.call())
    if (!is.null(request$each)) {
      return(fit_each(request, mosaic_gls))
    }
    spec <- spec_of(request$given, request$caller, request$defaults)
    source <- read_source(spec)
    analysis <- tile_and_sum(source, spec$settings, new_goal(tail_of(request$level)))
    fit <- flip_fit(analysis, spec, request$level)
    report_fit(fit, analysis, spec, request)
  })
}

gls_estimator <- function() {
  promise <- list(
    estimator = "GLS",
    beside = "OLS",
    controls = "with controls fitted in each tile",
    finite = "exact",
    otherwise = "otherwise only simulated,"
  )
  note <- "The first two differ by the weights over time, and the last two by the tiling."
  lm_estimator(
    name = "gls",
    verb = mosaic_gls,
    own = list(estimator = "gls", invariance = "symmetry", controls = "tile"),
    check = check_gls,
    check_panel = check_enough_periods,
    needs_order = TRUE,
    reweigh = gls_sums,
    beside = ols_of_analysis,
    keep = with_dynamics,
    report = with_advice,
    summarise = summarise_gls,
    title = function(x) "Mosaic GLS over time",
    label = function(x) short_label(x, "GLS"),
    guarantee = function(controls, level) promise,
    alert = print_advice,
    notes = gls_notes,
    compared = function(x) list(labels = c("GLS", "Unweighted", "OLS"), note = note),
    by = " by GLS"
  )
}

summarise_gls <- function(fit, targets, panel) {
  with_tile_summary(fit, targets, panel, function(own, others) {
    list(gls = own, by.tile = others(fit$invariance, fit["tiles"]), ols = others(fit$invariance))
  })
}

check_gls <- function(spec) {
  settings <- spec$settings
  if (!identical(as_invariances(settings$invariance), list(as_invariance("symmetry")))) {
    refuse_gls(
      "an `invariance` other than \"symmetry\"",
      "Only a change of sign leaves the fitted weights as they are.",
      "Leave `invariance` out, or use `mosaic_lm()`."
    )
  }
  if (controls_of(settings)$pools) {
    refuse_gls(
      "`controls = \"shared\"`",
      "Its weights are the same for every flip only with controls fitted in each tile.",
      "Leave `controls` out, or use `mosaic_feols()`."
    )
  }
  if (!is.null(spec$model$endogenous)) {
    refuse_gls(
      "instruments",
      "Its weights would rest on an estimate that a weak instrument can make arbitrarily poor.",
      "Use `mosaic_feols()` or `mosaic_lm()`."
    )
  }
  if (is_partitioned(spec)) {
    refuse_gls(
      "partitioned data",
      "Its weights are fitted on all tiles at once.",
      "Pass a data frame, or use `mosaic_lm()`."
    )
  }
  if (is.null(panel_id_of(spec$inputs))) {
    fail(
      "panel",
      "GLS over time needs the panel's units and periods.",
      i = "Pass `panel.id = ~ unit + time`, or for a cross-section use `mosaic_feols()`."
    )
  }
}

refuse_gls <- function(what, why, remedy) {
  fail("unsupported", sprintf("GLS over time does not work with %s.", what), x = why, i = remedy)
}
