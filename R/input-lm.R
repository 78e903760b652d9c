spec_from_lm <- function(model, given) {
  terms <- model$terms
  # Evaluate `poly()` and its kind afresh, as the panel will.
  attr(terms, "predvars") <- NULL
  frame <- stats::model.frame(terms, given$data, na.action = stats::na.pass)
  rows <- match(names(model$residuals), rownames(frame))
  if (anyNA(rows)) {
    mismatch("Some of the fit's rows are not in them.")
  }
  check_lm_frame(model, frame[rows, , drop = FALSE])
  offset <- model$offset
  if (!is.null(offset)) {
    offset <- offset - (stats::model.offset(frame)[rows] %||% 0)
  }
  spec <- c(
    given,
    list(
      formula = stats::formula(terms),
      dialect = "lm",
      sample = rows,
      contrasts = model$contrasts,
      weights = spread_over(model$weights, rows, nrow(frame)),
      offset = spread_over(offset, rows, nrow(frame))
    )
  )
  absorb_large_factors(spec)
}

check_lm_frame <- function(model, frame) {
  if (!is.null(model$model)) {
    for (name in names(frame)) {
      check_same(frame[[name]], model$model[[name]], ticked(name))
    }
    relevelled <- function(name) {
      !identical(levels(droplevels(as.factor(frame[[name]]))), model$xlevels[[name]])
    }
    if (any(vapply(names(model$xlevels), relevelled, NA))) {
      mismatch("A factor's levels differ from the fit's.")
    }
    return()
  }
  check_same(frame[[1]], model$fitted.values + model$residuals, "the outcome")
  x <- stats::model.matrix(model$terms, droplevels(frame), model$contrasts)
  estimates <- replace(model$coefficients, is.na(model$coefficients), 0)
  check_same(x %*% estimates + (model$offset %||% 0), model$fitted.values, "the regressors", 1e-7)
}

# Turns dummies for the unit, the time, or a factor of more than 20 levels into fixed effects.
absorb_large_factors <- function(spec) {
  model <- parse_formula(spec$formula, "lm")
  factors <- attr(model$terms, "factors")
  scope <- new_scope(spec, model)
  ids <- panel_id_of(spec)
  ids <- if (is.character(ids)) ids else all.vars(ids)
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
  c(spec, list(model = model))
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
