# nolint start: object_name_linter. The generic is in another file.
#' @export
spec_from.fixest <- function(fit, given, caller) {
  spec_from_outside(check_fixest(fit), given, read_fixest, fixest_env(fit), caller)
}
# nolint end

check_fixest <- function(fit) {
  need_package("fixest", "to read its models")
  if (!identical(fit$method, "feols")) {
    refuse_nonlinear(sprintf("a fit from `%s()`", fit$method))
  }
  if (isTRUE(fit$is_iv) || isTRUE(fit[["iv"]]) || !is.null(fit$fml_all$iv)) {
    refuse_instruments()
  }
  check_no_sunab(fit$fml_all$linear)
  if (length(calls_in(fit$fml_all$linear, "offset")) > 0) {
    fit$call$offset <- NULL # fixest repeats the formula's offset in its call
  }
  fit
}

read_fixest <- function(fit, inputs, threads) {
  if (nrow(inputs$data) != fit$nobs_origin) {
    mismatch(sprintf(
      "They have %s, and the fit had %s.",
      counted(nrow(inputs$data), "row"),
      with_commas(fit$nobs_origin)
    ))
  }
  model <- parse_formula(fixest_formula(fit), "expanded")
  model$collinear <- fit$collin.var
  cluster_given <- !is.null(inputs$cluster)
  inputs <- fixest_inputs(fit, inputs)
  # A mistake in the user's `panel.id` is no fault of the data, so only lags read it here.
  lagged <- length(calls_in(model$formula, c("l", "f", "d"))) > 0
  checked <- if (lagged) inputs else with_fields(inputs, list(panel.id = NULL))
  sample <- suppressMessages(read_sample(model, checked, threads))
  sample$ids <- NULL
  rows <- inputs$fitted_rows
  at <- match(rows, data_rows(sample$scope, seq_len(sample$scope$n)))
  check_fixest_sample(fit, inputs, sample, at)
  if (!cluster_given && !is.null(inputs$cluster)) {
    check_fixest_cluster(fit, read_cluster(inputs$cluster, sample)$values[at], rows)
  }
  new_spec(model, inputs)
}

fixest_inputs <- function(fit, inputs) {
  rows <- Reduce(`[`, fit$obs_selection, seq_len(fit$nobs_origin))
  by_row <- function(name) {
    on_data_rows(fit[[name]], rows, fit$nobs_origin) %||%
      if (!is.null(fit$call[[name]])) rlang::new_quosure(fit$call[[name]], fixest_env(fit))
  }
  inputs$fitted_rows <- rows
  inputs$subset <- fit$obs_selection[["subset"]]
  inputs$weights <- if (isTRUE(fit$lean) || !is.null(fit[["weights"]])) by_row("weights")
  inputs$offset <- if (!is.null(fit$call$offset)) by_row("offset")
  inputs$panel.id <- inputs$panel.id %||% fit[["panel.id"]]
  inputs$cluster <- inputs$cluster %||% fixest_cluster(fit, rows)
  inputs
}

# A lean fit has forgotten where it was called.
fixest_env <- function(fit) {
  fit$call_env %||% globalenv()
}

fixest_formula <- function(fit) {
  linear <- fit$fml_all$linear
  right <- if (is.null(fit$fml_all$fixef)) {
    linear[[3]]
  } else {
    call("|", linear[[3]], fit$fml_all$fixef[[2]])
  }
  stats::as.formula(call("~", linear[[2]], right), fixest_env(fit))
}

fixest_cluster <- function(fit, rows) {
  variance <- fixest_variance(fit)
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
  request <- fit$summary_flags$vcov
  if (inherits(request, "formula") && !is_call(request[[length(request)]], "ssc")) {
    return(stats::as.formula(
      call("~", split_call(request[[length(request)]], "+")[[1]]),
      fixest_env(fit)
    ))
  }
  values <- if (is.list(request)) request$vcov_vars[[1]]
  if (is.null(values)) {
    return(sub("^Clustered \\((.*)\\)$", "\\1", label))
  }
  if (length(values) == fit$nobs_origin) {
    values
  } else {
    values[match(seq_len(fit$nobs_origin), rows)]
  }
}
