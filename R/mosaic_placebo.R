#' Intervals for a few treated clusters, by placebo assignments
#'
#' With five treated clusters or fewer, flips bound nothing and clustered errors are far too small.
#' This gives the real treatment to other clusters, fits the model again each time, and asks how
#' unusual the real estimate is among these placebos. The estimates are those of `feols()`, and only
#' the treatment's terms are reported.
#'
#' **It assumes that any cluster could as well have been a treated one**, and that the effect is
#' the same in all. That holds if the treatment was assigned at random, or if the clusters are
#' exchangeable with their errors and controls. They may then depend on each other. **Coverage is
#' an average over which clusters are treated.** A treated cluster that is noisier than the rest is
#' rejected too often, and the printout warns of one. With one treated cluster, a 95% interval
#' needs 20 clusters.
#'
#' @details
#' A cluster's *path* is its `treatment` variables over the periods, and the commonest path is the
#' untreated one. An *assignment* gives the other paths to as many different clusters, and the
#' untreated path to the rest. A path that lacks a period takes its last earlier value, or else its
#' first. Terms and fixed effects that read the treatment are worked out anew.
#'
#' Let \eqn{x} be a term's real column and \eqn{x'} an assignment's, \eqn{D'} the part of \eqn{x'}
#' that the assignment's other columns and the effects leave, and \eqn{e} the real residuals. Under
#' the null \eqn{b} the placebo estimate is
#' \deqn{\langle D', e + (\hat\beta - b) x \rangle / \langle D', D' \rangle.}
#' The p-value is the share of assignments whose scaled estimate is at least as far from zero as the
#' real one's. Ties count, and so do assignments that cannot estimate the term. The interval is the
#' smallest that holds every \eqn{b} that is not rejected. The standard error is the standard
#' deviation of the scaled placebos at \eqn{b = \hat\beta}, and the interval is not built from it.
#'
#' The result is exact where the treatment makes one column, and for a joint test of all its
#' columns. Otherwise the other coefficients' estimates stand in for their true values, and an
#' interval is valid as the untreated clusters grow in number. It is still exact where those do not
#' reach the placebos, as for one treated cluster in a balanced event study without covariates. The
#' printout says which holds.
#'
#' @section The treatment:
#' | Model | `treatment` |
#' | --- | --- |
#' | `y ~ treated`, a dummy or a dose, with any lags | `~ treated` |
#' | `y ~ treat * post`, or `y ~ i(year, treat, ref = 1988)` | `~ treat` |
#' | `y ~ i(since, ref = -1)` | `~ since` |
#' | `y ~ i(since, treat, ref = -1)`, where `since` differs by cluster | `~ since + treat` |
#' | `y ~ sunab(cohort, year)` | `~ cohort` |
#' | `y ~ treat * post * young`, a triple difference | `~ treat` |
#'
#' It must have one value in each cluster and period. A column that was built from it by hand would
#' stay behind: name that too, or write it in the formula as a product. Such a column is refused if
#' all untreated clusters agree in it and all treated ones differ, and gets a warning if only some
#' do. Other such columns cannot be recognised, and they void the guarantee.
#'
#' Without a `panel.id`, the periods are those of a variable that is named like a time, or of the
#' one fixed effect that gives each cluster's treatment. The printout names it. A cross-section
#' needs none. The sample and the default clusters are those of [mosaic_feols()].
#'
#' Instruments, non-linear models, partitions, and errors other than one-way clusters are refused.
#'
#' @section The scale:
#' Each estimate is divided by \eqn{\sigma}, with \eqn{\sigma^2 = \sum_g s_g^2 (\langle D', x'
#' \rangle_g / \langle D', D' \rangle)^2} over the clusters. For \eqn{s_g^2}, the columns that no
#' assignment changes are fitted on the \eqn{P} periods before any treatment starts. It is the
#' variance over those periods of the cluster's mean residual, plus \eqn{2 / P} times the median
#' variance. With \eqn{P < 4}, \eqn{s_g = 1}.
#'
#' Leads are no start: those are negative event times, `f()`, columns named `lead`, and periods
#' before an event study's reference. The printout gives the start that was taken. The scales are
#' the same in every assignment, and so keep the guarantee, if nothing has an effect before it.
#'
#' @section What follows a fit:
#' [mosaic_ci()], [mosaic_joint()], `update()`, `confint()` and `agg` keep to the placebos, and need
#' the data only for a change of settings. `plot(fit, placebos = TRUE)` draws the real estimate
#' among them. Other verbs take the fit's model and data, and flip as usual.
#'
#' For a combination or an average of cohorts, another null moves each of its coefficients by as
#' much. An assignment averages the cohorts that it can estimate, by their sizes in it. The joint
#' statistic is the sum of the squared scaled estimates, each over its mean in all assignments. One
#' that lacks some of them uses the mean of the rest for those.
#'
#' @inheritParams mosaic_lm
#' @param data A data frame. A fitted model's data are found through its call unless given here.
#' @param treatment A formula such as `~ treated`, or a character vector: the columns that a placebo
#'   replaces. An earlier result of this function brings its own.
#' @param ... Arguments of `feols()` that mean the same here, such as `vcov`, `offset`, `split` and
#'   `lean`; see [mosaic_feols()]. Any other is an error.
#' @param panel.id A formula `~ unit + time`, or two column names. For repeated cross-sections, the
#'   cluster can be the unit.
#' @param cluster A formula `~ state`, a column name, or a vector: the groups to which the treatment
#'   was assigned. The default is the fitted model's, else the unit, else the first fixed effect.
#' @param weights Regression weights: a formula `~ w`, a column, or a numeric vector. They must not
#'   depend on the treatment.
#' @param scale `TRUE` or `FALSE`: whether to divide each estimate by its clusters' noise. Choose
#'   before you see either result.
#' @param draws A whole number of random assignments, which [set.seed()] governs. If there are at
#'   most `draws + 1` distinct ones, they are all used and nothing is random.
#' @return A [mosaic_lm] fit, whose `ols` holds the clustered errors; for several models, a
#'   [mosaic_multi] list.
#' @references Conley, T. G. and Taber, C. R. (2011). Inference with "difference in differences"
#'   with a small number of policy changes. *Review of Economics and Statistics*, 93(1).
#'
#'   Ferman, B. and Pinto, C. (2019). Inference in differences-in-differences with few treated
#'   groups and heteroskedasticity. *Review of Economics and Statistics*, 101(3).
#' @examples
#' set.seed(1)
#' states <- expand.grid(year = 2001:2012, state = 1:40)
#' states$treat <- states$state == 7
#' states$treated <- states$treat * (states$year >= 2008)
#' states$y <- 2 * states$treated + states$state / 10 + rnorm(nrow(states))
#'
#' fit <- mosaic_placebo(y ~ treated | state + year, states, treatment = ~treated)
#' fit
#' plot(fit, placebos = TRUE)
#'
#' study <- mosaic_placebo(y ~ i(year, treat, ref = 2007) | state + year, states, ~treat)
#' plot(study, placebos = TRUE)
#' mosaic_joint(study, keep = "200[1-6]")
#' @export
mosaic_placebo <- function(
  model,
  data = NULL,
  treatment = NULL,
  ...,
  panel.id = NULL,
  cluster = NULL,
  weights = NULL,
  subset = NULL,
  scale = TRUE,
  draws = 9999,
  conf.level = 0.95,
  nthreads = NULL
) {
  minding_memory({
    request <- read_request("placebo", environment(), parent.frame(), match.call())
    if (!is.null(request$each)) {
      return(fit_each(request, mosaic_placebo))
    }
    fit_placebos(spec_of(request$given, request$caller, request$defaults), request)
  })
}

fit_placebos <- function(spec, request) {
  read <- read_for_placebos(spec)
  check_one_way(read$panel)
  sums <- sum_paths(read, spec$settings)
  fit <- assign_placebos(sums, read$panel, spec, request$level)
  report_fit(fit, list(source = read["panel"], sums = sums), spec, request)
}

placebo_estimator <- function() {
  promise <- list(estimator = "OLS", controls = "with every control", region = "placebo interval")
  lm_estimator(
    name = "placebo",
    verb = mosaic_placebo,
    own = list(estimator = "placebo", rules = "feols"),
    prepare = prepare_placebo,
    check = check_placebo,
    fit = fit_placebos,
    reproduces = reproduces_placebos,
    joint = placebo_joint,
    summarise = summarise_placebos,
    title = function(x) "Mosaic OLS with placebo assignments",
    label = function(x) "Mosaic placebo",
    guarantee = function(controls, level) promise,
    wording = function(x, promise) placebo_guarantee(all(x$placebo$lines$exact)),
    test_wording = function(x) placebo_guarantee(x$placebo$exact),
    notes = placebo_notes
  )
}

prepare_placebo <- function(given, caller) {
  model <- if (inherits(given$model, "fixest_multi")) .subset2(given$model, 1) else given$model
  of_fixest <- inherits(model, "fixest") && !startsWith(model$method, "feols")
  of_ours <- inherits(model, "mosaic_lm") && !is.null(model$labels[["family"]])
  if (of_fixest || of_ours || inherits(model, "glm")) {
    refuse_placebo(
      "non-linear models",
      "They rest on taking the supposed effect out of the outcome, which only a linear one allows.",
      "Pass a linear formula: for a count its rate or logarithm, and for 0 or 1 the outcome itself."
    )
  }
  with_session_data(given, caller)
}

check_placebo <- function(spec) {
  treatment <- spec$settings$treatment
  if (is.null(treatment)) {
    fail(
      "argument",
      "`treatment` is missing.",
      i = "Name the columns that say who is treated, as in `treatment = ~ treated`."
    )
  }
  if (!is.null(spec$model$endogenous)) {
    refuse_placebo(
      "instruments",
      "The endogenous regressor would have to respond to a placebo, and nothing says how.",
      "Fit the reduced form, with the instrument as a regressor and as the `treatment`."
    )
  }
  if (is_partitioned(spec)) {
    refuse_placebo("partitioned data", NULL, "Pass a data frame, such as one of cell means.")
  }
  if (!is.null(spec$inputs$collin.tol)) {
    refuse_placebo("`collin.tol`", "Each assignment has its own collinear terms.", "Leave it out.")
  }
  weights <- spec$recipe$weights
  if (any(c(all.vars(weights), if (is_string(weights)) weights) %in% treatment)) {
    refuse_placebo(
      "`weights` that are made from the treatment",
      "They would stay with the real treated clusters.",
      "Leave them out, or use weights that any assignment would have, such as populations."
    )
  }
}

check_one_way <- function(panel) {
  if (!is.null(panel$dependence)) {
    refuse_placebo(
      "two-way, Conley or Driscoll-Kraay errors",
      "They need none: clusters may depend on each other, as long as any could have been treated.",
      "Name the clusters to which the treatment was assigned, as in `cluster = ~ state`."
    )
  }
}

refuse_placebo <- function(what, why, remedy) {
  fail(
    "unsupported",
    sprintf("Placebo assignments do not work with %s.", what),
    x = why,
    i = remedy
  )
}

reproduces_placebos <- function(fit, spec, panel) {
  read <- suppressWarnings(suppressMessages(read_for_placebos(spec)))
  sums <- suppressWarnings(placebo_sums(read$sample, read$panel, spec$settings$treatment, FALSE))
  is_same_evidence(as_evidence(list(kind = "placebo", placebo = sums)), fit)
}

summarise_placebos <- function(fit, targets, panel) {
  evidence <- averaged(as_evidence(fit), targets, thread_count())
  lines <- fit$placebo$lines <- evidence$placebo$lines
  fit$table$placebos <- as.integer(colSums(!is.na(lines$u[-1, , drop = FALSE])))
  fit$table$exact <- unname(lines$exact)
  fit
}
