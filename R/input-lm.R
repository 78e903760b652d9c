# nolint start: object_name_linter. The generic is in another file.
#' @export
spec_from.lm <- function(fit, given, caller) {
  if (!class(fit)[1] %in% c("lm", "aov")) {
    refuse_model(fit)
  }
  spec_from_outside(fit, given, read_lm, environment(fit$terms), caller)
}
# nolint end

read_lm <- function(fit, inputs, threads, env) {
  terms <- fit$terms
  # Evaluate `poly()` and its kind afresh, as the panel will.
  attr(terms, "predvars") <- NULL
  frame <- as_mismatch(stats::model.frame(terms, inputs$data, na.action = stats::na.pass))
  rows <- match(names(fit$residuals), rownames(frame))
  if (anyNA(rows)) {
    mismatch("Some of the fit's rows are not in them.")
  }
  check_lm_frame(fit, frame[rows, , drop = FALSE])
  offset <- fit$offset
  if (!is.null(offset)) {
    offset <- offset - (stats::model.offset(frame)[rows] %||% 0)
  }
  inputs$fitted_rows <- rows
  inputs$weights <- on_data_rows(fit$weights, rows, nrow(frame))
  inputs$offset <- on_data_rows(offset, rows, nrow(frame))
  model <- parse_formula(stats::formula(terms), "lm")
  model$codings <- fit$contrasts
  new_spec(absorb_large_factors(model, inputs, threads), inputs)
}

check_lm_frame <- function(fit, frame) {
  if (!is.null(fit$model)) {
    for (name in names(frame)) {
      check_same(frame[[name]], fit$model[[name]], ticked(name))
    }
    relevelled <- function(name) {
      !identical(levels(droplevels(as.factor(frame[[name]]))), fit$xlevels[[name]])
    }
    if (any(vapply(names(fit$xlevels), relevelled, NA))) {
      mismatch("A factor's levels differ from the fit's.")
    }
    return()
  }
  check_same(frame[[1]], fit$fitted.values + fit$residuals, "the outcome")
  estimates <- replace(fit$coefficients, is.na(fit$coefficients), 0)
  fitted <- as_mismatch(
    stats::model.matrix(fit$terms, droplevels(frame), fit$contrasts) %*% estimates
  )
  check_same(fitted + (fit$offset %||% 0), fit$fitted.values, "the regressors", 1e-7)
}

# Turns dummies for the unit, the time, or a factor of more than 20 levels into fixed effects.
absorb_large_factors <- function(model, inputs, threads) {
  factors <- attr(model$terms, "factors")
  scope <- new_scope(model, inputs, threads)
  ids <- panel_id_of(inputs)
  ids <- if (!is.null(ids)) lapply(panel_expressions(ids, names(scope$columns)), all.vars)
  ids <- unlist(ids)
  traits <- lapply(model$variables, function(expr) {
    x <- evaluate(expr, scope)
    levels <- if (is.factor(x) || is.character(x)) length(unique(x)) else 0
    is_id <- levels > 0 && identical(all.vars(expr), ids[1])
    is_time <- levels > 0 && identical(all.vars(expr), ids[2])
    c(
      levels = levels,
      large = is_id || (levels > 20 && !is_time),
      time = is_time,
      slope = is.numeric(x) && NCOL(x) == 1
    )
  })
  traits <- do.call(rbind, traits)
  effects <- lapply(seq_len(NCOL(factors) * (length(factors) > 0)), function(term) {
    effect_of_term(
      model$variables[factors[, term] > 0],
      traits[factors[, term] > 0, , drop = FALSE]
    )
  })
  absorbed <- lengths(effects) > 0
  if (any(absorbed)) {
    model$effects <- effects[absorbed]
    if (!has_constant_effect(model$effects) && attr(model$terms, "intercept") == 1) {
      model$effects <- c(model$effects, list(list(factors = list(bquote(rep(1L, .(scope$n)))))))
    }
    model$terms <- keep_terms(model$terms, which(!absorbed))
  }
  model
}

# `treated:factor(year)` stays a set of regressors: it is what an event study estimates.
effect_of_term <- function(variables, traits) {
  is_factor <- traits[, "levels"] > 0
  others <- traits[is_factor & !traits[, "time"], "levels"]
  absorbed <- any(traits[, "large"] > 0) ||
    (any(traits[, "time"] > 0) && all(is_factor) && all(others > 2))
  if (absorbed && all(is_factor)) {
    list(factors = variables)
  } else if (absorbed && sum(!is_factor) == 1 && traits[!is_factor, "slope"]) {
    list(factors = variables[is_factor], slope = variables[!is_factor][[1]])
  }
}
