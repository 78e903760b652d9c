# OLS, or two-stage least squares, with fixest's errors: what mosaic results are set beside.

# Under the errors that `spec` states, or that came with another package's fit. Those that were not
# understood get a name, in the attribute `errors`.
ols_of_analysis <- function(analysis, spec, targets) {
  panel <- changed_panel(rowwise_panel(analysis$source$panel), analysis$change)
  inputs <- spec$inputs
  own <- if (has_fitted_errors(spec, panel)) inputs$fitted_errors
  panel$labels$cluster <- cluster_name(panel, inputs)
  ssc <- inputs$ssc %||% session_ssc(inputs$cluster, panel)
  ols <- clustered_ols(panel, targets, ssc, analysis$sums, own, inputs$tuning)
  structure(ols, errors = if (!is.null(own) && is.null(own$kind)) "Supplied")
}

# fixest goes by the name of a cluster, also where it is given as values.
cluster_name <- function(panel, inputs) {
  is_named <- is.list(inputs$cluster) && length(names(inputs$cluster)) == 1
  if (is_named) names(inputs$cluster) else panel$labels$cluster
}

# The inputs that a fit's own errors stand for.
errors_fields <- c("cluster", "ssc")

# Whether they still belong to this regression. A panel's Newey-West errors give way to clusters.
has_fitted_errors <- function(spec, panel) {
  own <- spec$inputs$fitted_errors
  identical(own$of, unclass(spec$inputs)[errors_fields]) &&
    identical(spec$inputs$checked$source, values_source(spec$model, spec$inputs)) &&
    has_rows_and_terms(panel, own$rows, colnames(own$variance)) &&
    (!identical(own$kind, "NW") || !is.null(panel$dependence))
}

# Whether `panel` has so many `rows` as a fit, and its `terms`.
has_rows_and_terms <- function(panel, rows, terms) {
  ours <- setdiff(c(term_names(panel), panel$endogenous_name), panel$instruments)
  rows == panel$used && setequal(c(ours, "(Intercept)"), c(terms, "(Intercept)"))
}

# What `fixest::setFixest_ssc()` has for clusters. For other errors fixest looks it up itself.
session_ssc <- function(cluster, panel) {
  is_twoway <- inherits(cluster, "formula") && identical(as.list(cluster)[[2]], quote(twoway))
  if (is_clustered(panel)) getOption("fixest_ssc")[[if (is_twoway) "twoway" else "cluster"]]
}

is_clustered <- function(panel) {
  is.null(panel$dependence) || panel$dependence$kind == "two_way"
}

# A row for each of `targets`. `ssc` is a small-sample correction from `fixest::ssc()`, and the
# panel's `sums` may save a pass over its rows. A fit's `own` variance is taken as it is. The
# estimates are always ours, so that they can be held against the fit's.
clustered_ols <- function(panel, targets, ssc = NULL, sums = NULL, own = NULL, tuning = NULL) {
  panel <- with_intercept_column(rowwise_panel(panel))
  if (!is.null(panel$endogenous)) {
    panel <- second_stage(panel)
    targets <- column_targets(names(targets))
  }
  # A variance that is not positive is repaired as a whole, so that takes every column.
  columns <- if (is.null(panel$dependence)) columns_in(targets) else term_names(panel)
  terms <- match(columns, term_names(panel))
  ways <- if (is.null(own) && !is.null(panel$dependence$second)) {
    weighted_ways(list(panel$cluster, panel$dependence$second), ssc, panel$keep, panel$threads)
  }
  exact <- is.null(own) && isTRUE(ssc$K.exact)
  fit <- least_squares(panel, terms, exact, FALSE, cluster_pieces(sums, panel), ways)
  at <- match(columns, colnames(own$variance))
  fit <- if (!is.null(own)) {
    list(estimate = fit$estimate, variance = own$variance[at, at, drop = FALSE], df = own$df)
  } else if (is_clustered(panel)) {
    corrected(fit, panel, ssc, ways)
  } else {
    with_variance_by_fixest(fit, panel, ssc, tuning, sums$tiling)
  }
  ols_table(with_definite_variance(fit, panel, is.null(own), tuning), columns, targets)
}

ols_table <- function(fit, columns, targets) {
  found <- vapply(unname(targets), FUN.VALUE = numeric(2), function(weights) {
    at <- match(names(weights), columns)
    shares <- weights / sum(weights)
    c(sum(shares * fit$estimate[at]), sum(shares * fit$variance[at, at] %*% shares))
  })
  new_frame(list(
    term = names(targets),
    estimate = found[1, ],
    std.error = sqrt(replace(found[2, ], is.na(found[1, ]) | found[2, ] < 0, NA)),
    df = rep(fit$df, length(targets))
  ))
}

# The `estimate`, `information` and uncorrected clustered `variance` of `terms`. On request, also
# the number of `absorbed` columns and the `df` that they leave, and the `influence`: a row for each
# row used, in the order of the layout, and a column per term. `ways` are keys with a `weight`.
least_squares <- function(
  panel,
  terms,
  count_absorbed = TRUE,
  influence = TRUE,
  pieces = NULL,
  ways = NULL
) {
  request <- mget(c("terms", "count_absorbed", "influence", "pieces", "ways"))
  request[c("design", "outcome")] <- panel[c("design", "outcome")]
  fit <- call_core("least_squares", request, panel$threads)
  fit$influence <- if (influence) matrix(fit$influence, panel$used)
  fit$estimate[is.na(fit$estimate)] <- NA
  c(fit, list(df = panel$used - fit$rank - fit$absorbed))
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

# The `keys` of a clustering, each with the `weight` of its variance: that of their crossing is
# taken off. The weights hold fixest's correction G / (G - 1).
weighted_ways <- function(keys, ssc, keep, threads) {
  keys <- c(keys, if (length(keys) == 2) list(cross_keys(keys, keep, threads)))
  levels <- vapply(keys, `[[`, 0L, "levels")
  counts <- if (identical(ssc$G.df, "conventional")) levels else min(levels)
  weights <- c(1, 1, -1)[seq_along(keys)] * if (ssc$G.adj %||% TRUE) counts / (counts - 1) else 1
  Map(function(key, weight) c(key[c("code", "levels")], weight = weight), keys, weights)
}

# With fixest's correction, by default G / (G - 1) times (n - 1) / (n - K), and its `df`.
corrected <- function(fit, panel, ssc, ways = NULL) {
  clusters <- min(panel$cluster$levels, vapply(ways, `[[`, 0L, "levels"))
  left <- panel$used - fit$rank - counted_effects(fit, panel, ssc)
  correction <- prod(
    if (clusters < 2) NA,
    if (is.null(ways) && (ssc$G.adj %||% TRUE)) clusters / (clusters - 1),
    if (ssc$K.adj %||% TRUE) (panel$used - 1) / replace(left, left <= 0, NA)
  )
  df <- if (identical(ssc$t.df, "conventional")) max(left, 1) else clusters - 1
  list(
    estimate = fit$estimate,
    variance = fit$variance * correction,
    df = if (is.numeric(ssc$t.df)) ssc$t.df else df
  )
}

# Two-way and Conley variances can be negative. fixest repairs those that it has `computed`.
with_definite_variance <- function(fit, panel, computed, tuning) {
  known <- which(!is.na(fit$estimate) & !is.na(diag(fit$variance)))
  variance <- fit$variance[known, known, drop = FALSE]
  can_fail <- isTRUE(panel$dependence$kind %in% c("two_way", "conley"))
  if (can_fail && length(known) > 0 && !is_definite(variance)) {
    caution(
      "indefinite",
      sprintf("The %s variance is not positive definite.", sub("^Two", "two", panel$labels$errors)),
      x = "Its interval beside ours is unreliable, and may have no width. Ours does not use it."
    )
    if (computed && !isFALSE(tuning$vcov_fix)) fit$variance[known, known] <- repaired(variance)
  }
  fit
}

# fixest's repair leaves eigenvalues of 1e-16, which do not count as positive.
is_definite <- function(variance) {
  exceeds <- function(floor) {
    !is.null(tryCatch(chol(variance - diag(floor, nrow(variance))), error = function(error) NULL))
  }
  exceeds(1e-12 * diag(variance)) && (exceeds(1.001e-16) || !exceeds(0.999e-16))
}

# Without negative eigenvalues, as fixest leaves it.
repaired <- function(variance) {
  call_core("repaired", list(variance = variance), 1L)$variance %||% variance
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

# Where each cluster variable is itself an effect, fixest takes as nested only the effects that
# name one.
nested_as_in_fixest <- function(panel) {
  second <- panel$dependence$second
  ways <- Filter(function(x) x$kind == "two_way", panel$error_variables)
  labels <- union(panel$labels$cluster, vapply(ways, `[[`, "", "label"))
  names <- lapply(panel$stated_effects, function(effect) vapply(effect$factors, label_of, ""))
  whole <- vapply(names, paste, "", collapse = "^")
  if (all(labels %in% whole)) {
    constant <- length(panel$design$effects) - length(names)
    named <- whole %in% labels | vapply(names, function(own) any(labels %in% own), NA)
    return(c(rep(TRUE, constant), named))
  }
  nested_effects(panel) | if (is.null(second)) FALSE else nested_effects(reclustered(panel, second))
}

# The instruments give way to the fitted regressor, and the outcome is shifted so that the
# residuals are those of the structural equation.
second_stage <- function(panel) {
  regressors <- panel$design$regressors
  instruments <- names(regressors) %in% panel$instruments
  estimates <- function(panel, terms) least_squares(panel, terms, FALSE, FALSE)$estimate
  first <- estimates(replace(panel, "outcome", panel["endogenous"]), seq_along(regressors))
  fitted <- Reduce(`+`, Map(`*`, regressors, replace(first, is.na(first), 0)))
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
  margin <- stats::qt(1 - tail_of(level), replace(ols$df, ols$df <= 0, NA)[at]) * ols$std.error[at]
  cbind(ols$estimate[at] - margin, ols$estimate[at] + margin)
}
