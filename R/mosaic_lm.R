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
#' Local swaps use only variation between adjacent periods. If effects are dynamic or differ
#' between units, they estimate another average than OLS does.
#'
#' See [mosaic_models] for the formulas, fitted models and data that can be used.
#'
#' @param model A formula such as `y ~ x | unit + time`; a model fitted by `fixest::feols()`,
#'   `plm::plm()` or [lm()]; or a result of [mosaic_lm()], whose settings are then the defaults.
#' @param data A data frame. A fitted model's data are found through its call unless given
#'   here. `mosaic_lm()` and `mosaic_ci()` also take [mosaic_partitions()].
#' @param ... Arguments of `feols()` that mean the same here: `fml`, `offset`, `lean` and a
#'   one-way clustered `vcov`. A `vcov` such as `"hetero"` gives a message and clusters by unit.
#'   Those that only tune its computations are ignored, as is `draws` where nothing is drawn.
#'   Any other is an error.
#' @param panel.id A formula `~ unit + time`, or two column names. It is taken from the model
#'   or the data where they have one. `"symmetry"` needs only a `cluster`.
#' @param cluster A formula `~ state`, a column name, or a vector with a value per row. The
#'   default is the fitted model's clustering, or else the unit.
#' @param weights Regression weights: a formula `~ w`, a column, or a numeric vector. Zero
#'   drops a row. A contrast gets the harmonic mean of its rows' weights.
#' @param subset The rows to use: a formula, a condition on the columns, or row numbers.
#' @param invariance `"local"`, `"reversal"`, `"symmetry"`, or a result of
#'   [invariance_local()] or [invariance_matrix()].
#' @param tiles `"auto"`, `"cluster"`, a count, a formula `~ column`, or a data frame like that
#'   of [mosaic_tiles()]. It must not depend on the outcome.
#' @param controls `"tile"` fits the other regressors and the fixed effects again in each tile, as
#'   the paper does, and is exact. `"shared"` fits them once for all flipped tiles; see below.
#' @param repeated What a swap does with several rows in a unit and period: `"error"`, or
#'   `"average"`, which uses their weighted mean with the sum of their weights. The invariance is
#'   then about those means. Symmetry takes every row as it is.
#' @param draws A whole number of random flips, which [set.seed()] governs. If `draws + 1` is
#'   enough for all flips of the informative tiles, they are all used and nothing is random.
#' @param conf.level A number between 0 and 1: the intervals' level.
#' @param nthreads A whole number of threads; see [mosaicpanel-package] for the default.
#' @return A list of class `mosaic_lm`; see [its methods][mosaic_lm-methods]. It holds the sums
#'   `a` and `c` (tiles by terms) and the `tiles`. Unless it is lean, it also keeps its data
#'   alive while it is in memory.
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
    given <- given_arguments(environment())
    level <- level_for(given$model, conf.level, missing(conf.level))
    fit_models(given, parent.frame(), default_settings(mosaic_lm), level, match.call())
  })
}
