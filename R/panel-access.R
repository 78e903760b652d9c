# What later layers ask of a panel.

term_names <- function(panel) {
  as.character(names(panel$design$regressors))
}

drop_terms <- function(panel, terms) {
  panel$collinear <- union(panel$collinear, intersect(terms, term_names(panel)))
  panel$design$regressors <- panel$design$regressors[!term_names(panel) %in% terms]
  panel
}

check_some_terms <- function(terms) {
  if (length(terms) == 0) {
    fail(
      c("no_regressor", "formula"),
      "The model has no regressor left.",
      i = "Add one that the fixed effects do not absorb."
    )
  }
}

check_not_outcome <- function(formula, panel, name) {
  own <- panel$response_names
  if (inherits(formula, "formula") && length(own) > 0 && all(own %in% variables_in(formula))) {
    fail(
      "argument",
      sprintf("`%s` must not be made from the outcome.", name),
      i = "Every guarantee needs it to depend on the design alone."
    )
  }
}

# What results say of a panel besides its counts.
panel_facts <- function(panel) {
  list(
    instruments = if (!is.null(panel$instruments)) intersect(panel$instruments, term_names(panel)),
    endogenous = panel$endogenous_name,
    cohorts = panel$cohorts,
    events = panel$events,
    times = if (!is.null(panel$labels$time)) panel$period$values,
    period_effects = any(vapply(panel$design$effects, function(x) x$role == "period", NA))
  )
}

# A working regression's weights have seen the outcome, so tiles are chosen with the user's own.
with_prior_weights <- function(panel) {
  if (!is.null(panel[["working"]])) {
    panel$design["weights"] <- list(panel$working$prior)
  }
  panel
}

outcomes_of <- function(panel) {
  c(list(panel$outcome), if (!is.null(panel$endogenous)) list(panel$endogenous))
}

# The terms of a joint test, or the instruments if there are several.
tested_together <- function(panel) {
  instruments <- intersect(panel$instruments, term_names(panel))
  intersect(panel$joint %||% if (length(instruments) > 1) instruments, term_names(panel))
}

# The same model with other columns, one of which has the `weights` times the coefficients as
# its own coefficient. It is called `name`.
recombined <- function(panel, weights, name) {
  if ("(Intercept)" %in% names(weights)) {
    panel <- with_intercept_column(panel)
  }
  regressors <- panel$design$regressors
  pivot <- names(leading_weight(weights))
  combined <- regressors[[pivot]] / weights[[pivot]]
  for (other in setdiff(names(weights), pivot)) {
    regressors[[other]] <- clean_difference(regressors[[other]], weights[[other]] * combined)
  }
  regressors[[pivot]] <- combined
  names(regressors)[names(regressors) == pivot] <- name
  panel$design$regressors <- regressors
  panel[c("cohorts", "events")] <- NULL
  panel
}

# The largest weight, or the first of those that only rounding tells from it.
leading_weight <- function(weights) {
  weights[which.max(abs(weights) >= (1 - 1e-12) * max(abs(weights)))]
}

# Where two columns cancel, what rounding leaves would pass for variation.
clean_difference <- function(x, y) {
  difference <- x - y
  replace(difference, which(abs(difference) <= 1e-13 * abs(y)), 0)
}

# The intercept as a regressor, instead of an effect.
with_intercept_column <- function(panel) {
  if (panel$intercept) {
    constant <- list("(Intercept)" = panel$design$effects[[1]]$code)
    panel$design$regressors <- c(constant, panel$design$regressors)
    panel$design$effects <- list()
    panel$intercept <- FALSE
  }
  panel
}

# `verb` is one that reads residuals, which an endogenous regressor leaves without guarantees.
check_no_instruments <- function(panel, verb) {
  if (!is.null(panel$instruments)) {
    fail(
      "unsupported",
      sprintf("`%s()` does not work on a model with instruments.", verb),
      x = "Its residuals rest on an estimate that a weak instrument can make arbitrarily poor.",
      i = "Use it on the reduced form or the first stage, with the instruments as regressors."
    )
  }
}
