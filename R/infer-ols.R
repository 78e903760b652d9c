# OLS, or two-stage least squares, with fixest's errors: what mosaic results are set beside.

# A row for each of `targets`. `ssc` is a small-sample correction from `fixest::ssc()`. The
# panel's `sums` may save a pass over its rows.
clustered_ols <- function(panel, targets, ssc = NULL, sums = NULL) {
  panel <- with_intercept_column(rowwise_panel(panel))
  if (!is.null(panel$endogenous)) {
    panel <- second_stage(panel)
    targets <- column_targets(names(targets))
  }
  # A variance that is not positive is repaired as a whole, so that takes every column.
  columns <- if (is.null(panel$dependence)) columns_in(targets) else term_names(panel)
  is_clustered <- is.null(panel$dependence) || panel$dependence$kind == "two_way"
  terms <- match(columns, term_names(panel))
  fit <- if (is_clustered) clustered_fit(panel, terms, ssc, sums) else fit_by_fixest(panel, ssc)
  found <- vapply(unname(targets), FUN.VALUE = numeric(2), function(weights) {
    at <- match(names(weights), columns)
    shares <- weights / sum(weights)
    c(sum(shares * fit$estimate[at]), sum(shares * fit$variance[at, at] %*% shares))
  })
  new_frame(list(
    term = names(targets),
    estimate = found[1, ],
    std.error = replace(sqrt(pmax(found[2, ], 0)), is.na(found[1, ]), NA),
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

# With two ways, the variance is the sum of theirs less that of their crossing.
clustered_fit <- function(panel, terms, ssc, sums) {
  if (is.null(panel$dependence)) {
    # Under symmetry, with a tile for each cluster, the pieces are the clusters of this regression.
    reusable <- length(sums$pieces) == panel$cluster$levels &&
      is.null(sums$tiling$grouping) &&
      sums$tiling$pairing$type == "symmetry" &&
      is.null(panel$endogenous) &&
      identical(sums$columns, term_names(panel))
    fit <- least_squares(panel, terms, isTRUE(ssc$K.exact), FALSE, if (reusable) sums$pieces)
    return(corrected(fit, panel, ssc))
  }
  keys <- list(panel$cluster, panel$dependence$second)
  keys <- c(keys, list(cross_keys(keys, panel$keep, panel$threads)))
  levels <- vapply(keys, `[[`, 0L, "levels")
  counts <- if (identical(ssc$G.df, "conventional")) levels else rep(min(levels), 3)
  weights <- c(1, 1, -1) * if (ssc$G.adj %||% TRUE) counts / (counts - 1) else 1
  ways <- Map(function(key, weight) c(key[c("code", "levels")], weight = weight), keys, weights)
  fit <- least_squares(panel, terms, isTRUE(ssc$K.exact), FALSE, ways = ways)
  fit$variance <- repaired(fit$variance)
  corrected(fit, panel, replace(as.list(ssc), "G.adj", FALSE), min(levels))
}

# Without negative eigenvalues, as fixest leaves it.
repaired <- function(variance) {
  call_core("repaired", list(variance = variance), 1L)$variance %||% variance
}

# With fixest's correction, by default G / (G - 1) times (n - 1) / (n - K), and its `df`.
corrected <- function(fit, panel, ssc, clusters = panel$cluster$levels) {
  left <- panel$used - fit$rank - counted_effects(fit, panel, ssc)
  correction <- prod(
    if (ssc$G.adj %||% TRUE) clusters / replace(clusters - 1, clusters < 2, NA),
    if (ssc$K.adj %||% TRUE) (panel$used - 1) / replace(left, left <= 0, NA)
  )
  df <- if (identical(ssc$t.df, "conventional")) max(left, 1) else clusters - 1
  list(
    estimate = fit$estimate,
    variance = fit$variance * correction,
    df = if (is.numeric(ssc$t.df)) ssc$t.df else df
  )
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
  labels <- c(panel$labels$cluster, second$label)
  names <- lapply(panel$stated_effects, function(effect) vapply(effect$factors, label_of, ""))
  if (all(as.list(labels) %in% lapply(names, unname))) {
    constant <- length(panel$design$effects) - length(names)
    return(c(rep(TRUE, constant), vapply(names, function(own) any(labels %in% own), NA)))
  }
  nested_effects(panel) | if (is.null(second)) FALSE else nested_effects(reclustered(panel, second))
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

# Conley's and Driscoll and Kraay's variances are fixest's, and are missing without it.
fit_by_fixest <- function(panel, ssc) {
  fit <- least_squares(panel, seq_along(term_names(panel)), FALSE, FALSE)
  known <- which(!is.na(fit$estimate))
  if (!requireNamespace("fixest", quietly = TRUE) || length(known) == 0) {
    return(list(estimate = fit$estimate, variance = NA * fit$variance, df = NA_real_))
  }
  defaults <- options(fixest_estimation = NULL)
  on.exit(options(defaults))
  dependence <- panel$dependence
  model <- model_for_fixest(panel, known)
  variables <- if (!is.null(dependence$time)) {
    list(time = time_key(panel, as_invariance("symmetry"))$code)
  } else {
    stats::setNames(rev(dependence$coords), c("lat", "lon"))
  }
  type <- as.call(c(as.name(dependence$kind), dependence$options))
  vcov <- eval(call("~", type, sum_of(names(variables))), asNamespace("fixest"))
  rows <- sort(panel$design$layout$offsets + 1L)
  data <- new_frame(lapply(c(model$columns, variables), `[`, rows))
  settings <- list(weights = ~w, ssc = ssc, fixef.rm = "none", notes = FALSE, nthreads = 1)
  refit <- function(...) fixest::feols(model$formula, data, vcov = vcov, ...)
  variance <- with_context(
    suppressWarnings(stats::vcov(do.call(refit, settings), attr = TRUE)),
    "argument",
    sprintf("fixest could not compute the %s errors.", panel$labels$errors)
  )
  at <- match(model$terms, rownames(variance))
  fit$variance[known, known] <- unclass(variance)[at, at]
  replace(fit, "df", attr(variance, "df.t"))
}

# The panel's own columns under plain names, so that fixest has no notation to read.
model_for_fixest <- function(panel, known) {
  design <- panel$design
  terms <- ifelse(term_names(panel)[known] == "(Intercept)", "(Intercept)", paste0("x", known))
  columns <- c(stats::setNames(design$regressors[known], terms), list(y = panel$outcome))
  columns$w <- design$weights %||% rep(1, panel$scope$n)
  effects <- character()
  for (i in seq_along(design$effects)) {
    effect <- design$effects[[i]]
    columns[paste0(c("f", "s"), i)] <- list(effect$code, effect$slope %||% effect$code)
    effects[i] <- sprintf(if (is.null(effect$slope)) "f%d" else "f%1$d[[s%1$d]]", i)
  }
  constant <- if ("(Intercept)" %in% terms || length(effects) > 0) 1 else 0
  right <- call("+", constant, sum_of(setdiff(terms, "(Intercept)")) %||% 1)
  right <- join_calls(c(right, join_calls(lapply(effects, str2lang), "+")), "|")
  list(formula = eval(call("~", quote(y), right), baseenv()), columns = columns, terms = terms)
}

sum_of <- function(names) {
  join_calls(lapply(names, as.name), "+")
}

# The ends of the clustered intervals of `terms`, as two columns.
clustered_bounds <- function(ols, terms, level) {
  at <- match(terms, ols$term)
  margin <- stats::qt(1 - tail_of(level), ols$df[at]) * ols$std.error[at]
  cbind(ols$estimate[at] - margin, ols$estimate[at] + margin)
}
