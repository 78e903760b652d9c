# Conley's, Driscoll and Kraay's and Newey and West's variances are fixest's, and are missing
# without it. It gets the user's model and settings, with the columns that are built already.

# `fit` with the `variance` of all its terms, and their `df`.
with_variance_by_fixest <- function(fit, panel, ssc, tuning, tiling) {
  known <- which(!is.na(fit$estimate))
  if (!requireNamespace("fixest", quietly = TRUE) || length(known) == 0) {
    return(list(estimate = fit$estimate, variance = NA * fit$variance, df = NA_real_))
  }
  model <- model_for_fixest(panel, known)
  type <- as.call(c(as.name(panel$dependence$kind), panel$dependence$options))
  stated <- vcov_for_fixest(type, panel$error_variables, panel$scope)
  data <- lapply(c(model$columns, stated$columns), take_rows, panel$keep)
  variance <- in_fixest(panel$labels$errors, {
    refit <- plain_feols(model$formula, new_frame(data), weights = data$w, tuning = tuning)
    stats::vcov(refit, stated$vcov, ssc = ssc, vcov_fix = FALSE, attr = TRUE, warn = FALSE)
  })
  at <- match(model$terms, rownames(variance))
  fit$variance[known, known] <- unclass(variance)[at, at] * outer(model$units, model$units)
  caution_unconverged(refit$coefficients[at] * model$units, fit, known)
  check_chosen_lag(attr(variance, "vcov_type"), panel, tiling)
  replace(fit, "df", as.double(attr(variance, "df.t")))
}

# fixest takes the lag of a single series from its residuals, and tells it in the `label`.
check_chosen_lag <- function(label, panel, tiling) {
  is_chosen <- panel$dependence$kind == "NW" && is.null(panel$dependence$options$lag)
  if (is_chosen && identical(tiling$grouping$kind, "time")) {
    panel$dependence$options$lag <- as.integer(gsub("[^0-9]", "", label))
    check_blocks(panel, tiling)
  }
}

# The sample and the terms are settled, so of the session's defaults only the precision counts.
plain_feols <- function(formula, data, ..., tuning = NULL) {
  defaults <- options(fixest_estimation = NULL)
  on.exit(options(defaults))
  tuning <- picked(c(tuning, defaults$fixest_estimation), precision_arguments)
  fit <- function(...) fixest::feols(formula, data, ..., notes = FALSE, nthreads = 1)
  do.call(fit, c(list(..., fixef.rm = "none", collin.tol = 1e-100), tuning))
}

precision_arguments <- c("fixef.tol", "fixef.iter", "fixef.algo")

# Passes on what fixest has to say about the `errors`.
in_fixest <- function(errors, code) {
  withCallingHandlers(
    with_context(code, "argument", sprintf("fixest could not compute the %s errors.", errors)),
    warning = function(warning) {
      headline <- sprintf("fixest warned as it computed the %s errors.", errors)
      caution("fixest", headline, x = conditionMessage(warning))
      invokeRestart("muffleWarning")
    }
  )
}

caution_unconverged <- function(theirs, fit, known) {
  gap <- abs(theirs - fit$estimate[known]) - 1e-6 * abs(theirs)
  if (any(gap > 0.1 * sqrt(abs(diag(fit$variance)[known])), na.rm = TRUE)) {
    caution(
      "fixest",
      "fixest did not reach the OLS estimates, so its errors beside ours are in doubt.",
      i = "Centre the variables of varying slopes, or give a smaller `fixef.tol`."
    )
  }
}

# The `vcov` of `type` and its `columns`. Times keep their values and crossings their operands, as
# fixest orders them by rules of its own.
vcov_for_fixest <- function(type, variables, scope) {
  columns <- list()
  named <- function(expr, env) {
    name <- paste0("v", length(columns) + 1)
    columns[[name]] <<- without_labels(evaluate(expr, scope, env))
    as.name(name)
  }
  crossed <- function(x) join_calls(lapply(crossed_operands(x$expr), named, x$env), "^")
  vcov <- eval(call("~", type, join_calls(lapply(variables, crossed), "+")), asNamespace("fixest"))
  list(vcov = vcov, columns = columns)
}
