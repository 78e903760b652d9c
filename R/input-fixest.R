check_fixest <- function(model) {
  need_package("fixest", "to read its models")
  if (!identical(model$method, "feols")) {
    refuse_nonlinear(sprintf("a fit from `%s()`", model$method))
  }
  if (isTRUE(model$is_iv) || isTRUE(model[["iv"]]) || !is.null(model$fml_all$iv)) {
    refuse_instruments()
  }
  check_no_sunab(model$fml_all$linear)
  if (length(calls_in(model$fml_all$linear, "offset")) > 0) {
    model$call$offset <- NULL # fixest repeats the formula's offset in its call
  }
  model
}

spec_from_fixest <- function(model, given) {
  if (nrow(given$data) != model$nobs_origin) {
    mismatch(sprintf(
      "They have %s, and the fit had %s.",
      counted(nrow(given$data), "row"),
      with_commas(model$nobs_origin)
    ))
  }
  rows <- Reduce(`[`, model$obs_selection, seq_len(model$nobs_origin))
  spec <- c(
    given,
    list(
      formula = fixest_formula(model),
      dialect = "expanded",
      sample = rows,
      collinear = model$collin.var,
      subset = model$obs_selection[["subset"]],
      weights = spread_over(model[["weights"]], rows, model$nobs_origin)
    )
  )
  if (isTRUE(model$lean) && is.null(spec$weights) && !is.null(model$call$weights)) {
    spec$weights <- rlang::new_quosure(model$call$weights, environment(spec$formula))
  }
  if (!is.null(model$call$offset)) {
    spec$offset <- spread_over(model[["offset"]], rows, model$nobs_origin) %||%
      rlang::new_quosure(model$call$offset, environment(spec$formula))
  }
  spec$panel.id <- given$panel.id %||% model[["panel.id"]]
  spec$cluster <- given$cluster %||% fixest_cluster(model, rows)
  # A mistake in the user's `panel.id` is no fault of the data, so only lags read it here.
  lagged <- length(calls_in(spec$formula, c("l", "f", "d"))) > 0
  sample <- suppressMessages(read_sample(if (lagged) spec else spec[names(spec) != "panel.id"]))
  sample$ids <- NULL
  at <- match(rows, data_rows(sample$scope, seq_len(sample$scope$n)))
  check_fixest_sample(model, spec, sample, at)
  if (is.null(given$cluster) && !is.null(spec$cluster)) {
    check_fixest_cluster(model, read_cluster(spec$cluster, sample)$values[at], rows)
  }
  spec
}

# A lean fit has forgotten where it was called.
fixest_env <- function(model) {
  model$call_env %||% globalenv()
}

fixest_formula <- function(model) {
  linear <- model$fml_all$linear
  right <- if (is.null(model$fml_all$fixef)) {
    linear[[3]]
  } else {
    call("|", linear[[3]], model$fml_all$fixef[[2]])
  }
  stats::as.formula(call("~", linear[[2]], right), fixest_env(model))
}

fixest_variance <- function(model) {
  model$cov.scaled %||% stats::vcov(model, attr = TRUE)
}

fixest_cluster <- function(model, rows) {
  variance <- fixest_variance(model)
  label <- attr(variance, "vcov_type") %||% attr(variance, "type") %||% ""
  if (grepl("^(Driscoll|Conley)", label)) {
    notify(
      "vcov",
      sprintf("The fit has %s errors, which have no counterpart here.", label),
      i = "The clusters are the units. Pass `cluster =` for larger ones."
    )
  }
  if (!startsWith(label, "Clustered")) {
    return(NULL)
  }
  if (grepl(" & ", label, fixed = TRUE)) {
    refuse_two_way()
  }
  request <- model$summary_flags$vcov
  if (inherits(request, "formula") && !is_call(request[[length(request)]], "ssc")) {
    return(stats::as.formula(
      call("~", split_call(request[[length(request)]], "+")[[1]]),
      fixest_env(model)
    ))
  }
  values <- if (is.list(request)) request$vcov_vars[[1]]
  if (is.null(values)) {
    return(sub("^Clustered \\((.*)\\)$", "\\1", label))
  }
  if (length(values) == model$nobs_origin) {
    values
  } else {
    values[match(seq_len(model$nobs_origin), rows)]
  }
}

# `at` is the fit's rows among the scope's.
check_fixest_sample <- function(model, spec, sample, at) {
  regressors <- build_regressors(sample, sample_levels(sample))
  estimates <- model$coefficients
  terms <- setdiff(names(estimates), "(Intercept)")
  unmatched <- c(
    setdiff(terms, names(regressors)),
    setdiff(names(regressors), c(terms, model$collin.var))
  )
  if (length(unmatched) > 0) {
    mismatch(sprintf(
      "The term %s is not rebuilt from them as the fit has it.",
      ticked(unmatched[1])
    ))
  }
  if (is.null(model$residuals)) {
    return(check_lean_fixest(model, spec, sample, terms))
  }
  check_same(sample$outcome[at], model$fitted.values + model$residuals, "the outcome")
  parts <- lapply(terms, function(term) estimates[[term]] * regressors[[term]][at])
  rest <- sum(estimates[names(estimates) == "(Intercept)"]) +
    (model$sumFE %||% 0) +
    (sample$offset[at] %||% 0)
  scale <- max(vapply(c(parts, list(rest, sample$outcome[at])), function(x) max(abs(x)), 0))
  check_same(Reduce(`+`, parts, rest), model$fitted.values, "the regressors", 1e-7, scale)
  check_fixest_effects(model, sample, at)
}

check_fixest_effects <- function(model, sample, at) {
  crossed <- unique(lapply(sample$model$effects, `[[`, "factors"))
  for (i in seq_along(crossed)) {
    keys <- lapply(crossed[[i]], function(x) {
      encode(sample$effects[[label_of(x)]][at], NULL, sample$scope$threads)
    })
    ours <- cross_keys(keys, NULL, sample$scope$threads)$code
    same <- function(theirs) identical(match(ours, unique(ours)), match(theirs, unique(theirs)))
    if (!any(vapply(model$fixef_id, same, NA))) {
      mismatch("A fixed effect's groups differ from the fit's.")
    }
  }
  slopes <- model$slope_variables_reordered
  for (name in intersect(names(slopes), names(sample$effects))) {
    check_same(sample$effects[[name]][at], slopes[[name]], ticked(name))
  }
}

# A lean fit keeps no values by row, so its estimates are reproduced instead.
check_lean_fixest <- function(model, spec, sample, terms) {
  spec$cluster <- seq_len(sample$scope$total)
  panel <- build_panel(sample, spec)
  fit <- least_squares(panel, match(terms, term_names(panel)))
  check_same(
    fit$estimate,
    model$coefficients[terms],
    "the estimates",
    1e-4,
    sqrt(diag(fixest_variance(model))[terms])
  )
  check_same(fit$unexplained, model$ssr, "the residuals", 1e-6)
}

check_fixest_cluster <- function(model, cluster, rows) {
  if (anyNA(cluster)) {
    mismatch("The cluster is missing in some of the fit's rows.")
  }
  if (is.null(model$scores)) {
    return()
  }
  theirs <- fixest_variance(model)
  codes <- spread_over(match(cluster, unique(cluster)), rows, model$nobs_origin)
  ours <- suppressWarnings(suppressMessages(stats::vcov(
    model,
    cluster = list(codes),
    ssc = attr(theirs, "ssc")
  )))
  check_same(diag(ours), diag(theirs), "the clusters", 1e-6, diag(theirs))
}
