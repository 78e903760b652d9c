# Checks that some data are those behind a fit from `feols()`.

# `at` is the fit's rows among the scope's.
check_fixest_sample <- function(fit, inputs, sample, at) {
  regressors <- build_regressors(sample, sample_categories(sample))
  estimates <- fit$coefficients
  terms <- setdiff(names(estimates), "(Intercept)")
  unmatched <- c(
    setdiff(terms, names(regressors)),
    setdiff(names(regressors), c(terms, fit$collin.var))
  )
  if (length(unmatched) > 0) {
    mismatch(sprintf(
      "The term %s is not rebuilt from them as the fit has it.",
      ticked(unmatched[1])
    ))
  }
  if (is.null(fit$residuals)) {
    return(check_lean_fixest(fit, inputs, sample, terms))
  }
  check_same(sample$outcome[at], fit$fitted.values + fit$residuals, "the outcome")
  pieces <- lapply(terms, function(term) estimates[[term]] * regressors[[term]][at])
  rest <- sum(estimates[names(estimates) == "(Intercept)"]) +
    (fit$sumFE %||% 0) +
    (sample$offset[at] %||% 0)
  scale <- max(vapply(c(pieces, list(rest, sample$outcome[at])), function(x) max(abs(x)), 0))
  check_same(Reduce(`+`, pieces, rest), fit$fitted.values, "the regressors", 1e-7, scale)
  check_fixest_effects(fit, sample, at)
}

check_fixest_effects <- function(fit, sample, at) {
  crossed <- unique(lapply(sample$model$effects, `[[`, "factors"))
  for (i in seq_along(crossed)) {
    keys <- lapply(crossed[[i]], function(x) {
      encode(sample$effects[[label_of(x)]][at], NULL, sample$scope$threads)
    })
    ours <- cross_keys(keys, NULL, sample$scope$threads)$code
    same <- function(theirs) identical(match(ours, unique(ours)), match(theirs, unique(theirs)))
    if (!any(vapply(fit$fixef_id, same, NA))) {
      mismatch("A fixed effect's groups differ from the fit's.")
    }
  }
  slopes <- fit$slope_variables_reordered
  for (name in intersect(names(slopes), names(sample$effects))) {
    check_same(sample$effects[[name]][at], slopes[[name]], ticked(name))
  }
}

# A lean fit keeps no values by row, so its estimates are reproduced instead.
check_lean_fixest <- function(fit, inputs, sample, terms) {
  inputs$cluster <- seq_len(sample$scope$total)
  panel <- build_panel(sample, inputs)
  ours <- least_squares(panel, match(terms, term_names(panel)))
  check_same(
    ours$estimate,
    fit$coefficients[terms],
    "the estimates",
    1e-4,
    sqrt(diag(fixest_variance(fit))[terms])
  )
  check_same(ours$unexplained, fit$ssr, "the residuals", 1e-6)
}

check_fixest_cluster <- function(fit, cluster, rows) {
  if (anyNA(cluster)) {
    mismatch("The cluster is missing in some of the fit's rows.")
  }
  if (is.null(fit$scores)) {
    return()
  }
  theirs <- fixest_variance(fit)
  codes <- on_data_rows(match(cluster, unique(cluster)), rows, fit$nobs_origin)
  ours <- suppressWarnings(suppressMessages(stats::vcov(
    fit,
    cluster = list(codes),
    ssc = attr(theirs, "ssc")
  )))
  check_same(diag(ours), diag(theirs), "the clusters", 1e-6, diag(theirs))
}

fixest_variance <- function(fit) {
  fit$cov.scaled %||% stats::vcov(fit, attr = TRUE)
}
