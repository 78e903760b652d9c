# The last word on a fit from `feols()`: our own OLS must give its estimates. Data that reproduce
# its fitted values could still be read as a model with other terms.

check_reproduced <- function(ours, fit) {
  if (!inherits(fit, "fixest")) {
    return(ours)
  }
  caution_unknown_averages(ours, fit)
  # Rows or terms that were dropped here, with a word, make it another regression.
  same_size <- ours$counts[["rows"]] == fit$nobs && length(ours$collinear) <= length(fit$collin.var)
  if (!is.null(ours$ols) && same_size) {
    theirs <- c(fit$coefficients, if (has_plain_averages(ours)) stats::coef(fit))
    check_estimates(ours$ols, theirs, fit)
  }
  ours
}

check_estimates <- function(ols, theirs, fit) {
  at <- match(plain_names(names(theirs)), plain_names(ols$term))
  # `feols()` removes fixed effects only up to a tolerance.
  allowed <- pmax(0.01 * ols$std.error[at], 1e-3 * abs(theirs)) + 1e-8 * max(abs(theirs))
  far <- which(abs(ols$estimate[at] - theirs) > allowed)[1]
  if (!is.na(far)) {
    check_no_offset_in_first_stage(fit)
    fail(
      c("unreadable", "unsupported"),
      sprintf("The fit's estimate of %s could not be reproduced.", ticked(names(theirs)[far])),
      x = sprintf("It is %.6g there, and %.6g here.", theirs[far], ols$estimate[at[far]]),
      i = "Fit it again with a smaller `fixef.tol`, or pass its formula and data instead."
    )
  }
}

check_no_offset_in_first_stage <- function(fit) {
  has_offset <- !is.null(fit$call[["offset"]]) || length(calls_in(fit$fml_all$linear, "offset")) > 0
  if (has_offset && length(fit$iv_first_stage) > 0 && is.null(fit$fixef_vars)) {
    fail(
      c("unreadable", "unsupported"),
      "The fit's estimates are not those for the outcome less its offset.",
      x = "With instruments and no fixed effects, `feols()` lets the offset into the first stage.",
      i = "Subtract the offset from the outcome and fit it again, or pass its formula and data."
    )
  }
}

# Whether every cohort's column is one of `sunab()` alone.
has_plain_averages <- function(ours) {
  all(grep(":cohort::", ours$columns, fixed = TRUE, value = TRUE) %in% ours$facts$cohorts$column)
}

caution_unknown_averages <- function(ours, fit) {
  if (isTRUE(fit$is_agg) && has_plain_averages(ours) && is.null(ours$facts$instruments)) {
    known <- c(names(fit$coefficients), names(known_targets(ours$columns, ours$facts)))
    unknown <- setdiff(rownames(fit$coeftable), known)
    if (length(unknown) > 0) {
      caution(
        "average",
        sprintf("The fit's own average %s is not reported.", ticked(unknown[1])),
        i = "`mosaic_ci()` takes weights for any average of terms, as in `c(a = 0.5, b = 0.5)`."
      )
    }
  }
}

# What `summary(fit, agg = )` has made of the cohorts of `sunab()`, or `NULL` for the default.
fixest_aggregate <- function(fit) {
  shown <- setdiff(rownames(fit$coeftable), names(fit$coefficients))
  if (!isTRUE(fit$is_sunab) || !isTRUE(fit$is_agg)) {
    NULL
  } else if (length(shown) == 0) {
    "none"
  } else if (identical(shown, "ATT")) {
    "att"
  } else if (all(startsWith(shown, "cohort::"))) {
    "cohort"
  } else {
    "period"
  }
}
