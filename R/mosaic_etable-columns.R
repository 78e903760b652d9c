# A column of a table is our `fit`, and the `host`: a fixest object that carries its numbers to
# `etable()`. A host never leaves the call: other packages would rebuild Wald intervals from it.

# One named model for each column.
table_models <- function(given) {
  flat <- function(x, name) {
    if (is_fit(x) || inherits(x, "fixest")) {
      return(stats::setNames(list(x), name))
    }
    if (!inherits(x, "fixest_multi") && !rlang::is_bare_list(x)) {
      fail_argument(
        "...",
        "mosaic fits, fixest fits or lists of them",
        x,
        i = "Pass another package's fit through `mosaic_feols()`, and name `etable()`'s arguments."
      )
    }
    # The names that fixest gives are too long for a heading.
    own <- if (class(x)[1] == "fixest_multi") character(length(x)) else rlang::names2(x)
    do.call(c, unname(Map(flat, .subset(x, seq_along(x)), own)))
  }
  models <- flat(given, "")
  if (length(models) == 0) {
    fail("argument", "There is no model to tabulate.", i = "Pass mosaic fits or fixest fits.")
  }
  stats::setNames(models, names_or_numbers(models))
}

table_columns <- function(models, caller) {
  column <- function(model, name) {
    if (is_fit(model)) {
      fit <- current_format(summarised_fit(model))
      return(list(fit = fit, host = refit_by_fixest(fit, caller) %||% blank_host(fit)))
    }
    verb <- if (identical(model$method, "feols")) "mosaic_feols" else "mosaic_feglm"
    fit <- if (length(model$coefficients) > 0) {
      attempt_model(do.call(get(verb), list(model), envir = caller), name)
    }
    if (inherits(fit, "error")) stop(fit) else list(fit = fit, host = model)
  }
  Map(column, models, names(models))
}

# What `etable()` reads of a model, with every statistic that needs its data missing.
blank_host <- function(fit) {
  effects <- effect_labels(fit)
  factors <- unique(sub("\\[\\[.*", "", effects))
  unknown <- c("ssr", "ssr_null", "ssr_fe_only", "sq.cor", "loglik", "ll_null", "ll_fe_only")
  host <- list(
    fml = eval(call("~", formula_sides(fit$formula, fit$recipe$dialect)$outcome, 1), baseenv()),
    method = "feols",
    method_type = "feols",
    nobs = nobs(fit),
    nparams = 2,
    lean = TRUE,
    is_blank = TRUE
  )
  host[unknown] <- NA_real_
  if (length(effects) > 0) {
    sizes <- stats::setNames(rep(NA_real_, length(factors)), factors)
    host[c("fixef_vars", "fixef_terms", "fixef_sizes")] <- list(factors, effects, sizes)
  }
  structure(host, class = "fixest")
}

with_aggregates <- function(columns, agg) {
  filled <- which(lengths(lapply(columns, `[[`, "fit")) > 0)
  if (!is.null(agg)) {
    for (at in filled[takes_agg(lapply(columns[filled], `[[`, "fit"), agg)]) {
      columns[[at]]$agg <- agg
    }
  }
  columns
}

# Puts our table at the `level` in the fit, and its numbers in the host.
with_cells <- function(column, level) {
  fit <- column[["fit"]]
  host <- structure(column$host, class = c("mosaic_host", "fixest"))
  host$summary <- TRUE
  if (is.null(fit)) {
    return(list(host = replace(host, "intervals", list(matrix(NA_real_, 1, 2)))))
  }
  if (!is.null(column[["agg"]]) || level != fit$conf.level) {
    fit <- with_table(fit, targets_of(fit, column[["agg"]]), level, thread_count())
  }
  table <- with_controls(fit, column$host$coefficients)
  ends <- cbind(table$conf.low, table$conf.high)
  p <- replace(table$p.value, !is.finite(rowSums(ends)), NA)
  host$coeftable <- structure(cbind(table$estimate, NA, NA, p), dimnames = list(table$term, NULL))
  host$se <- structure(NA * table$estimate, vcov_type = "Mosaic")
  # fixest cannot write an infinite number, so `mended_cells()` does.
  host$intervals <- replace(ends, is.infinite(ends), NaN)
  host$model_info$sample <- host$model_info$sample %||% sample_heading(fit$recipe)
  list(fit = fit, host = host)
}

# Where our estimates are fixest's, its other `coefficients` join the table, without intervals.
with_controls <- function(fit, coefficients) {
  table <- fit$table
  at <- match(plain_names(table$term), plain_names(as.character(names(coefficients))))
  gaps <- abs(table$estimate - coefficients[at]) - 1e-4 * abs(table$estimate)
  ours <- plain_names(c(table$term, fit$columns, fit$facts$cohorts$column, ".theta"))
  others <- which(!plain_names(as.character(names(coefficients))) %in% ours)
  if (length(others) == 0 || any(gaps > 0, na.rm = TRUE)) {
    return(table)
  }
  none <- rep(NA_real_, length(others))
  rest <- new_table(
    names(coefficients)[others],
    unname(coefficients[others]),
    none,
    none,
    none,
    none
  )
  rbind(table, rest)[order(c(replace(at, is.na(at), 0), others)), ]
}

sample_heading <- function(recipe) {
  if (!is.null(recipe[["split"]])) {
    category <- recipe[["split_category"]] %||% "Full sample"
    list(var = argument_label(recipe$split, "split"), value = category)
  }
}

#' @export
confint.mosaic_host <- function(object, ...) {
  object$intervals
}
