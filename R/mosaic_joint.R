#' A joint test of several coefficients
#'
#' Tests values of several coefficients at once, such as that all leads of an event study are
#' zero. The test is exact in finite samples under the invariance. It needs no single coefficient
#' to be estimable in any tile, so it works with more leads than treated clusters, where a
#' clustered Wald test rejects far too often. Its level without the invariance rests on
#' simulation; see `vignette("measurements")`.
#'
#' In tile \eqn{m}, let \eqn{Z} be the tested regressors after the other regressors and the fixed
#' effects are removed, and \eqn{s_m = Z'(y - Zb)} under the null value \eqn{b}. The statistic is
#' \deqn{\sum_j \frac{(\sum_m s_{mj})^2}{\sum_m s_{mj}^2},} and the p-value is the share of flips
#' of the \eqn{s_m} that make it at least as large. Rejecting at 5% takes six tiles with variation
#' in those regressors.
#'
#' **Test leads under symmetry**, which a fit of [mosaic_feols()] brings with it. Local swaps see
#' only changes within pairs, and in our simulations had no power against a trend. A warning says
#' so, unless the call itself gives `invariance`.
#'
#' After [mosaic_fepois()] or [mosaic_feglm()] it tests the working regression, and is not exact.
#'
#' A fit of [mosaic_placebo()] is tested by its placebo assignments instead; see there.
#'
#' Controls are always fitted in each tile, also for a fit with shared ones, and automatic tiles
#' are chosen for this test. A term of `sunab()` stands for the effects of all its cohorts.
#'
#' @inheritParams mosaic_lm
#' @param term A character vector: the names of the coefficients.
#' @param keep A character vector of regular expressions that choose the coefficients instead, as
#'   in `fixest::wald()`. One that starts with `!` chooses those that it does not match. With
#'   neither `term` nor `keep`, all regressors are tested.
#' @param null.value A number, or one for each coefficient: their values under the null.
#' @return An `htest` of class `mosaic_joint`, with `statistic`, `p.value`, `null.value` and
#'   `min.p`, the smallest attainable p-value. `tidy()` gives one row.
#' @seealso [mosaic_ci()] for one coefficient or a combination, and `vignette("reporting")`.
#' @examples
#' set.seed(1)
#' fit <- mosaic_lm(wage ~ union + married | id + year, wages, panel.id = ~ id + year)
#' mosaic_joint(fit, term = c("union", "married"))
#' @export
mosaic_joint <- function(
  model,
  data = NULL,
  term = NULL,
  ...,
  keep = NULL,
  null.value = 0,
  panel.id = NULL,
  cluster = NULL,
  weights = NULL,
  subset = NULL,
  invariance = "local",
  tiles = "auto",
  repeated = "error",
  draws = 9999,
  nthreads = NULL
) {
  minding_memory({
    given <- given_arguments(environment())
    if (is.null(term) && is.character(given$data)) {
      term <- given$data
      given$data <- NULL
    }
    own <- unflipped_fit(given, parent.frame())
    if (!is.null(own)) {
      return(estimator_of(own)$joint(own, term, keep, null.value, thread_count(given$nthreads)))
    }
    spec <- spec_of(given, parent.frame(), default_settings(mosaic_joint), follows = TRUE)
    source <- read_source(spec)
    if (!is.null(spec$model$endogenous)) {
      fail(
        "unsupported",
        "`mosaic_joint()` does not work on a model with instruments, whose controls get no tests.",
        i = "Use `mosaic_ci()` for the instrumented term, or test the reduced form."
      )
    }
    collinear <- c(source$collinear, find_collinear(source))
    targets <- joint_targets(source, collinear, term, keep)
    null <- joint_null(null.value, names(targets))
    test <- test_jointly(source, spec$settings, targets, null, collinear)
    if (is.null(given$invariance) && test$sums$tiling$pairing$type == "local") {
      warn_about_leads(source$panel, targets)
    }
    notify_default_swaps("mosaic_joint", given, match.call(), parent.frame())
    new_joint(
      c(test, list(averages = any(lengths(targets) > 1), note = mean_notes(targets))),
      null,
      source,
      spec
    )
  })
}

joint_targets <- function(source, collinear, term, keep) {
  facts <- if (!is.null(source$panel)) panel_facts(source$panel)
  terms <- list(columns = setdiff(source$terms, collinear), facts = facts, collinear = collinear)
  check_some_terms(terms$columns)
  tested_targets(terms, term, keep)
}

# `terms` is a fit, or has its `columns`, `facts` and `collinear`.
tested_targets <- function(terms, term, keep) {
  if (!is.null(term) && !is.null(keep)) {
    fail("argument", "Both `term` and `keep` are given.", i = "Use one of them.")
  }
  targets <- targets_of(terms)
  if (is.null(term)) {
    targets[kept_terms(keep, names(targets))]
  } else {
    pick_targets(terms, unique(term))
  }
}

joint_null <- function(null, terms) {
  if (!is.numeric(null) || !all(is.finite(null)) || !length(null) %in% c(1, length(terms))) {
    fail_argument(
      "null.value",
      sprintf("a number, or one for each of %s", counted(length(terms), "term")),
      null
    )
  }
  if (is.null(names(null))) {
    return(stats::setNames(rep_len(as.double(null), length(terms)), terms))
  }
  if (!setequal(names(null), terms)) {
    fail(
      "argument",
      "The names of `null.value` are not the terms.",
      i = sprintf("Name it by %s.", listed(ticked(terms)))
    )
  }
  null[terms]
}

new_joint <- function(test, null, source, spec) {
  tiling <- test$sums$tiling
  result <- list(
    statistic = c(S = test$statistic),
    p.value = test$p_value,
    min.p = max(1 / test$flips, 2^(1 - score_support(test$sums$gram))),
    null.value = null,
    averages = test$averages,
    mean_note = test[["note"]],
    serial = test$sums$gls$serial,
    estimator = spec$settings$estimator,
    method = paste0("Mosaic joint test", estimator_of(spec$settings)$by),
    data.name = deparse1(spec$model$formula),
    alternative = "some coefficient differs from its null value",
    invariance = tiling$pairing,
    pairs = describe_pairs(tiling, test$sums$facts$times),
    tiles = tiling_table(tiling, source$clusters),
    flipped = test$tiles,
    draws = spec$settings$draws
  )
  warn_powerless(result$min.p)
  footer <- new_footer(source, spec, test$sums)
  structure(c(result, footer), class = c("mosaic_joint", "htest"))
}

joint_guarantee <- function(x) {
  exact_test_line("without it, the test keeps its level in simulations", x$labels$grouping)
}

#' @export
print.mosaic_joint <- function(x, digits = 3, ...) {
  check_dots(..., allowed = print_arguments)
  x <- current_format(x)
  null <- x$null.value
  values <- vapply(null, format, "")
  stated <- if (all(null == null[1])) {
    paste(listed(names(null), 8), c("is", "are both", "are all")[min(length(null), 3)], values[1])
  } else {
    listed(paste(names(null), "=", values), 8)
  }
  cat_wrapped(paste0(x$method, ": ", x$data.name))
  cat("\n")
  each <- if (isTRUE(x[["averages"]])) ", in every cohort and period and not only on average"
  cat_wrapped(c(paste0("Null: ", stated, each, "."), statistic_line(x, digits)))
  cat("\n")
  cat_wrapped(c(
    x[["mean_note"]],
    estimator_of(x)$notes(x, TRUE),
    (estimator_of(x)$test_wording %||% joint_guarantee)(x),
    footer_lines(x)
  ))
  invisible(x)
}
