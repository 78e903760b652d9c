# fixest fits a generalised linear model. It gets the columns that are built already, so that a
# formula, `update()` and a saved fit all read their data as every other verb does.

# `fitted` has a `sample` and its `panel`. It gains the `means`, and loses the rows and the terms
# that fixest leaves out.
fitted_by_fixest <- function(fitted, inputs) {
  need_package("fixest", "to fit a generalised linear model")
  check_some_terms(term_names(fitted$panel))
  check_outcome_range(fitted$sample, inputs$family)
  means <- fixest_means(fitted$panel, fitted$sample, inputs)
  if (means$removed > 0) {
    terms <- term_names(fitted$panel)
    fitted$sample <- without_rows(fitted$sample, seq_len(fitted$sample$scope$n)[-means$at])
    fitted$panel <- rebuilt_panel(fitted$sample, inputs)
    # A category that is gone may have been the reference.
    if (!identical(term_names(fitted$panel), terms)) {
      again <- fixest_means(fitted$panel, fitted$sample, inputs)
      means <- with_fields(again, list(removed = means$removed))
    }
  }
  collinear <- setdiff(term_names(fitted$panel), names(means$estimates))
  if (length(collinear) > 0) {
    cause <- "collinear with the fixed effects or earlier regressors"
    notify("collinear", sprintf("Dropped %s: %s.", listed(ticked(collinear)), cause))
  }
  list(sample = fitted$sample, panel = drop_terms(fitted$panel, collinear), means = means)
}

check_outcome_range <- function(sample, family) {
  ends <- range(take_rows(sample$outcome, sample$keep))
  allowed <- if (is_binomial(family)) {
    0:1
  } else if (is_for_counts(family)) {
    c(0, Inf)
  } else {
    ends
  }
  if (ends[1] < allowed[1] || ends[2] > allowed[2]) {
    fail(
      "variable",
      sprintf(
        "The outcome runs from %s to %s, which a %s model cannot have.",
        format(ends[1]),
        format(ends[2]),
        family_label(family)
      ),
      i = if (is_binomial(family)) {
        "Give zeros and ones, or shares with the numbers of trials as `weights`."
      } else {
        "Give an outcome that is never negative, or use `mosaic_feols()`."
      }
    )
  }
}

fixest_means <- function(panel, sample, inputs) {
  panel <- with_intercept_column(panel)
  # Of the outcome, that function wants only the size.
  panel$outcome <- rep.int(1, panel$scope$n)
  model <- model_for_fixest(panel, seq_along(term_names(panel)))
  model$columns[c("y", "o")] <- list(sample$outcome, sample$offset)
  rows <- take_rows(seq_len(panel$scope$n), panel$keep)
  data <- new_frame(lapply(Filter(length, model$columns), take_rows, panel$keep))
  arguments <- c(
    list(fml = model$formula, data = data, weights = data[["w"]], offset = data[["o"]]),
    starting_values(inputs$starts, panel, model),
    fitting_options(inputs),
    list(vcov = "iid", notes = FALSE, nthreads = min(panel$threads, fixest::getFixest_nthreads()))
  )
  fit <- call_fixest(Filter(length, arguments), inputs$family)
  known <- model$terms %in% names(fit$coefficients)
  estimates <- (fit$coefficients[model$terms] * model$units)[known]
  check_some_terms(setdiff(
    term_names(panel)[known],
    if (!sample$model$intercept_term) "(Intercept)"
  ))
  means <- means_of_fixest(fit, rows[fixest::obs(fit)], sample, inputs$family)
  names(estimates) <- term_names(panel)[known]
  bread <- sweep(means$bread[, model$terms[known], drop = FALSE], 2, model$units[known], `*`)
  with_fields(means, list(estimates = estimates, bread = bread, removed = length(rows) - fit$nobs))
}

# Those of the call, or else the session's.
fitting_options <- function(inputs) {
  stated <- c(inputs$family$options, Filter(length, inputs[c("fixef.rm", "collin.tol")]))
  options <- c(stated, inputs$tuning, getOption("fixest_estimation"))
  by_steps <- c("fixef.algo", "collin.tol", "glm.iter", "glm.tol")
  picked(
    options,
    c("fixef.rm", "fixef.tol", "fixef.iter", if (is.null(inputs$family$theta)) by_steps)
  )
}

starting_values <- function(starts, panel, model) {
  by_row <- function(name) take_rows(row_argument(starts[[name]], panel$scope, name), panel$keep)
  start <- starts[["start"]]
  if (!is.null(names(start))) {
    start <- start[term_names(panel)]
  }
  if (
    !is.null(start) &&
      !(is.numeric(start) && !anyNA(start) && length(start) %in% c(1, length(model$terms)))
  ) {
    fail_argument("start", "a number, or one for each regressor", starts[["start"]])
  }
  list(
    start = unname(start / model$units),
    etastart = by_row("etastart"),
    mustart = by_row("mustart")
  )
}

call_fixest <- function(arguments, family) {
  defaults <- options(fixest_estimation = NULL)
  on.exit(options(defaults))
  fit_with <- if (is.null(family$theta)) {
    function(...) fixest::feglm(..., family = family_object(family))
  } else {
    function(...) fixest::fenegbin(...)
  }
  check_warning <- function(warning) {
    if (grepl("convergence.*demeaning|demeaning.*converge", conditionMessage(warning))) {
      fail_unconverged("fixest could not remove the fixed effects to its tolerance.")
    }
    invokeRestart("muffleWarning")
  }
  fit <- withCallingHandlers(
    suppressMessages(do.call(fit_with, arguments)),
    warning = check_warning,
    error = fail_in_fixest
  )
  check_converged(fit)
}

# Its words name our columns, but tell the cause.
fail_in_fixest <- function(error) {
  said <- gsub("\\s+", " ", conditionMessage(error))
  if (inherits(error, "mosaicpanel_error") || is_memory_error(error)) {
    return()
  }
  if (grepl("collinear", said)) {
    check_some_terms(NULL)
  }
  if (grepl("is a constant|perfectly explained|All observations", said)) {
    fail(
      "perfect_fit",
      "The outcome is constant, or the fixed effects predict it perfectly.",
      i = "Check the outcome and the sample."
    )
  }
  fail(
    "fit",
    "fixest could not fit the model.",
    x = sub("^in [^:]*: ", "", said),
    i = "Check that the outcome suits the `family`, or give `start`."
  )
}

check_converged <- function(fit) {
  if (isTRUE(fit$NA_model) || isTRUE(fit$onlyFixef)) {
    check_some_terms(NULL)
  }
  if (isFALSE(fit[["convStatus"]]) || isFALSE(fit[["converged"]]) || isTRUE(fit[["boundary"]])) {
    fail_unconverged(if (is_string(fit[["message"]])) sprintf("fixest says: %s.", fit$message))
  }
  fit
}

fail_unconverged <- function(sign) {
  fail(
    "convergence",
    "The fit has not converged, so flips around it would be wrong.",
    x = sign,
    i = "Fit it with a larger `glm.iter` and `fixef.iter`, and no looser tolerances than fixest's.",
    i = "If that fails, look for a regressor that predicts the zeros or the ones perfectly."
  )
}

# `at` are the fit's rows in the scope of `sample`. The estimates keep the fit's names.
means_of_fixest <- function(fit, at, sample, family) {
  link <- fit[["linear.predictors"]] %||% family_object(family)$linkfun(fit$fitted.values)
  level <- if (length(fit[["sumFE"]]) == length(link)) link - fit$sumFE else link
  terms <- names(fit$coefficients) != ".theta"
  new_means(
    at = at,
    link = link,
    mean = fit$fitted.values,
    level = if (is.null(sample$offset)) level else level - take_rows(sample$offset, at),
    estimates = fit$coefficients[terms],
    last_weights = fit[["irls_weights"]],
    # A fit that takes no such steps stops when its likelihood does.
    negligible = if (is.null(fit[["irls_weights"]])) 1e-8 * abs(fit$loglik) else 1e-15,
    scores = fit$scores,
    bread = `colnames<-`(fit$cov.iid, names(fit$coefficients))[, terms, drop = FALSE],
    theta = fit[["theta"]]
  )
}
