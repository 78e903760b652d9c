# Whether some errors, in the form of a `cluster`, are those behind a fixest fit's `variance`.

# For errors that the fit itself names, the question is only whether the data have changed. Its
# effects have been compared already, and a Conley sum is too slow to repeat.
is_unchanged <- function(cluster, fit, sample, variance) {
  if (!inherits(cluster, "formula")) {
    return(TRUE)
  }
  kind <- dependence_kind(cluster) %||% "one_way"
  if (kind %in% c("one_way", "two_way")) {
    are_effects <- all(vapply(cluster_expressions(cluster), label_of, "") %in% fit$fixef_vars)
    return(are_effects || gives_variance(cluster, fit, sample, variance))
  }
  variables <- fitted_variables(cluster, sample)
  periods <- function() encode(variables[[length(variables)]]$values, sample$keep, 1L)$levels
  !is.null(variables) && (kind == "conley" || periods() == attr(variance, "G"))
}

# `NULL` if they cannot be read, or lack values in the fit's rows.
fitted_variables <- function(cluster, sample) {
  read <- function() {
    stated <- single_cluster(cluster, sample$scope)
    kind <- dependence_kind(stated)
    if (is.null(kind)) {
      list(read_cluster(stated, sample))
    } else {
      dependence_variables(stated, kind, sample)
    }
  }
  variables <- tryCatch(read(), mosaicpanel_error = function(error) NULL)
  is_whole <- function(x) !is.null(x$values) && is.na(first_missing(x$values, sample$keep))
  if (all(vapply(variables, is_whole, NA))) variables
}

gives_variance <- function(cluster, fit, sample, variance) {
  variables <- fitted_variables(cluster, sample)
  ssc <- attr(variance, "ssc")
  if (is.null(variables) || is.null(ssc)) {
    return(FALSE)
  }
  scored <- with_scores(fit, sample)
  scored$nparams <- attr(variance, "df.K")
  ours <- if (inherits(cluster, "formula") && length(cluster) == 3) {
    hac_variance(cluster[[2]], variables, scored, sample, ssc)
  } else {
    clustered_variance(variables, scored, sample, ssc)
  }
  # `feols()` removes fixed effects only up to a tolerance.
  is_same_variance(ours, variance, if (is.null(fit$scores)) 1e-3 else 1e-6)
}

gives_independent_variance <- function(fit, label) {
  type <- if (startsWith(label$text, "Hetero")) "hetero" else tolower(label$text)
  ours <- or_nothing(stats::vcov(fit, vcov = type, ssc = attr(label$variance, "ssc")))
  is_same_variance(ours, label$variance, 1e-6)
}

# fixest may have repaired `theirs`, and then left 1e-16 for each eigenvalue.
is_same_variance <- function(ours, theirs, tolerance) {
  theirs <- diag(theirs)
  allowed <- tolerance * abs(theirs) + 1e-12 * max(abs(theirs)) + (attr(ours, "rounding") %||% 0)
  agrees <- function(x, floor = 0) isTRUE(all(abs(diag(x) + floor / 2 - theirs) <= allowed + floor))
  is_repaired <- function() !is_definite(ours) && agrees(repaired(ours), 1e-16)
  identical(nrow(ours), length(theirs)) && (agrees(ours) || is_repaired())
}

or_nothing <- function(code) {
  tryCatch(suppressWarnings(code), error = function(error) if (is_memory_error(error)) stop(error))
}

# The fit, with its `bread`. A lean one gets each row's influence in our own regression for scores.
with_scores <- function(fit, sample) {
  if (!is.null(fit$scores)) {
    fit$bread <- fit$cov.iid / if (fit$method_type == "feols") fit$sigma2 else 1
    return(fit)
  }
  sample$model$intercept_term <- has_intercept(sample$model) && length(sample$model$effects) > 0
  panel <- with_intercept_column(lean_panel(sample))
  if (!is.null(panel$endogenous)) {
    panel <- second_stage(panel)
  }
  terms <- colnames(own_errors(fit, fit$cov.scaled, sample)$variance)
  scores <- matrix(0, sample$scope$n, length(term_names(panel)))
  scores[panel$design$layout$offsets + 1L, ] <- least_squares_of(panel)$influence
  fit$scores <- take_rows(scores, sample$at)[, match(terms, term_names(panel)), drop = FALSE]
  fit$bread <- diag(length(terms))
  fit
}

clustered_variance <- function(variables, fit, sample, ssc) {
  threads <- sample$scope$threads
  keys <- lapply(variables, function(x) encode(x$values, sample$keep, threads))
  variance <- rounding <- 0
  for (way in weighted_ways(keys, ssc, sample$keep, threads)) {
    request <- list(values = fit$scores, code = take_rows(way$code, sample$at), levels = way$levels)
    sums <- call_core("group_sums", request, threads)$sums
    variance <- variance + way$weight * crossprod(sums %*% fit$bread)
    # With nearly collinear terms, fixest's own product loses most of its digits.
    rounding <- rounding + 1e-14 * colSums((abs(sums) %*% abs(fit$bread))^2)
  }
  correction <- if (ssc$K.adj) (fit$nobs - 1) / (fit$nobs - fit$nparams) else 1
  structure(variance * correction, rounding = rounding)
}

# fixest's own sum, of the fit's scores and `variables`. `type` is such as `DK(lag = 2)`.
hac_variance <- function(type, variables, fit, sample, ssc) {
  stated <- vcov_for_fixest(type, variables, sample$scope)
  fit[c("lean", "summary", "summary_flags", "obs_selection", "panel.id")] <- NULL
  fit[c("method_type", "sigma2", "cov.iid")] <- list("feols", 1, fit$bread)
  fit$data <- new_frame(lapply(stated$columns, take_rows, sample$at))
  ssc[c("K.fixef", "K.exact")] <- list("full", FALSE)
  or_nothing(stats::vcov(fit, vcov = stated$vcov, ssc = ssc, vcov_fix = FALSE, attr = FALSE))
}
