# OLS, or two-stage least squares, with its clustered error: what mosaic results are set beside.

# A row for each of `targets`. `ssc` is a small-sample correction from `fixest::ssc()`. The
# panel's `sums` may save a pass over its rows.
clustered_ols <- function(panel, targets, ssc = NULL, sums = NULL) {
  panel <- with_intercept_column(rowwise_panel(panel))
  if (!is.null(panel$endogenous)) {
    panel <- second_stage(panel)
    targets <- column_targets(names(targets))
  }
  columns <- columns_in(targets)
  terms <- match(columns, term_names(panel))
  if (is.null(panel$dependence)) {
    fit <- least_squares(panel, terms, isTRUE(ssc$K.exact), FALSE, cluster_pieces(sums, panel))
  } else {
    fit <- dependent_ols(panel, ssc, terms)
  }
  if (!identical(columns, names(targets))) {
    fit <- averaged_fit(fit, columns, targets)
  }
  error <- if (is.null(panel$dependence)) {
    corrected_error(fit, panel, ssc)
  } else {
    list(value = sqrt(pmax(diag(fit$variance), 0)), df = fit$df)
  }
  new_frame(list(
    term = names(targets),
    estimate = fit$estimate,
    std.error = replace(unname(error$value), is.na(fit$estimate), NA),
    df = rep(error$df, length(targets))
  ))
}

# Under symmetry, with a tile for each cluster, the pieces are the clusters of this regression.
cluster_pieces <- function(sums, panel) {
  is_same <- length(sums$pieces) == panel$cluster$levels &&
    is.null(sums$tiling$grouping) &&
    sums$tiling$pairing$type == "symmetry" &&
    is.null(panel$endogenous) &&
    identical(sums$columns, term_names(panel))
  if (is_same) sums$pieces
}

# The `estimate`, `information` and uncorrected clustered `variance` of `terms`. On request, also
# the number of `absorbed` columns and the `df` that they leave, and the `influence`: a row for each
# row used, in the order of the layout, and a column per term.
least_squares <- function(panel, terms, count_absorbed = TRUE, influence = TRUE, pieces = NULL) {
  request <- mget(c("terms", "count_absorbed", "influence", "pieces"))
  request[c("design", "outcome")] <- panel[c("design", "outcome")]
  fit <- call_core("least_squares", request, panel$threads)
  fit$influence <- if (influence) matrix(fit$influence, panel$used)
  fit$estimate[is.na(fit$estimate)] <- NA
  c(fit, list(df = panel$used - fit$rank - fit$absorbed))
}

# With fixest's correction, which is by default G / (G - 1) times (n - 1) / (n - K).
corrected_error <- function(fit, panel, ssc, clusters = panel$cluster$levels) {
  left <- panel$used - fit$rank - counted_effects(fit, panel, ssc)
  correction <- c(
    if (ssc$G.adj %||% TRUE) clusters / replace(clusters - 1, clusters < 2, NA),
    if (ssc$K.adj %||% TRUE) (panel$used - 1) / replace(left, left <= 0, NA)
  )
  df <- if (identical(ssc$t.df, "conventional")) max(left, 1) else clusters - 1
  list(
    value = sqrt(pmax(diag(fit$variance), 0) * prod(correction)),
    df = if (is.numeric(ssc$t.df)) ssc$t.df else df
  )
}

# Where each cluster variable is itself an effect, fixest takes as nested only the effects that
# name one.
nested_as_in_fixest <- function(panel) {
  second <- panel$dependence$second
  labels <- c(panel$labels$cluster, second$label)
  names <- lapply(panel$stated_effects, function(effect) vapply(effect$factors, label_of, ""))
  if (all(as.list(labels) %in% lapply(names, unname))) {
    constant <- length(panel$design$effects) - length(names)
    return(c(rep(TRUE, constant), vapply(names, function(own) any(labels %in% own), NA)))
  }
  nested_effects(panel) | if (is.null(second)) FALSE else nested_effects(reclustered(panel, second))
}

counted_effects <- function(fit, panel, ssc) {
  effects <- panel$design$effects
  rule <- ssc$K.fixef %||% "nonnested"
  if (rule == "none") {
    return(0)
  }
  plain <- vapply(effects, function(effect) is.null(effect$slope), NA)
  sizes <- vapply(effects, function(effect) as.double(effect$levels), 0) - plain
  all <- sum(sizes) + has_constant_effect(effects)
  nested <- if (rule != "full") nested_as_in_fixest(panel)
  (if (isTRUE(ssc$K.exact)) fit$absorbed else all) - sum(sizes[plain & nested])
}

averaged_fit <- function(fit, columns, targets) {
  loadings <- matrix(0, length(columns), length(targets))
  for (j in seq_along(targets)) {
    loadings[match(names(targets[[j]]), columns), j] <- targets[[j]] / sum(targets[[j]])
  }
  fit$estimate <- apply(loadings, 2, function(x) sum((x * fit$estimate)[x != 0]))
  fit$variance <- crossprod(loadings, fit$variance %*% loadings)
  fit
}

# The instruments give way to the fitted regressor, and the outcome is shifted so that the
# residuals are those of the structural equation.
second_stage <- function(panel) {
  regressors <- panel$design$regressors
  instruments <- names(regressors) %in% panel$instruments
  estimates <- function(panel, terms) least_squares(panel, terms, FALSE, FALSE)$estimate
  first <- estimates(replace(panel, "outcome", panel["endogenous"]), which(instruments))
  fitted <- Reduce(`+`, Map(`*`, regressors[instruments], replace(first, is.na(first), 0)))
  panel$design$regressors <- c(
    regressors[!instruments],
    stats::setNames(list(fitted), panel$endogenous_name)
  )
  estimate <- estimates(panel, sum(!instruments) + 1L)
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
