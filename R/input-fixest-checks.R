# Checks that some data are those behind a fit from `feols()`. At a million rows each pass over
# them counts, so nothing is copied where the fit has every row.

# The `sample` with its `columns` and `keys`, and in its model the terms that the fit dropped.
check_fixest_values <- function(fit, sample, inputs) {
  if (sample$used != length(inputs$fitted_rows)) {
    mismatch("Some of the fit's rows have missing or infinite values in them.")
  }
  sample <- with_effect_keys(sample)
  sample$at <- fitted_places(inputs$fitted_rows, sample$scope)
  sample <- with_fitted_columns(fit, sample)
  columns <- columns_as_fitted(fit, sample)
  if (length(columns$unmatched) > 0) {
    fail_unmatched_term(columns$unmatched[1], sample)
  }
  sample$model$collinear <- columns$collinear
  if (is.null(fit$residuals)) {
    check_lean_fixest(fit, sample, columns)
    return(sample)
  }
  check_fixest_outcome(fit, sample)
  check_fixest_equation(fit, sample$outcome, columns$values, sample)
  for (stage in fit$iv_first_stage) {
    check_same(
      take_rows(sample$columns$endogenous, sample$at),
      fitted_outcome(stage),
      "the first stage"
    )
    check_fixest_equation(stage, sample$columns$endogenous, columns$values, sample)
  }
  check_fixest_effects(fit, sample)
  sample
}

# Where the fit's rows are among the scope's, or `NULL` if they are all of them, in order.
fitted_places <- function(rows, scope) {
  if (length(rows) == scope$n && !is.unsorted(rows)) {
    return(NULL)
  }
  if (is.null(scope$rows)) {
    rows
  } else {
    replace(integer(scope$total), scope$rows, seq_len(scope$n))[rows]
  }
}

# One step among several may have other columns than its formula says, and only its names tell.
with_fitted_columns <- function(fit, sample) {
  categories <- sample_categories(sample)
  sample$columns <- read_columns(sample, categories)
  found <- if (!is.null(fit$model_info)) columns_as_fitted(fit, sample)
  misnamed <- !is.null(found) &&
    any(startsWith(found$names, "i(") & found$names != names(found$names))
  if (length(found$unmatched) == 0 && !misnamed) {
    return(sample)
  }
  sample$model$as_fitted$terms <- c(names(fit$coefficients), fit$collin.var)
  columns <- build_columns(sample, categories)
  sample$columns[names(columns)] <- columns
  sample
}

# Our columns' `values` and `names` by the fit's names, which of ours are `collinear` there, and
# the names that are `unmatched` on either side.
columns_as_fitted <- function(fit, sample) {
  ours <- sample$columns
  values <- ours$regressors
  values[ours$endogenous_name] <- list(ours$endogenous)
  stages <- c(list(fit), fit$iv_first_stage)
  estimated <- setdiff(unlist(lapply(stages, function(x) names(x$coefficients))), "(Intercept)")
  theirs <- fitted_names(as.character(names(values)), union(estimated, fit$collin.var))
  is_zero <- function(x) all(take_rows(x, sample$at) == 0)
  unknown <- !theirs %in% c(estimated, fit$collin.var)
  unmatched <- c(setdiff(estimated, theirs), theirs[unknown][!vapply(values[unknown], is_zero, NA)])
  stray <- "(Intercept)" %in% names(fit$coefficients) && !has_intercept(sample$model)
  list(
    unmatched = c(unmatched, if (stray) "(Intercept)"),
    values = stats::setNames(values, theirs),
    names = stats::setNames(as.character(names(values)), theirs),
    collinear = names(values)[!theirs %in% estimated]
  )
}

# fixest builds the stepwise part of a formula apart from the rest, which can change the names of
# conditions and of an `i()` with one column, and the order within an interaction.
fitted_names <- function(ours, theirs) {
  open <- which(!ours %in% theirs)
  free <- setdiff(theirs, ours)
  found <- free[match(plain_names(ours[open]), plain_names(free))]
  called <- is.na(found) & startsWith(ours[open], "i(")
  found[called] <- grep("::", setdiff(free, found), value = TRUE)[seq_len(sum(called))]
  replace(ours, open[!is.na(found)], found[!is.na(found)])
}

# Only the names of levels depend on the data.
fail_unmatched_term <- function(term, sample) {
  labels <- function(x, expr) {
    if (is_indicator(x)) {
      x$factors[[1]]$label
    } else if (!is.numeric(x)) {
      label_of(expr)
    }
  }
  categorical <- unlist(Map(labels, sample$variables, sample$model$variables))
  plain <- vapply(Filter(is.symbol, sample$model$variables), label_of, "")
  named <- vapply(categorical, grepl, NA, term, fixed = TRUE)
  if (any(named, startsWith(term, plain))) {
    mismatch(sprintf("The term %s is in only one of them and the fit.", ticked(term)))
  }
  fail(
    c("unreadable", "unsupported"),
    sprintf("The term %s cannot be read as `feols()` read it.", ticked(term)),
    i = "Fit the model again without steps, or with that term as a column of the data."
  )
}

# With instruments, the fitted values are those of the second stage.
fitted_outcome <- function(fit) {
  fit$fitted.values + (fit[["iv_residuals"]] %||% fit$residuals)
}

# Of several outcomes or models, fixest records each outcome less the offset.
check_fixest_outcome <- function(fit, sample) {
  theirs <- list(fit$fitted.values, fit[["iv_residuals"]] %||% fit$residuals)
  gap <- function(...) largest_sum(sample, list(...), theirs, c(1, rep(-1, ...length() + 1)))
  allowed <- 1e-9 * largest_sum(sample, list(sample$outcome))
  same <- gap(sample$outcome) <= allowed ||
    (!is.null(sample$offset) && gap(sample$outcome, sample$offset) <= allowed)
  if (!isTRUE(same)) fail_values_differ("the outcome")
}

# The largest absolute value, over the fit's rows, of a weighted sum of columns. `ours` have a
# value for each row of the scope, and `theirs` for each of the fit's.
largest_sum <- function(sample, ours, theirs = NULL, weights = 1) {
  request <- list(
    columns = unname(c(list(), ours, theirs)),
    weights = as.double(weights),
    own = length(ours),
    at = sample$at,
    rows = sample$used
  )
  call_core("largest_sum", request, sample$scope$threads)$largest
}

# The columns, times the fit's estimates, must give what it explained in each row.
check_fixest_equation <- function(fit, outcome, columns, sample) {
  estimates <- fit$coefficients
  columns[["(Intercept)"]] <- if ("(Intercept)" %in% names(estimates)) rep.int(1, sample$scope$n)
  columns <- c(columns[names(estimates)], if (!is.null(sample$offset)) list(sample$offset))
  estimates <- c(estimates, if (!is.null(sample$offset)) 1)
  second_stage <- !is.null(fit[["iv_residuals"]])
  effects <- if (length(fit$sumFE) == sample$used) list(fit$sumFE)
  theirs <- c(fit[c("fitted.values", if (second_stage) c("iv_residuals", "residuals"))], effects)
  signs <- c(-1, if (second_stage) c(-1, 1), rep(1, length(effects)))
  gap <- largest_sum(sample, columns, theirs, c(estimates, signs))
  size <- function(x) largest_sum(sample, list(x))
  # Large terms that cancel leave large rounding errors.
  sizes <- function() {
    c(abs(estimates) * vapply(columns, size, 0), largest_sum(sample, NULL, effects))
  }
  if (!isTRUE(gap <= 1e-7 * size(outcome) || gap <= 1e-7 * max(sizes()))) {
    fail_values_differ("the regressors")
  }
}

check_fixest_effects <- function(fit, sample) {
  effects <- sample$model$effects
  for (key in effect_keys(sample, effects[!duplicated(lapply(effects, `[[`, "factors"))])) {
    ours <- take_rows(key$code, sample$at)
    alike <- fit$fixef_id[fit$fixef_sizes == key$levels]
    if (is.na(Position(function(theirs) determines(ours, theirs, key$levels), alike))) {
      mismatch("A fixed effect's groups differ from the fit's.")
    }
  }
  slopes <- fit$slope_variables_reordered
  for (name in names(slopes)) {
    ours <- sample$effects[[label_of(as_expression(name, names(sample$effects)))]]
    if (!is.null(ours)) check_same(take_rows(ours, sample$at), slopes[[name]], ticked(name))
  }
}

# Whether rows with one code in `a`, which has `levels`, have one code in `b`.
determines <- function(a, b, levels) {
  call_core("determines", list(a = a, b = b, levels = levels), 1L)$holds
}

# A lean fit keeps no values by row, so its estimates are reproduced instead. With instruments,
# the first stage is one regression, and what the endogenous regressor leaves is another.
check_lean_fixest <- function(fit, sample, columns) {
  panel <- lean_panel(sample)
  check <- function(fit, panel) {
    terms <- setdiff(names(fit$coefficients), c("(Intercept)", panel$endogenous_name))
    panel$design$regressors <- panel$design$regressors[columns$names[terms]]
    ours <- least_squares_of(panel)
    if (anyNA(ours$estimate)) {
      mismatch(sprintf(
        "%s is collinear in them. If `feols()` missed that, fit it with a larger `collin.tol`.",
        ticked(terms[is.na(ours$estimate)][1])
      ))
    }
    errors <- sqrt(abs(diag(fixest_variance(fit))[terms]))
    estimates <- fit$coefficients[terms]
    check_same(
      ours$estimate,
      estimates,
      "the estimates",
      1e-4,
      pmax(errors, 1e-3 * abs(estimates), na.rm = TRUE)
    )
    check_same(ours$unexplained, fit$ssr, "the residuals", 1e-6, max(fit$ssr, 1e-9 * fit$ssr_null))
  }
  for (stage in fit$iv_first_stage) {
    if (is.null(sample$offset)) {
      check(stage, replace(panel, "outcome", list(panel$endogenous)))
    }
    panel$outcome <- panel$outcome - fit$coefficients[[panel$endogenous_name]] * panel$endogenous
  }
  blame_offset <- function(error) check_no_offset_in_first_stage(fit)
  withCallingHandlers(check(fit, panel), mosaic_mismatch = blame_offset)
}

# The sample with each row as a cluster.
lean_panel <- function(sample) {
  sample$dropped <- integer()
  suppressWarnings(build_panel(sample, new_inputs(cluster = seq_len(sample$scope$total))))
}

least_squares_of <- function(panel) {
  terms <- seq_along(panel$design$regressors)
  if (length(terms) == 0) {
    panel$design$regressors <- list(integer(panel$scope$n))
  }
  fit <- least_squares(panel, seq_along(panel$design$regressors))
  fit$estimate <- fit$estimate[terms]
  fit
}
