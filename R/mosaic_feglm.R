#' Mosaic intervals for Poisson, logit and other generalised linear models
#'
#' Put `mosaic_` before a call to `fepois()` or `feglm()`, or pass a fit, and get its estimates with
#' mosaic intervals beside its own. At the fit, such a model is a weighted regression of its working
#' response on the same columns and effects. That regression is flipped as in [mosaic_feols()], so
#' each flip is one Newton step towards the fit on the flipped clusters alone.
#'
#' **Nothing is promised in finite samples.** Counts are not symmetric, and the working weights have
#' seen the outcome. Coverage tends to `conf.level` with many independent clusters, wherever the fit
#' itself is consistent. With few clusters, regions or blocks it is only simulated; see
#' `vignette("measurements")`. Tiles are chosen without the working weights.
#'
#' Offsets, weights, shares, outcomes that are no integers, varying slopes, several models, `i()`,
#' `sunab()` and every kind of errors of [mosaic_feols()] work here, and so do [mosaic_ci()],
#' [mosaic_joint()] and `update()`. `tidy()` and `plot()` give rate or odds ratios with
#' `exponentiate = TRUE`. Swaps, controls by tile, GLS, partitions, instruments, lagged outcomes,
#' residuals and [mosaic_test()] are refused.
#'
#' fixest fits a formula, and also a saved or updated fit, so it must be installed for those. A
#' negative binomial's \eqn{\theta} is held at its estimate in the flips, and in any errors beyond
#' one-way clusters that did not come with the fit.
#'
#' In a large panel the fixed effects are removed once, and not again in each flip. That is done
#' only where the rows times the levels that span clusters exceed 4 million, each such level is
#' spread over 150 tiles or more, and no tile has a twentieth of the information on any combination
#' of terms. In simulations that shortened an interval by up to about one percent.
#'
#' @section What can go wrong in the fit:
#' - Groups whose outcomes are all zero, or all one, are dropped and counted, as in fixest. Clusters
#'   and places follow the rows that are left.
#' - A regressor that separates such outcomes from the rest has an infinite estimate, though the fit
#'   stops at a large number. Here it has no estimate and an unbounded interval, and so has an
#'   average of cohorts that includes it. The rows that are predicted perfectly inform no term.
#' - A fit that has not converged is refused. So is one that a further step would move, which is how
#'   it shows that fixed effects were not fully removed.
#' - Flips do not remove a fit's bias. With fixed effects, logit and probit are off by about the
#'   estimate times the number of levels over that of rows. A warning says where that is half a
#'   standard error or more; the packages alpaca and bife correct it. Poisson has no such bias with
#'   one or two effects, and a small one with three.
#'
#' @inheritParams mosaic_feols
#' @param fml A formula as in `feglm()` (see [mosaic_models]); or a fit of `fepois()`, `feglm()`,
#'   `fenegbin()`, `femlm()` or `glm()`, or of these verbs. `mosaic_fepois()` takes only models for
#'   counts.
#' @param family A string such as `"poisson"`, `"logit"` or `"probit"`, a family such as
#'   `Gamma("log")`, or `"negbin"` for the model of `fenegbin()`.
#' @param weights A formula `~ w`, a column name or a numeric vector. For shares, the numbers of
#'   trials.
#' @param start,etastart,mustart Numeric starting values, as in `feglm()`.
#' @param fixef.rm `"perfect_fit"` drops rows that are alone in a fixed effect, and groups with only
#'   zeros or only ones. `"singletons"` drops the first, `"infinite_coef"` the second, and `"none"`
#'   neither.
#' @param ... `lean`, `collin.tol`, `fixef.tol`, `fixef.iter`, `fixef.algo`, and the arguments of
#'   `feglm()` that only tune its reports. Any other is an error.
#' @param glm.iter,glm.tol A whole number of steps and a positive tolerance, as in `feglm()`.
#' @param calibrate `TRUE` or `FALSE`: whether to calibrate the flips on the working regression, as
#'   in [mosaic_feols()]. That shortens intervals with few clusters, and no floor is proved here.
#' @param invariance,controls Only `"symmetry"` and `"shared"`.
#' @param draws A whole number of random flips. `NULL` takes 9,999, or where many levels of fixed
#'   effects span the clusters, as in gravity equations, 4,999, 1,999 or 999. That choice rests on
#'   counts alone, and is printed. Such flips are solved to well within the noise of the draws, and
#'   not to the last digit.
#' @return A [mosaic_lm] fit, whose `ols` holds the fit's own errors; for several models, a
#'   [mosaic_multi] list.
#' @examplesIf requireNamespace("fixest", quietly = TRUE)
#' set.seed(1)
#' pay <- mosaic_fepois(exp(wage) ~ union + married | id + year, wages, cluster = ~id)
#' pay
#' tidy(pay, conf.int = TRUE, exponentiate = TRUE)
#'
#' logit <- fixest::feglm(union ~ married | year, wages, "logit", cluster = ~id)
#' mosaic_feglm(logit)
#' @export
mosaic_feglm <- function(
  fml,
  data = NULL,
  family = "gaussian",
  vcov = NULL,
  offset = NULL,
  weights = NULL,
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
  start = NULL,
  etastart = NULL,
  mustart = NULL,
  fixef = NULL,
  fixef.rm = "perfect_fit",
  ...,
  glm.iter = 25,
  glm.tol = 1e-8,
  invariance = "symmetry",
  tiles = "auto",
  controls = "shared",
  calibrate = FALSE,
  draws = NULL,
  conf.level = 0.95,
  nthreads = NULL
) {
  minding_memory({
    request <- read_request("glm", environment(), parent.frame(), match.call())
    fit_nonlinear(with_family(request, environment(), family))
  })
}

#' @rdname mosaic_feglm
#' @export
mosaic_fepois <- function(
  fml,
  data = NULL,
  vcov = NULL,
  offset = NULL,
  weights = NULL,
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
  start = NULL,
  etastart = NULL,
  mustart = NULL,
  fixef = NULL,
  fixef.rm = "perfect_fit",
  ...,
  glm.iter = 25,
  glm.tol = 1e-8,
  invariance = "symmetry",
  tiles = "auto",
  controls = "shared",
  calibrate = FALSE,
  draws = NULL,
  conf.level = 0.95,
  nthreads = NULL
) {
  minding_memory({
    request <- read_request("glm", environment(), parent.frame(), match.call())
    fit_nonlinear(with_family(request, environment(), "poisson"), check_for_counts)
  })
}

fit_nonlinear <- function(request, check_family = identity) {
  if (!is.null(request$each)) {
    return(fit_each(request, function(one) fit_nonlinear(one, check_family)))
  }
  spec <- nonlinear_spec(request)
  check_family(spec$inputs$family)
  source <- read_source(spec)
  spec$settings$draws <- spec$settings$draws %||% affordable_draws(source$panel)
  analysis <- tile_and_sum(source, spec$settings, new_goal(tail_of(request$level)))
  fit <- flip_fit(analysis, spec, request$level)
  report_fit(fit, analysis, spec, request)
}

glm_estimator <- function() {
  promise <- function(controls, level) {
    c(
      controls$guarantee(level)["controls"],
      estimator = "GLM",
      finite = "none",
      proved = FALSE,
      otherwise = percent(level)
    )
  }
  lm_estimator(
    name = "glm",
    verb = mosaic_feglm,
    own = list(estimator = "glm", rules = "feols", invariance = "symmetry", controls = "shared"),
    prepare = prepare_as_feglm,
    check = check_glm,
    instead = refuse_as_linear,
    adapts = TRUE,
    beside = fitted_interval,
    keep = with_fitted_estimates,
    report = with_bias_warning,
    refit = refit_by_feglm,
    is_same = is_same_working_evidence,
    summarise = function(fit, targets, panel) fit,
    title = function(x) paste("Mosaic", x$labels$family),
    label = function(x) short_label(x, x$labels$family, guarantee(as_evidence(x), 0.95)$detail),
    guarantee = promise,
    wording = working_guarantee,
    test_wording = working_test_guarantee,
    notes = working_notes,
    by = " of a generalised linear model"
  )
}

prepare_as_feglm <- function(given, caller) {
  given <- with_session_data(given, caller)
  if (inherits(given$data, "mosaic_partitions")) {
    refuse_glm("partitioned data", "Its fit needs all rows at once.", "Pass a data frame.")
  }
  given
}

check_glm <- function(spec) {
  if (is.null(spec$inputs$family)) {
    fail("unsupported", "This fit is of a linear model.", i = "Pass it to `mosaic_feols()`.")
  }
  if (!identical(as_invariances(spec$settings$invariance), list(as_invariance("symmetry")))) {
    refuse_glm(
      "swaps, or any `invariance` other than \"symmetry\"",
      "Its errors have other variances in other periods, so they cannot be swapped.",
      "Leave `invariance` out."
    )
  }
  if (!controls_of(spec$settings)$pools) {
    refuse_glm(
      "`controls = \"tile\"`",
      "Only shared controls give the fit's own estimates, and neither way is exact here.",
      "Leave `controls` out."
    )
  }
  if (!is.null(spec$model$endogenous)) {
    refuse_glm(
      "instruments",
      "fixest fits them only in linear models.",
      "Fit the reduced form, or use `mosaic_feols()`."
    )
  }
  if (spec$inputs$repeated != "error") {
    refuse_glm("`repeated`", "Every row is taken as it is.", "Leave it out.")
  }
}

refuse_glm <- function(what, why, remedy) {
  headline <- sprintf("A generalised linear model does not work with %s.", what)
  fail("unsupported", headline, x = why, i = remedy)
}

check_for_counts <- function(family) {
  if (!is_for_counts(family)) {
    fail(
      "unsupported",
      sprintf("`mosaic_fepois()` is for counts, and this is a %s fit.", family_label(family)),
      i = "Pass it to `mosaic_feglm()`."
    )
  }
}
