#' A mosaic interval and test for one coefficient
#'
#' Tests a value of one coefficient, and gives the interval of values that are not rejected.
#' The assumptions are those of [mosaic_lm()]. Given a result of `mosaic_lm()` and no other
#' setting, it uses that fit's flips.
#'
#' With \eqn{G} flips, \eqn{n_0} of which flip no informative tile, the p-value of \eqn{b}
#' against a greater coefficient is \eqn{(n_0 + \#\{b_F \le b\}) / G}. The two-sided p-value is
#' twice the smaller one-sided one. The interval holds the \eqn{b} whose p-value exceeds
#' `1 - conf.level`.
#'
#' With an instrument, a one-sided test takes its direction from the first stage, which has seen
#' the errors. Unless the instrument is strong that can double its error rate, so a one-sided 95%
#' set has the guarantee of a two-sided 90% one. The printout says so.
#'
#' A combination is one coefficient of the same model with recombined columns, so it has the same
#' guarantee and can be estimable where its terms are not. It needs the fit's data. It keeps the
#' model's tiles and pairing, unless only others bound it.
#'
#' @inheritParams mosaic_lm
#' @param term A string: the name of the coefficient. It can be left out if there is only one. Or
#'   a numeric vector of weights named by terms, for their linear combination, such as
#'   `c(a = 1, b = -1)`. In an event study, `"ATT"` is the
#'   [overall effect][mosaic_lm-methods].
#' @param name A string: what to call a combination, in the result and in tables. Without it, the
#'   result's name is the combination written out, which printouts and plots shorten.
#' @param null.value A number: the coefficient under the null hypothesis.
#' @param alternative `"two.sided"`, `"less"` or `"greater"`.
#' @return An `htest` of class `mosaic_ci`, with `estimate`, `conf.int`, `p.value`, `stderr`
#'   and `null.value`. With instruments it also has `conf.set`, a matrix with a row for each piece
#'   of the confidence set; `conf.int` is then the smallest interval that holds it. `plot()` draws
#'   the p-value against the null value, `tidy()` gives one row, and `coef()` and `confint()` work
#'   as for a fit.
#' @seealso [mosaic_joint()] for several coefficients at once.
#' @examples
#' set.seed(1)
#' union <- mosaic_ci(
#'   wage ~ union + married | id + year, wages,
#'   term = "union", panel.id = ~ id + year, invariance = "reversal"
#' )
#' union
#' plot(union)
#' @export
mosaic_ci <- function(
  model,
  data = NULL,
  term = NULL,
  ...,
  name = NULL,
  null.value = 0,
  alternative = c("two.sided", "less", "greater"),
  conf.level = 0.95,
  panel.id = NULL,
  cluster = NULL,
  weights = NULL,
  subset = NULL,
  invariance = "local",
  tiles = "auto",
  controls = "tile",
  repeated = "error",
  draws = 9999,
  nthreads = NULL
) {
  minding_memory({
    given <- given_arguments(environment())
    if (is.null(term) && (is.character(given$data) || is_combination(given$data))) {
      term <- given$data
      given$data <- NULL
    }
    level <- level_for(given$model, conf.level, missing(conf.level))
    alternative <- check_choice(alternative, "alternative", c("two.sided", "less", "greater"))
    if (!is_number(null.value)) {
      fail_argument("null.value", "a number", null.value)
    }
    check_combination_name(name, term)
    found <- fit_for_term(given, term, name, tail_of(level, alternative), parent.frame())
    threads <- thread_count(given$nthreads)
    target <- one_target(found$fit, found$term)
    null <- as.double(null.value)
    flipped <- flip_and_warn(found$fit, target, level, threads, alternative, null, found$analysis)
    notify_default_swaps("mosaic_ci", given, match.call(), parent.frame())
    notes <- table_facts(found$fit, target, flipped)
    words <- if (is_combination(term)) combination_words(check_combination(term), name)
    words$mean_note <- c(words$mean_note, found[["note"]])
    new_ci(found$fit, flipped, replace(notes, names(words), words), null, alternative, level)
  })
}

# The `fit` that has the `term`, and any `analysis` behind it.
fit_for_term <- function(given, term, name, tail, caller) {
  own <- unflipped_fit(given, caller)
  if (!is.null(own)) {
    return(with_own_term(own, term, thread_count(given$nthreads)))
  }
  earlier <- if (is_unchanged_fit(given)) current_format(given$model)
  delayedAssign("spec", spec_of(given, caller, default_settings(mosaic_ci), follows = TRUE))
  if (is_combination(term)) {
    return(fit_combination(spec, check_combination(term), tail, earlier$seed, name))
  }
  if (is.null(earlier)) {
    analysis <- tile_and_sum(
      read_source(spec),
      spec$settings,
      new_goal(tail, if (is.atomic(term)) term)
    )
    return(list(fit = new_fit(analysis, spec), analysis = analysis, term = term))
  }
  # Only a warning reads this one, to find its remedy, and the data may not be at hand.
  again <- function() {
    replace(tile_and_sum(read_source(spec), pinned_settings(spec)), "settings", list(spec$settings))
  }
  found <- list2env(list(fit = earlier, term = term))
  none <- function(error) NULL
  rlang::env_bind_lazy(
    found,
    analysis = tryCatch(suppressMessages(again()), mosaicpanel_error = none)
  )
  found
}

one_target <- function(fit, term) {
  terms <- names(targets_of(fit))
  regressors <- setdiff(terms, "(Intercept)")
  if (is.null(term) && length(regressors) == 1) {
    term <- regressors
  }
  if (length(term) != 1) {
    fail(
      "term",
      "`term` must name one coefficient, or give weights named by several.",
      i = sprintf("The terms are %s.", listed(ticked(terms), most = 10))
    )
  }
  pick_targets(fit, term)
}

new_ci <- function(fit, flipped, notes, null, alternative, level) {
  row <- flipped$table
  fit$ols <- ols_for(fit, row$term)
  result <- list(
    estimate = stats::setNames(row$estimate, row$term),
    conf.int = structure(c(row$conf.low, row$conf.high), conf.level = level),
    p.value = row$p.value,
    stderr = row$std.error,
    null.value = stats::setNames(null, row$term),
    alternative = alternative,
    method = paste("Mosaic", guarantee(flipped$evidence, level)$region),
    data.name = deparse1(fit$formula),
    invariance = fit$invariance,
    pairs = fit[["pairs"]],
    unseen = if (any(colnames(fit$unseen) %in% flipped$evidence$columns)) {
      fit$unseen[, colnames(fit$unseen) %in% flipped$evidence$columns, drop = FALSE]
    },
    dynamics = if (row$term %in% fit$dynamics$term) fit$dynamics[fit$dynamics$term == row$term, ],
    ols = if (row$term %in% fit$ols$term) new_frame(lapply(fit$ols, `[`, fit$ols$term == row$term))
  )
  result <- replace(c(result, as_stored(flipped$evidence)), names(notes), notes)
  footer <- unclass(fit)[c("format_version", "counts", "dropped", "labels")]
  structure(c(result, footer), class = c("mosaic_ci", "htest"))
}
