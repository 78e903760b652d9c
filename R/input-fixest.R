# nolint start: object_name_linter. The generic is in another file.
#' @export
spec_from.fixest <- function(fit, given, caller) {
  read <- function(...) read_fixest(..., tiles = given$tiles)
  spec_from_outside(check_fixest(fit), given, read, fit$call_env %||% caller, caller)
}
# nolint end

check_fixest <- function(fit) {
  need_package("fixest", "to read its models")
  if (identical(fit$method, "feols.fit")) {
    fail("unsupported", "A fit from `feols.fit()` has no data.", i = "Fit it with `feols()`.")
  }
  if (!identical(fit$method, "feols")) {
    refuse_nonlinear(sprintf("a fit from `%s()`", fit$method), fit[["family"]])
  }
  if (length(fit$coefficients) == 0) {
    check_some_terms(NULL)
  }
  check_distinct_rows(fit$obs_selection[["subset"]])
  # fixest repeats the formula's offset, and saves only the subset of the data.
  if (length(calls_in(fit$fml_all$linear, "offset")) > 0) {
    fit[["offset"]] <- fit$call$offset <- NULL
  }
  if (NROW(fit[["data"]]) != fit$nobs_origin) {
    fit[["data"]] <- NULL
  }
  fit
}

check_distinct_rows <- function(subset) {
  if (isTRUE(subset[1] > 0) && is.unsorted(subset, strictly = TRUE) && anyDuplicated(subset)) {
    fail(
      "unsupported",
      "The fit's `subset` takes some rows more than once.",
      i = "Make those rows a data frame of their own, and fit the model to that."
    )
  }
}

# The values that are read for the check go on in the inputs, to be read once only.
read_fixest <- function(fit, inputs, threads, env, tiles = NULL, check = check_fixest_values) {
  if (nrow(inputs$data) != fit$nobs_origin) {
    mismatch(sprintf(
      "They have %s, and the fit had %s.",
      counted(nrow(inputs$data), "row"),
      with_commas(fit$nobs_origin)
    ))
  }
  model <- fixest_model(fit, names(inputs$data), env)
  check_has_columns(fixest_columns(model), names(inputs$data))
  inputs <- with_fixest_panel(with_fixest_rows(fit, inputs, model, threads), fit)
  sample <- check(fit, read_values(model, inputs, threads), inputs)
  model[c("collinear", "as_fitted")] <- sample$model[c("collinear", "as_fitted")]
  inputs <- with_fitted_errors(inputs, fit, sample, tiles)
  new_spec(model, with_checked_values(inputs, model, sample))
}

# The formula of one step among several has lost any `0 +`.
fixest_model <- function(fit, columns, env) {
  model <- parse_formula(fixest_formula(fit, columns, env), "expanded")
  if (has_intercept(model) && !"(Intercept)" %in% c(names(fit$coefficients), fit$collin.var)) {
    fit$fml_all$linear[[3]] <- call("-", fit$fml_all$linear[[3]], 1)
    model <- parse_formula(fixest_formula(fit, columns, env), "expanded")
  }
  model$as_fitted <- list(aggregate = fixest_aggregate(fit))
  model
}

fixest_formula <- function(fit, columns, env) {
  parts <- fit$fml_all
  right <- join_calls(c(parts$linear[[3]], parts$fixef[[2]], parts$iv[[2]]), "|")
  formula <- call("~", fixest_outcome(fit, columns, env), right)
  eval(if (is.null(parts$iv)) formula else call("~", formula, parts$iv[[3]]), env)
}

# When it abandons a stepwise part, fixest loses the outcome's name.
fixest_outcome <- function(fit, columns, env) {
  outcome <- fit$fml_all$linear[[2]]
  if (identical(outcome, quote(lhs)) && !"lhs" %in% columns && is_call(fit$call$fml, "~")) {
    return(fit$call$fml[[2]])
  }
  outcome
}

# fixest takes every plain variable from the data.
fixest_columns <- function(model) {
  variables <- c(model$outcome, model$variables, effect_variables(model$effects))
  arguments <- function(expr) {
    if (is_call(expr, c("~", "function"))) {
      return(NULL)
    }
    if (is.call(expr)) unlist(lapply(as.list(expr)[-1], arguments)) else all.vars(expr)
  }
  names <- unlist(lapply(c(variables, forced_factors(variables)), arguments))
  names[!startsWith(names, "i.") & !names %in% c(".F", ".L")]
}

with_fixest_rows <- function(fit, inputs, model, threads) {
  inputs$subset <- fit$obs_selection[["subset"]]
  inputs$fitted_rows <- selected_rows(fit, length(fit$obs_selection))
  scope <- whole_scope(model, inputs, threads)
  inputs$weights <- fixest_row_values(fit, "weights", scope)
  inputs$offset <- fixest_row_values(fit, "offset", scope)
  inputs
}

# The rows of the data, in the fit's order, after the first `steps` of its selections.
selected_rows <- function(fit, steps) {
  Reduce(`[`, fit$obs_selection[seq_len(steps)], seq_len(fit$nobs_origin))
}

# The fit's own weights or offset, on the rows of the data. Its call can tell why other rows were
# left out, so that is used where it agrees.
fixest_row_values <- function(fit, name, scope) {
  kept <- fit[[name]]
  stated <- if (!is.null(fit$call[[name]])) rlang::new_quosure(fit$call[[name]], scope$env)
  if (length(kept) < 2) {
    return(
      if (isTRUE(fit$lean) && name == "weights") as_mismatch(row_argument(stated, scope, name))
    )
  }
  if (length(fit$obs_selection) == 0) {
    return(kept)
  }
  # One of several models may keep the offset of the rows that they all started from.
  selections <- lapply(rev(seq(0, length(fit$obs_selection))), selected_rows, fit = fit)
  rows <- Find(function(rows) length(rows) == length(kept), selections)
  values <- tryCatch(row_argument(stated, scope, name), error = function(error) NULL)
  agrees <- is.numeric(values) && identical(as.double(values[rows]), as.double(kept))
  if (agrees) values else on_data_rows(kept, rows, fit$nobs_origin)
}

# Lags stay the fit's, whatever panel is now named.
with_fixest_panel <- function(inputs, fit) {
  declared <- !is.null(fit$panel.info) && !is.null(attr(inputs$data, "panel_info"))
  inputs$lag_panel <- list(panel.id = if (!declared) fit[["panel.id"]])
  inputs$panel.id <- inputs$panel.id %||% fit[["panel.id"]]
  rule <- function(name) {
    if (is.null(fit$panel.info)) {
      fit[[paste0("panel.", name)]]
    } else {
      tryCatch(eval(fit$panel.info[[name]], fit$call_env %||% baseenv()), error = function(error) {
        NULL
      })
    }
  }
  inputs[lag_rule_arguments] <- list(rule("time.step"), rule("duplicate.method"))
  inputs
}
