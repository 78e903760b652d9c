#' Mosaic intervals for the estimates of feols()
#'
#' Put `mosaic_` before a linear `feols()` call, or pass its fit, and get the same sample and the
#' same estimates with mosaic intervals beside the clustered ones. It is [mosaic_lm()] with
#' `invariance = "symmetry"` and `controls = "shared"`, so it needs no `panel.id`, takes several
#' rows in a unit and period, and bounds most regressions that have six treated clusters or more.
#'
#' **Its guarantee is weaker than that of `mosaic_lm()`.** Coverage tends to `conf.level` with
#' many independent clusters. In finite samples, if changing the sign of any clusters' errors
#' leaves them as likely as before, a 95% interval is proved to cover at least 90% of the time.
#' **A shock that clusters share breaks both assumptions**, so run [mosaic_test()] too. See
#' `vignette("method")` for the proof, and `vignette("measurements")` for simulations.
#'
#' With no clustering given, the clusters are the panel's units, else the first fixed effect, else
#' the rows; the printout says which. Rows with a missing cluster are dropped and counted, as are
#' the rows that are alone in a fixed effect.
#'
#' With several instruments, or too many shared columns (see [mosaic_lm()]), controls are fitted
#' in each tile, with a message. **An interval belongs to the estimate beside it**, so then, or if
#' you ask for another `invariance` or `controls`, the estimates are that method's own. Those of
#' `feols()` are printed beside them, and kept in `ols`. The same holds, with a warning, in the
#' rare case that the flips centre on another value than OLS; see `vignette("method")`.
#' The first stage of several instruments keeps its shared controls.
#'
#' @section Few clusters:
#' With a dozen clusters, or few treated ones, a 95% interval can cover 99% of the time, or be
#' unbounded. `calibrate = TRUE` keeps the estimates of the flips, and moves the interval's ends to
#' the ranks that cover as often as was asked under a *working model*: independent normal errors,
#' with variance 1 / weight. Its power is then about that of the wild cluster bootstrap. The
#' guarantee has three parts, which the printout gives:
#'
#' - Under the working model coverage is `conf.level`, up to a simulation error. That is typically
#'   0.3 points, and reached 0.8 with very unequal clusters or weights. With eight tiles or fewer
#'   the ranks are coarse, and coverage can be a point higher.
#' - It tends to `conf.level` with many independent clusters, if half of them have half of the
#'   information. Border pairs do not, since a half loses the pairs that reach into the other.
#' - Under any errors that have the invariance it is proved to be at least
#'   \eqn{1 - 4(k - 1 + n_0/2)/G}, where the ends have rank \eqn{k} among \eqn{G} flips, \eqn{n_0}
#'   of which cannot estimate the term. This floor is about 80% with twelve clusters, **against 90%
#'   without calibration**. The fit's `floor` has it for each term, and at the 95% level a warning
#'   says if it is 50% or less, or 70% with twenty tiles or more.
#'
#' Regions and blocks lose the slack that absorbs shocks across their borders. On real outcomes
#' calibrated regions covered 96% on average, and **calibrated blocks 93%, and 83% at worst**.
#'
#' Like the bootstrap, it rejects too often if the few treated clusters are noisier than the rest.
#' P-values, other levels, combinations and averages of cohorts are calibrated too. The simulation
#' has a seed of its own and never reads the outcome; reordering rows or clusters can move the ends
#' by its error. Two-way clusters are calibrated in each dimension, so their sum stays conservative.
#' Instruments and `controls = "tile"` are refused. [mosaic_joint()] is exact as it is, and
#' [mosaic_plan()] and [mosaic_diagnose()] judge intervals that are not calibrated.
#'
#' @section Shared shocks:
#' For shocks that neighbours share, use `tiles =` [tiles_space()], and for shocks that distant
#' units share, [tiles_time()]. Conley errors get the first and Driscoll-Kraay errors the second,
#' whether they come from `vcov` or from a fit. Their own interval is set beside ours if fixest is
#' installed, and a warning says if the tiles are small for the cutoff or the lag. Newey-West errors
#' are covered by clustering on the unit.
#'
#' With `cluster = ~ a + b`, each dimension is flipped in turn, and on each side of the estimate the
#' two distances to the interval's end are added in squares. The result holds both one-way
#' intervals, so it keeps the guarantee of either. The p-value is the smallest \eqn{\alpha} that
#' excludes the null, and the standard errors add in squares too.
#'
#' A dimension is the time if `panel.id` says so, or else if its class, its name (`year_month`,
#' `year^month`) or its values (1990, 202003, "2001Q3") do. The printout says which was taken.
#' With 16 periods or more it goes in blocks. With 9 to 15 it does so only if a regressor
#' lasts from one period to the next, and **single periods do not hold a shock that outlasts one**.
#' With unit effects a 95% interval needs nine periods. `tiles = "cluster"` flips single periods,
#' `tiles_time()` sets the blocks, and `tiles_space()` puts the other dimension in regions.
#'
#' The other verbs turn two-way clustering with the time into `tiles_time()`, with a message.
#' See `vignette("shocks")`.
#'
#' @section The errors of a fit:
#' The interval beside ours has the fit's own standard errors, unless you give other errors or an
#' `ssc`. After errors that are independent, robust, or Newey and West's in a panel, it is the
#' clustered one. A warning says if a two-way or Conley variance is not positive definite.
#'
#' A lean fit or a supplied matrix keeps only a label of its errors. What the label and the call
#' suggest is taken if it reproduces the variance. **Otherwise the fit is refused**, as it is with a
#' sum of matrices or one from another package: give `tiles` or `cluster`. With `tiles`, the fit's
#' interval is shown as "Supplied". Conley errors that the fit itself names are not computed again,
#' so a change to the coordinates since then goes unnoticed.
#'
#' A formula follows `fixest::setFixest_vcov()` and `fixest::setFixest_ssc()`, as `feols()` does.
#'
#' @inheritParams mosaic_lm
#' @param fml A formula as in `feols()` (see [mosaic_models]), or a fitted model.
#' @param vcov,se A clustering such as `~ state` or `~ state + year`, or Conley or Driscoll-Kraay
#'   errors as fixest writes them. With one such as `"hetero"`, a message
#'   says that the default clusters are used. Beside a fixest fit, also a matrix or a function.
#' @param offset A formula `~ z` or a numeric vector: a regressor whose coefficient is one.
#' @param split,fsplit A formula `~ group`, a column name or a vector. One model is fitted for each
#'   of its values, and with `fsplit` one for the full sample too.
#' @param split.keep,split.drop A vector of the values to keep or to drop. `"@"` starts a regular
#'   expression.
#' @param ssc A result of `fixest::ssc()`: the small-sample correction of the clustered interval.
#'   With `K.exact`, effects nested in clusters are never counted, though fixest counts some.
#' @param panel.time.step,panel.duplicate.method How lags step through time, as in `feols()`.
#' @param fixef A character vector: columns to absorb as fixed effects.
#' @param fixef.rm `"perfect_fit"` or `"singletons"` drops rows that are alone in a fixed effect,
#'   and `"none"` or `"infinite_coef"` keeps them.
#' @param calibrate `TRUE` or `FALSE`: whether to calibrate the intervals on the design. That gives
#'   more power with few clusters, and proves less; see "Few clusters".
#' @param ... `lean`, `collin.tol`, and the arguments of `feols()` that only tune its computations.
#'   Any other is an error. Regressors that are collinear up to rounding go whatever `collin.tol`.
#' @return A [mosaic_lm] fit, whose `ols` holds the clustered errors; for several models, a
#'   [mosaic_multi] list.
#' @seealso [mosaic_extralines()] to show the intervals in `fixest::etable()`, and
#'   [mosaic_test()] to test the clusters' independence.
#' @examples
#' set.seed(1)
#' mosaic_feols(wage ~ union + married | id + year, wages, cluster = ~id)
#'
#' # A dozen clusters, beside the wild bootstrap
#' few <- subset(castle_laws, state %in% unique(state)[1:12])
#' fit <- mosaic_feols(homicide ~ law | state + year, few, calibrate = TRUE)
#' summary(fit, wild = TRUE)
#'
#' # Several models in one call
#' mosaic_feols(wage ~ csw(union, married) | id + year, wages, cluster = ~id)
#' @export
mosaic_feols <- function(
  fml,
  data = NULL,
  vcov = NULL,
  weights = NULL,
  offset = NULL,
  subset = NULL,
  split = NULL,
  fsplit = NULL,
  split.keep = NULL,
  split.drop = NULL,
  cluster = NULL,
  se = NULL,
  ssc = NULL,
  panel.id = NULL,
  panel.time.step = NULL,
  panel.duplicate.method = "none",
  fixef = NULL,
  fixef.rm = "perfect_fit",
  ...,
  invariance = "symmetry",
  tiles = "auto",
  controls = "shared",
  repeated = "error",
  calibrate = FALSE,
  draws = 9999,
  conf.level = 0.95,
  nthreads = NULL
) {
  minding_memory({
    request <- read_request("feols", environment(), parent.frame(), match.call())
    if (!is.null(request$each)) {
      return(fit_each(request, mosaic_feols))
    }
    spec <- spec_of(request$given, request$caller, request$defaults)
    source <- read_source(spec)
    analysis <- tile_and_sum(source, spec$settings, new_goal(tail_of(request$level)))
    fit <- flip_fit(analysis, spec, request$level)
    report_fit(fit, analysis, spec, request)
  })
}

feols_estimator <- function() {
  lm_estimator(
    name = "feols",
    verb = mosaic_feols,
    own = list(estimator = "feols", rules = "feols", invariance = "symmetry", controls = "shared"),
    prepare = prepare_as_feols,
    adapts = TRUE,
    beside = ols_of_analysis,
    report = function(fit, analysis, spec, call) {
      with_halved_information(with_shared_first_stage(fit, analysis, spec, call), analysis)
    }
  )
}

prepare_as_feols <- function(given, caller) {
  given <- with_session_data(given, caller)
  if (inherits(given$data, "mosaic_partitions")) {
    fail(
      "unsupported",
      "`mosaic_feols()` does not take partitioned data.",
      i = "Give `mosaic_lm()` a `cluster`, `invariance = \"symmetry\"`, `controls = \"shared\"`."
    )
  }
  given
}

# Several instruments make the set fit controls by tile. Their first stage is an ordinary
# regression all the same, so it keeps the shared controls that were asked for.
with_shared_first_stage <- function(fit, analysis, spec, call) {
  if (length(fit$facts$instruments) <= controls_of(spec$settings)$most_instruments) {
    return(fit)
  }
  panel <- changed_panel(analysis$source$panel, analysis$change)
  panel$outcome <- panel$endogenous
  panel[c("instruments", "endogenous", "endogenous_name", "endogenous_variables")] <- NULL
  shared <- function() {
    sums <- memory_source(panel)$sums(fit$invariance, spec$settings)
    evidence <- check_evidence(new_evidence(sums, fit$draws, panel$threads, fit$seed), NULL)
    flip_terms(evidence, column_targets(fit$first.stage$term), fit$conf.level, panel$threads)$table
  }
  by_tile <- function(error) fit$first.stage
  fit$first.stage <- tryCatch(
    structure(shared(), shared = TRUE),
    mosaicpanel_error_unshared = by_tile,
    mosaicpanel_error_perfect_fit = by_tile,
    mosaicpanel_error_precision = by_tile
  )
  fit
}
