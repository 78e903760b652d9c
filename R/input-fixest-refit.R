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
  defaults <- options(fixest_estimation = NULL)
  on.exit(options(defaults))
  panel <- rowwise_panel(as_panel(spec))
  scope <- panel$scope
  rows <- data_rows(scope, seq_len(scope$n))
  on_data <- function(values) on_data_rows(values, rows, scope$total)
  arguments <- list(
    fml = spec$model$formula,
    data = new_frame(scope$columns),
    subset = take_rows(rows, panel$keep),
    weights = on_data(panel$design$weights),
    offset = on_data(row_argument(spec$inputs$offset, scope, "offset")),
    panel.id = if (length(calls_in(spec$model$formula, lag_functions)) > 0) panel_id_of(spec$inputs)
  )
  arguments <- Filter(length, c(arguments, spec$inputs[lag_rule_arguments]))
  refit <- do.call(fixest::feols, c(arguments, fixef.rm = "none", notes = FALSE, vcov = "iid"))
  # plm's differences and lags are not in the formula, and only the residuals tell.
  unexplained <- function() least_squares(panel, 1L, FALSE, FALSE)$unexplained
  if (
    refit$nobs == panel$used && (isTRUE(refit$is_iv) || abs(refit$ssr / unexplained() - 1) < 1e-4)
  ) {
    refit
  }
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
