#' Mosaic intervals for a panel regression
#'
#' Gives every coefficient of a linear model with fixed effects an estimate, a confidence
#' interval and a p-value. They are exact in finite samples if the errors of the clusters are
#' jointly invariant (see [invariances]), and valid with many independent clusters otherwise.
#' The regressors must be fixed, that is, strictly exogenous.
#'
#' @details
#' In tile \eqn{m}, let \eqn{D} be the half of a regressor that a flip negates, after the tile's
#' other regressors and fixed effects are removed. With \eqn{a_m = \langle D, D \rangle} and
#' \eqn{c_m = \langle D, y \rangle}, the estimate is \eqn{\sum c_m / \sum a_m}. Each set \eqn{F}
#' of flipped tiles gives \eqn{b_F = \sum_F c_m / \sum_F a_m}. The interval's ends are order
#' statistics of the \eqn{b_F}, and the standard error is their standard deviation. The interval
#' is not the estimate plus or minus a multiple of the standard error.
#'
#' A 95% interval needs six informative tiles, those with \eqn{a_m > 0}. With fewer it is
#' unbounded, and a warning says why. A term with no informative tile has `NA` for its estimate
#' and p-value. A regressor that is collinear in the whole model is dropped with a message.
#'
#' **The estimate is not that of OLS.** Local swaps are OLS with an effect for each unit and pair
#' of periods, so they use only the changes within pairs. If effects grow with time or differ
#' between units, that is another quantity. `summary()` sets the two side by side, and
#' [mosaic_feols()] keeps the OLS estimate.
#'
#' See [mosaic_models] for the formulas, fitted models and data that can be used.
#'
#' @section Shared controls:
#' Fitting every control again in every tile can leave too few informative tiles. With
#' `controls = "shared"`, \eqn{b_F} is the plain regression on the contrasts of the flipped tiles
#' together, the estimate is that on all of them, and each cluster is its own tile. **The guarantee
#' is weaker**: under the invariance a 95% interval is proved to cover at least 90% of the time
#' (\eqn{1 - 2\alpha}), and coverage tends to 95% with many independent clusters. The interval is
#' unbounded if over 2.5% of the flips cannot estimate the term.
#'
#' Any effects can be shared, however many levels they have. The limit is on time. Where the tiles
#' share over 400 columns, and the flips would take over about two minutes on one thread, controls
#' are fitted by tile, with a message. Thousands of firms that only their movers link are such a
#' case. The time is counted from the design, so it is the same on every machine. With
#' `draws = 999` there is no limit.
#'
#' @section Instruments:
#' For `y ~ w | effects | x ~ z`, the term `fit_x` gets Anderson and Rubin's test by flips: the
#' value \eqn{b} is rejected if the instruments explain \eqn{y - bx}. It keeps its guarantee however
#' weak they are. The confidence set can be an interval, several, two rays, the whole line or, with
#' several instruments, empty. It is in `conf.set`, and `confint()` gives the smallest interval
#' that holds it. There is no standard error, and the exogenous regressors get no interval. Several
#' instruments need controls by tile.
#'
#' @section Cohorts:
#' With `sunab()`, each event time's term averages the cohorts' effects by their sizes, and each
#' flip averages those that it can estimate. The finite-sample guarantees hold if the averaged
#' effects are equal. If they differ, only the guarantee with many independent clusters remains.
#'
#' @param model A formula such as `y ~ x | unit + time`; a model fitted by `fixest::feols()`,
#'   `plm::plm()` or [lm()]; or a result of [mosaic_lm()], whose settings are then the defaults.
#' @param data A data frame. A fitted model's data are found through its call unless given
#'   here. `mosaic_lm()`, `mosaic_ci()` and `mosaic_joint()` also take [mosaic_partitions()].
#' @param ... Arguments of `feols()` that mean the same here; see [mosaic_feols()]. They are `fml`,
#'   `offset`, `panel.time.step`, `panel.duplicate.method`, `vcov`, and
#'   `lean = TRUE`, which makes a fit keep none of its data. `mosaic_lm()` also takes `split`,
#'   `fsplit` and `fixef`. Those that only tune fixest's own computations have nothing to change,
#'   nor has `draws` where nothing is drawn. Any other is an error.
#' @param panel.id A formula `~ unit + time`, or two column names. It is taken from the model
#'   or the data where they have one. `"symmetry"` needs only a `cluster`.
#' @param cluster A formula `~ state`, a column name, or a vector with a value per row. The
#'   default is the fitted model's clustering, or else the unit. For `~ a + b`, see "Shared shocks"
#'   in [mosaic_feols()].
#' @param weights Regression weights: a formula `~ w`, a column, or a numeric vector. Zero
#'   drops a row. A contrast gets the harmonic mean of its rows' weights.
#' @param subset The rows to use: a formula, a condition on the columns, or row numbers.
#' @param invariance `"local"`, `"reversal"`, `"symmetry"`, or a result of
#'   [invariance_local()] or [invariance_matrix()].
#' @param tiles `"auto"`, `"cluster"`, a count, a formula `~ column`, [tiles_space()],
#'   [tiles_time()], or a data frame like that of [mosaic_tiles()]. It must not depend on
#'   the outcome.
#' @param controls `"tile"` fits the other regressors and the fixed effects again in each tile, as
#'   the paper does, and is exact. `"shared"` fits them once for all flipped tiles; see below.
#' @param repeated What a swap does with several rows in a unit and period: `"error"`, or
#'   `"average"`, which uses their weighted mean with the sum of their weights. The invariance is
#'   then about those means. Symmetry takes every row as it is.
#' @param draws A whole number of random flips, which [set.seed()] governs. If `draws + 1` is
#'   enough for all flips of the informative tiles, they are all used and nothing is random.
#' @param conf.level A number between 0 and 1: the intervals' level.
#' @param nthreads A whole number of threads; see [mosaicpanel-package] for the default.
#' @return A list of class `mosaic_lm`; see [its methods][mosaic_lm-methods]. It holds the `tiles`
#'   and, with controls by tile, the sums `a` and `c` (tiles by terms). Unless it is lean, it also
#'   keeps its data alive while it is in memory. Several models in one call give a [mosaic_multi].
#' @seealso [mosaic_ci()] and [mosaic_joint()] for hypotheses, [mosaic_plan()] to choose an
#'   invariance, [mosaic_test()] for the clusters' independence, [mosaic_gls()] for shorter
#'   intervals, and [plot.mosaic_lm()].
#' @references Spector, A., Barber, R. F. and Candès, E. (2025). *Mosaic inference on panel data.*
#'   arXiv:2506.03599.
#' @examples
#' set.seed(1)
#' fit <- mosaic_lm(wage ~ union + married | id + year, wages, panel.id = ~ id + year)
#' fit
#' confint(fit, level = 0.9)
#' @export
mosaic_lm <- function(
  model,
  data = NULL,
  ...,
  panel.id = NULL,
  cluster = NULL,
  weights = NULL,
  subset = NULL,
  invariance = "local",
  tiles = "auto",
  controls = "tile",
  repeated = "error",
  draws = 9999,
  conf.level = 0.95,
  nthreads = NULL
) {
  minding_memory({
    request <- read_request("lm", environment(), parent.frame(), match.call())
    if (!is.null(request$each)) {
      return(fit_each(request, mosaic_lm))
    }
    spec <- spec_of(request$given, request$caller, request$defaults)
    source <- read_source(spec)
    analysis <- tile_and_sum(source, spec$settings, new_goal(tail_of(request$level)))
    fit <- flip_fit(analysis, spec, request$level)
    report_fit(fit, analysis, spec, request)
  })
}

# The paper's estimator. The others start from it, and give the fields that differ.
lm_estimator <- function(...) {
  paper <- new_estimator(
    name = "lm",
    verb = mosaic_lm,
    summarise = summarise_variation,
    compared = compared_by_settings,
    title = title_by_settings,
    label = label_by_settings,
    wording = guarantee_line,
    refit = refit_by_feols
  )
  with_fields(paper, list(...))
}
