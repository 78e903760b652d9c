# OLS, or two-stage least squares, with its clustered error: what mosaic results are set beside.

# A row for each of `targets`.
clustered_ols <- function(panel, targets) {
  panel <- with_intercept_column(rowwise_panel(panel))
  if (!is.null(panel$endogenous)) {
    panel <- second_stage(panel)
    targets <- column_targets(names(targets))
  }
  columns <- unique(unlist(lapply(targets, names)))
  fit <- least_squares(panel, match(columns, term_names(panel)))
  if (!identical(columns, names(targets))) {
    fit <- averaged_fit(fit, columns, targets)
  }
  error <- clustered_error(fit, panel)
  new_frame(list(
    term = names(targets),
    estimate = fit$estimate,
    std.error = replace(unname(error$value), is.na(fit$estimate), NA),
    df = rep(error$df, length(targets))
  ))
}

averaged_fit <- function(fit, columns, targets) {
  loadings <- matrix(0, length(columns), length(targets))
  for (j in seq_along(targets)) {
    loadings[match(names(targets[[j]]), columns), j] <- targets[[j]] / sum(targets[[j]])
  }
  fit$estimate <- apply(loadings, 2, function(x) sum((x * fit$estimate)[x != 0]))
  fit$influence <- fit$influence %*% loadings
  fit
}

# The instruments give way to the fitted regressor, and the outcome is shifted so that the
# residuals are those of the structural equation.
second_stage <- function(panel) {
  regressors <- panel$design$regressors
  instruments <- names(regressors) %in% panel$instruments
  first <- least_squares(replace(panel, "outcome", panel["endogenous"]), which(instruments))
  fitted <- Reduce(
    `+`,
    Map(`*`, regressors[instruments], replace(first$estimate, is.na(first$estimate), 0))
  )
  panel$design$regressors <- c(
    regressors[!instruments],
    stats::setNames(list(fitted), panel$endogenous_name)
  )
  estimate <- least_squares(panel, sum(!instruments) + 1L)$estimate
  if (!is.na(estimate)) {
    panel$outcome <- panel$outcome - estimate * (panel$endogenous - fitted)
  }
  panel
}

# The ends of the clustered intervals of `terms`, as two columns.
clustered_bounds <- function(ols, terms, level) {
  at <- match(terms, ols$term)
  margin <- stats::qt(1 - tail_of(level), ols$df[at]) * ols$std.error[at]
  cbind(ols$estimate[at] - margin, ols$estimate[at] + margin)
}
