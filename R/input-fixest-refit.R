# fixest's own fit of the model behind one of ours. Tables take its effects and fit statistics.

# `NULL` where fixest or the data are missing, or fixest would fit another regression.
refit_by_fixest <- function(fit, caller) {
  if (requireNamespace("fixest", quietly = TRUE) && !is.null(fit[["recipe"]])) {
    tryCatch(
      suppressWarnings(suppressMessages({
        estimator_of(fit)$refit(recall(fit, NULL, caller, thread_count()))
      })),
      error = function(error) NULL
    )
  }
}

refit_by_feols <- function(spec) {
  panel <- rowwise_panel(as_panel(spec))
  refit <- refit_with(fixest::feols, spec, panel)
  # plm's differences and lags are not in the formula, and only the residuals tell.
  unexplained <- function() least_squares(panel, 1L, FALSE, FALSE)$unexplained
  if (
    refit$nobs == panel$used && (isTRUE(refit$is_iv) || abs(refit$ssr / unexplained() - 1) < 1e-4)
  ) {
    refit
  }
}

refit_by_feglm <- function(spec) {
  panel <- with_prior_weights(as_panel(spec))
  family <- spec$inputs$family
  refit <- if (is.null(family$theta)) {
    refit_with(fixest::feglm, spec, panel, family = family_object(family))
  } else {
    refit_with(fixest::fenegbin, spec, panel)
  }
  if (refit$nobs == row_counts(panel)[["rows"]]) refit
}

refit_with <- function(verb, spec, panel, ...) {
  defaults <- options(fixest_estimation = NULL)
  on.exit(options(defaults))
  scope <- panel$scope
  rows <- data_rows(scope, seq_len(scope$n))
  # Rows are left out by their weights, since `subset` would hide them from lags too.
  weights <- take_rows(panel$design$weights, panel$keep) %||% if (panel$used < scope$total) 1
  used <- take_rows(rows, panel$keep)
  has_weights <- "weights" %in% names(formals(verb))
  arguments <- list(
    fml = spec$model$formula,
    data = new_frame(scope$columns),
    subset = if (!has_weights) used,
    weights = if (has_weights && !is.null(weights)) replace(numeric(scope$total), used, weights),
    offset = on_data_rows(row_argument(spec$inputs$offset, scope, "offset"), rows, scope$total),
    panel.id = if (length(calls_in(spec$model$formula, lag_functions)) > 0) panel_id_of(spec$inputs)
  )
  arguments <- Filter(length, c(arguments, spec$inputs[lag_rule_arguments]))
  do.call(verb, c(arguments, list(...), fixef.rm = "none", notes = FALSE, vcov = "iid"))
}

# A fit's fixed effects as fixest lists them: `state^year`, or `state[[year]]` for a slope.
effect_labels <- function(fit) {
  written <- formula_sides(fit$formula, fit$recipe$dialect)$effects
  label <- function(effect) {
    crossed <- paste(vapply(effect$factors, label_of, ""), collapse = "^")
    if (is.null(effect$slope)) crossed else sprintf("%s[[%s]]", crossed, label_of(effect$slope))
  }
  unique(vapply(unlist(lapply(written, parse_effect, "expanded"), FALSE), label, ""))
}
