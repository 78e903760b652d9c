# What `mosaic_fepois()` and `mosaic_feglm()` read beyond the other verbs: a family, the options of
# its fit, and the fits of `fepois()`, `feglm()`, `fenegbin()`, `femlm()` and `glm()`.

start_arguments <- c("start", "etastart", "mustart")

# The `request`, whose formulas get the `family` and the options in the verb's `frame`.
with_family <- function(request, frame, family) {
  passed <- passed_in(frame, c("family", start_arguments, "glm.iter", "glm.tol"))
  values <- with_context(mget(passed, frame), "argument", "Could not evaluate an argument.")
  values <- Filter(Negate(is.null), values)
  add <- function(one) {
    if (inherits(one$given$model, "formula")) {
      one$given[c("family", "starts")] <- stated_family(family, values, one$caller)
    } else {
      check_no_fitting_options(values)
    }
    one
  }
  if (is.null(request$each)) {
    add(request)
  } else {
    replace(request, "each", list(lapply(request$each, add)))
  }
}

check_no_fitting_options <- function(options) {
  if (length(options) > 0) {
    fail(
      "argument",
      sprintf("A fitted model brings its own `%s`.", names(options)[1]),
      i = "Fit it again with that argument, or pass its formula instead."
    )
  }
}

# The family with its options, and the starting values.
stated_family <- function(family, values, caller) {
  family <- as_family(family, caller)
  family$options$glm.iter <- if (!is.null(values$glm.iter)) check_count(values$glm.iter, "glm.iter")
  tolerance <- values$glm.tol
  if (!is.null(tolerance) && !(is_number(tolerance) && tolerance > 0)) {
    fail_argument("glm.tol", "a positive number", tolerance)
  }
  family$options$glm.tol <- tolerance
  unused <- intersect(names(values), c("etastart", "mustart", "glm.iter", "glm.tol"))
  if (!is.null(family$theta) && length(unused) > 0) {
    fail("argument", sprintf("`fenegbin()` has no `%s`.", unused[1]), i = "Leave it out.")
  }
  list(family, picked(values, start_arguments))
}

# Other verbs refuse these fits, so only this one marks them to be read.
nonlinear_spec <- function(request) {
  given <- request$given
  if (is_nonlinear_fit(given$model)) {
    check_no_fitting_options(picked(given, c("fixef.rm", "collin.tol")))
    given$model <- structure(list(fit = given$model), class = "mosaic_nonlinear_fit")
  }
  spec <- spec_of(given, request$caller, request$defaults)
  spec$inputs$starts <- given[["starts"]]
  spec
}

is_nonlinear_fit <- function(fit) {
  class(fit)[1] %in%
    c("glm", "negbin") ||
    (inherits(fit, "fixest") && !identical(fit$method_type, "feols"))
}

# nolint start: object_name_linter, object_length_linter. The generic is in another file.
#' @export
spec_from.mosaic_nonlinear_fit <- function(fit, given, caller) {
  fit <- check_converged(fit$fit)
  if (inherits(fit, "glm")) {
    return(spec_from_glm(fit, given, caller))
  }
  check_nonlinear_fixest(fit)
  env <- fit$call_env %||% caller
  if (isTRUE(fit$lean)) {
    fit <- fitted_again(fit, given$data, env)
  }
  read <- function(...) read_nonlinear_fixest(..., tiles = given$tiles)
  linear <- check_fixest(replace(fit, "method", "feols"))
  spec_from_outside(replace(linear, "method", fit$method), given, read, env, caller)
}
# nolint end

check_nonlinear_fixest <- function(fit) {
  need_package("fixest", "to read its models")
  if (fit$method == "feglm.fit") {
    fail("unsupported", "A fit from `feglm.fit()` has no data.", i = "Fit it with `feglm()`.")
  }
  if (!is.null(fit[["NL.fml"]]) || !is.null(fit$call[["NL.fml"]])) {
    fail(
      "unsupported",
      "A fit with `NL.fml` is no generalised linear model.",
      i = "Fit a model whose link is linear in the coefficients, with `feglm()`."
    )
  }
}

# A lean fit has no means, so its call is run again. It keeps the errors that it had.
fitted_again <- function(fit, data, env) {
  call <- fit$call
  call[[1]] <- call("::", quote(fixest), as.name(fit$method))
  call[c("lean", "notes")] <- list(FALSE, FALSE)
  call$data <- data %||% call$data
  again <- or_nothing(suppressMessages(eval(call, env)))
  is_same <- inherits(again, "fixest") &&
    again$nobs == fit$nobs &&
    isTRUE(all.equal(
      again[c("coefficients", "loglik")],
      fit[c("coefficients", "loglik")],
      tolerance = 1e-6
    ))
  if (!is_same) {
    fail(
      c("data", "unsupported"),
      "This lean fit has no fitted values, and its call does not give it again.",
      i = "Fit it with `lean = FALSE`, or pass its formula and data instead."
    )
  }
  again$call <- fit$call
  if (!identical(variance_label(again$cov.scaled), variance_label(fit$cov.scaled))) {
    again[c("cov.scaled", "summary_flags")] <- list(fit$cov.scaled, fit$summary_flags)
  }
  again
}

read_nonlinear_fixest <- function(fit, inputs, threads, env, tiles) {
  inputs$family <- as_family(fit$family)
  # The fit's rows are kept, so a later fit of them must not drop any.
  inputs$family$options$fixef.rm <- "none"
  check_values <- function(fit, sample, inputs) {
    sample <- check_fixest_values(on_link_scale(fit, inputs$family), sample, inputs)
    means <- means_of_fixest(fit, sample$at, sample, inputs$family)
    ours <- columns_as_fitted(on_link_scale(fit, NULL), sample)$names[names(means$estimates)]
    names(means$estimates)[!is.na(ours)] <- ours[!is.na(ours)]
    with_means(sample, with_fields(means, list(removed = removed_rows(fit, sample))))
  }
  spec <- read_fixest(fit, inputs, threads, env, tiles, check_values)
  variance <- spec$inputs$fitted_errors$variance
  if (!is.null(variance)) {
    terms <- colnames(variance) != ".theta"
    spec$inputs$fitted_errors$variance <- variance[terms, terms, drop = FALSE]
  }
  spec
}

with_means <- function(sample, means) {
  c(sample, list(means = means, means_rows = sample$used))
}

# The fit as a linear one whose equation is that of its linear predictor.
on_link_scale <- function(fit, family) {
  fit$coefficients <- fit$coefficients[names(fit$coefficients) != ".theta"]
  if (!is.null(family)) {
    link <- fit[["linear.predictors"]] %||% family_object(family)$linkfun(fit$fitted.values)
    fit$residuals <- (fit[["y"]] %||% (fit$fitted.values + fit$residuals)) - link
    fit$fitted.values <- link
  }
  fit
}

# fixest's last selections of rows take some away. This counts those whose values have no fault.
removed_rows <- function(fit, sample) {
  removes <- vapply(fit$obs_selection, function(rows) isTRUE(rows[1] < 0), NA)
  removes[names(removes) == "subset"] <- FALSE
  if (!any(removes)) {
    return(0L)
  }
  steps <- max(0, which(!removes))
  gone <- sample$faults$outside
  if (steps > 0) {
    gone <- gone[data_rows(sample$scope, gone) %in% selected_rows(fit, steps)]
  }
  sum(!gone %in% unlist(sample$faults[names(sample$faults) != "outside"], use.names = FALSE))
}

spec_from_glm <- function(fit, given, caller) {
  if (!identical(fit$method, "glm.fit")) {
    fail("unsupported", "Only the default `method` of `glm()` is read.", i = "Fit it with that.")
  }
  spec <- spec_from_outside(fit, given, read_glm, environment(fit$terms), caller)
  spec$recipe$weights <- glm_outcome(fit)$weights
  spec
}

# The `outcome` as a number and the code of its `weights`. `glm()` also takes a factor, and
# successes beside failures.
glm_outcome <- function(fit) {
  outcome <- fit$terms[[2]]
  class <- attr(fit$terms, "dataClasses")[[1]]
  weights <- fit$call[["weights"]]
  if (class %in% c("factor", "ordered", "character")) {
    first <- levels(factor(stats::model.frame(fit)[[1]]))[1]
    outcome <- bquote(I(.(outcome) != .(first)))
  } else if (class == "nmatrix.2") {
    is_bound <- is_call(outcome, "cbind", n = 2)
    parts <- if (is_bound) {
      as.list(outcome)[-1]
    } else {
      lapply(1:2, function(j) bquote(.(outcome)[, .(j)]))
    }
    trials <- call("+", parts[[1]], parts[[2]])
    outcome <- bquote(I(.(parts[[1]]) / .(trials)))
    weights <- if (is.null(weights)) trials else call("*", trials, weights)
  }
  list(outcome = outcome, weights = weights)
}

read_glm <- function(fit, inputs, threads, env) {
  linear <- replace(fit, c("weights", "model"), list(fit$prior.weights, stats::model.frame(fit)))
  if (is.null(glm_outcome(fit)$weights)) {
    linear$weights <- NULL
  }
  attr(linear$model, "terms") <- NULL
  spec <- read_lm(linear, inputs, threads, env)
  spec$model$outcome <- spec$model$formula[[2]] <- glm_outcome(fit)$outcome
  spec$inputs$family <- as_family(fit$family)
  spec$inputs$family$options$fixef.rm <- spec$inputs$fixef.rm <- "none"
  sample <- read_values(spec$model, spec$inputs, threads)
  at <- fitted_places(spec$inputs$fitted_rows, sample$scope)
  link <- unname(fit$linear.predictors)
  # Without its frame, the fit has nothing else that the data could be held against.
  theirs <- fit$fitted.values + fit$residuals * fit$family$mu.eta(link)
  counted <- fit$prior.weights > 0
  check_same(take_rows(sample$outcome, at)[counted], theirs[counted], "the outcome", 1e-7)
  means <- new_means(
    at = at %||% seq_along(link),
    link = link,
    mean = unname(fit$fitted.values),
    level = link - (fit$offset %||% 0),
    estimates = stats::na.omit(fit$coefficients),
    last_weights = unname(fit$weights)
  )
  by_row <- c("at", "link", "mean", "level", "last_weights")
  means[by_row] <- lapply(means[by_row], `[`, counted)
  spec$inputs <- with_checked_values(spec$inputs, spec$model, with_means(sample, means))
  spec
}
