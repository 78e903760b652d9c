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
#' @inheritParams mosaic_lm
#' @param term A string: the name of the coefficient. It can be left out if there is only one.
#' @param null.value A number: the coefficient under the null hypothesis.
#' @param alternative `"two.sided"`, `"less"` or `"greater"`.
#' @return An `htest` of class `mosaic_ci`, with `estimate`, `conf.int`, `p.value`, `stderr`
#'   and `null.value`. `plot()` draws the p-value against the null value, and `tidy()` gives
#'   one row.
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
  null.value = 0,
  alternative = c("two.sided", "less", "greater"),
  conf.level = 0.95,
  panel.id = NULL,
  cluster = NULL,
  weights = NULL,
  subset = NULL,
  invariance = "local",
  tiles = "auto",
  draws = 9999,
  nthreads = NULL
) {
  given <- given_arguments(environment())
  if (is.null(term) && is.character(given$data)) {
    term <- given$data
    given$data <- NULL
  }
  level <- level_for(given$model, conf.level, missing(conf.level))
  alternative <- check_choice(alternative, "alternative", c("two.sided", "less", "greater"))
  if (!is_number(null.value)) {
    fail_argument("null.value", "a number", null.value)
  }
  spec <- if (!is_unchanged_fit(given)) spec_of(given, parent.frame(), default_settings(mosaic_ci))
  analysis <- if (!is.null(spec)) analyse(spec)
  fit <- if (is.null(spec)) current_format(given$model) else new_fit(analysis)
  fit$formula <- spec$model$formula %||% fit$formula
  j <- one_term(term, colnames(fit$a), fit$collinear)
  flipped <- flip_sums(
    fit,
    j,
    tail_of(level, alternative),
    thread_count(given$nthreads),
    as.double(null.value)
  )
  warn_unbounded(flipped, level, alternative, analysis)
  new_ci(fit, flipped, as.double(null.value), alternative, level)
}

one_term <- function(term, terms, collinear) {
  regressors <- setdiff(terms, "(Intercept)")
  if (is.null(term) && length(regressors) == 1) {
    term <- regressors
  }
  if (length(term) != 1) {
    fail(
      "term",
      "`term` must name one coefficient.",
      i = sprintf("The terms are %s.", listed(ticked(terms), most = 10))
    )
  }
  check_terms(term, terms, collinear)
}

new_ci <- function(fit, flipped, null, alternative, level) {
  term <- flipped$term
  result <- list(
    estimate = stats::setNames(flipped$estimate, term),
    conf.int = structure(interval_ends(flipped, alternative), conf.level = level),
    p.value = p_value(flipped, alternative),
    stderr = flipped$std.error,
    null.value = stats::setNames(null, term),
    alternative = alternative,
    method = "Mosaic interval",
    data.name = deparse1(fit$formula),
    a = fit$a[, term, drop = FALSE],
    c = fit$c[, term, drop = FALSE],
    informative = fit$informative[, term, drop = FALSE]
  )
  flips <- unclass(fit)[c("draws", "seed", "invariance")]
  structure(c(result, flips, footer_of(fit)), class = c("mosaic_ci", "htest"))
}

#' @export
print.mosaic_ci <- function(x, digits = 4, ...) {
  x <- current_format(x)
  table <- tidy(x)
  relation <- c(two.sided = "not equal to", less = "less than", greater = "greater than")
  cat_wrapped(paste0(x$method, ": ", x$data.name))
  cat("\n")
  print_coefficients(table, attr(x$conf.int, "conf.level"), digits)
  cat("\n")
  cat_wrapped(c(
    sprintf(
      "Alternative: the coefficient is %s %s.",
      relation[[x$alternative]],
      format(unname(x$null.value))
    ),
    unbounded_note(table, informative_tiles(x)),
    footer_lines(x),
    flips_line(informative_tiles(x), x$draws)
  ))
  invisible(x)
}

#' @export
tidy.mosaic_ci <- function(x, conf.level = attr(x$conf.int, "conf.level"), ...) {
  x <- current_format(x)
  if (check_level(conf.level) != attr(x$conf.int, "conf.level")) {
    null <- unname(x$null.value)
    flipped <- flip_sums(x, 1, tail_of(conf.level, x$alternative), thread_count(), null)
    warn_unbounded(flipped, conf.level, x$alternative)
    x$conf.int <- interval_ends(flipped, x$alternative)
  }
  new_frame(list(
    term = names(x$estimate),
    estimate = unname(x$estimate),
    std.error = x$stderr,
    p.value = x$p.value,
    conf.low = x$conf.int[1],
    conf.high = x$conf.int[2],
    method = x$method,
    alternative = x$alternative
  ))
}

#' @export
glance.mosaic_ci <- function(x, ...) {
  glance.mosaic_lm(x)
}
