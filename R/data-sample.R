# The estimation sample: every variable of the model in each row of the scope, and `keep`,
# the one index that says which rows are used (`NULL` for all).

# A `blind` sample is for choices that rest on the design: it has no outcome, though rows whose
# outcome is missing are left out of it.
read_sample <- function(model, inputs, threads, blind = FALSE) {
  # What was read to check another package's fit serves again, while it is asked for unchanged.
  checked <- inputs$checked
  is_read <- !is.null(checked) && identical(checked$source, values_source(model, inputs))
  sample <- if (is_read) checked$sample else read_values(model, inputs, threads, blind)
  sample$scope$threads <- threads
  sample$ids <- panel_ids(inputs, sample$scope)
  sample <- with_default_reach(with_usable_rows(with_dependence(sample, inputs), inputs))
  # Beside effects that are slopes only, the intercept is a term wherever it can be estimated.
  sample$model$intercept_term <- inputs$unordered &&
    has_intercept(model) &&
    length(model$effects) > 0
  if (blind) sample[names(sample) != "outcome"] else sample
}

with_checked_values <- function(inputs, model, sample) {
  inputs$checked <- list(source = values_source(model, inputs), sample = sample)
  inputs
}

values_source <- function(model, inputs) {
  c(list(model), unclass(inputs)[c("data", row_arguments, "fitted_rows")])
}

# All of a sample that does not depend on its identifiers.
read_values <- function(model, inputs, threads, blind = FALSE) {
  if (rules_of(inputs)$rewrites && model$dialect == "fixest") {
    model <- rewritten_by_feols(model, names(data_columns(inputs)))
  }
  scope <- new_scope(model, inputs, threads)
  sample <- list(model = model, scope = scope)
  sample$outcome <- if (!blind || has_outcome(model$outcome, scope)) {
    read_outcome(model$outcome, scope)
  }
  sample$variables <- lapply(model$variables, read_variable, scope, model)
  sample <- with_products(sample)
  effects <- effect_variables(model$effects)
  sample$effects <- stats::setNames(lapply(effects, evaluate, scope), vapply(effects, label_of, ""))
  sample$weights <- read_weights(inputs$weights, scope)
  offset <- row_argument(inputs$offset, scope, "offset")
  offsets <- c(sample$variables[attr(model$terms, "offset")], if (!is.null(offset)) list(offset))
  sample$offset <- Reduce(`+`, lapply(offsets, function(x) as.double(as_numbers(x, "offset"))))
  with_faults(sample, inputs$fitted_rows)
}

# A plan may be made before there is an outcome.
has_outcome <- function(expr, scope) {
  exists_in <- function(name) {
    name %in% names(scope$columns) || exists(name, scope$env, mode = "numeric")
  }
  !is.null(expr) && all(vapply(all.vars(expr), exists_in, NA)) && !all(is.na(evaluate(expr, scope)))
}

read_outcome <- function(expr, scope) {
  if (is.null(expr)) {
    fail("formula", "The formula has no outcome.", i = "Write it as `y ~ x | unit + time`.")
  }
  outcome <- evaluate(expr, scope)
  if (NCOL(outcome) > 1) {
    refuse_several(ticked(expr))
  }
  as_numbers(outcome, label_of(expr))
}

# Numbers, a matrix, a logical vector, a factor or an indicator.
read_variable <- function(expr, scope, model) {
  if (model$dialect != "lm" && is_indicator_call(expr)) {
    return(if (is_call(expr, "i")) read_indicator(expr, scope) else read_sunab(expr, scope, model))
  }
  x <- evaluate(expr, scope)
  x <- if (is.character(x)) as_categories(x, scope$threads) else x
  if (model$dialect != "lm" && is.symbol(expr)) {
    # What `feols()` fits is still fitted.
    check_not_numbers(x, label_of(expr), if (model$dialect == "fixest") fail else caution)
  }
  if (is.factor(x) || is.logical(x) || is.matrix(x)) x else as_numbers(x, label_of(expr))
}

# Where terms read numeric columns only, `feols()` multiplies their values and codes nothing:
# a condition is then 0 or 1, and a factor that a function returns is its codes.
with_products <- function(sample) {
  model <- sample$model
  multiplied <- lapply(term_sets(model), function(terms) {
    model$dialect != "lm" && reads_numbers_only(terms, sample$scope$columns)
  })
  for (set in names(which(unlist(multiplied)))) {
    places <- set_places(model)[[set]]
    factors <- places[vapply(sample$variables[places], is.factor, NA)]
    made <- factors[vapply(model$variables[factors], is.call, NA)]
    coded <- Filter(function(i) is.null(attr(sample$variables[[i]], "ordering")), made)
    if (model$dialect == "expanded") {
      sample$variables[coded] <- lapply(sample$variables[coded], as.integer)
      factors <- setdiff(factors, coded)
    } else if (length(coded) > 0) {
      caution_unlike_feols(
        model$variables[[coded[1]]],
        "is a factor",
        "takes its codes as numbers",
        "put it inside `factor()`"
      )
    }
    multiplied[[set]] <- length(factors) == 0 && !any(vapply(places, is_outside_flag, NA, sample))
  }
  sample$model$multiplied <- multiplied
  sample
}

reads_numbers_only <- function(terms, columns) {
  variables <- term_variables(terms)
  is_i <- vapply(variables, is_call, NA, "i")
  others <- Filter(function(members) !any(is_i[members]), term_members(terms))
  read <- if (any(is_i)) variables[unique(unlist(others))] else variables
  read <- as.call(c(quote(list), read))
  names <- intersect(all.vars(read), names(columns))
  if (length(names) == 0) {
    return(any(is_i))
  }
  all(vapply(columns[names], is.numeric, NA)) && !grepl("factor", deparse1(read), fixed = TRUE)
}

# `feols()` reads no vectors from outside the data, so these are coded as in `lm()`.
is_outside_flag <- function(i, sample) {
  is.logical(sample$variables[[i]]) &&
    !any(all.vars(sample$model$variables[[i]]) %in% names(sample$scope$columns))
}

read_weights <- function(weights, scope) {
  weights <- row_argument(weights, scope, "weights")
  if (is.null(weights)) {
    return(NULL)
  }
  weights <- as_numbers(weights, "weights")
  negative <- which(weights < 0)
  if (length(negative) > 0) {
    fail(
      "weights",
      sprintf(
        "Row %d has the negative weight %s.",
        data_rows(scope, negative[1]),
        shown_value(weights[negative[1]])
      ),
      i = "Weights must be positive, or zero to leave a row out."
    )
  }
  weights
}

# The key of an identifier on the rows used. `keys` holds, by label, those that are made already.
sample_key <- function(sample, label, x = sample$effects[[label]]) {
  sample$keys[[label]] %||% encode(x, sample$keep, sample$scope$threads)
}

with_effect_keys <- function(sample) {
  factors <- unique(unlist(lapply(sample$model$effects, `[[`, "factors")))
  labels <- vapply(factors, label_of, "")
  sample$keys[labels] <- lapply(labels, sample_key, sample = sample)
  sample
}

# A key for each of `effects`.
effect_keys <- function(sample, effects) {
  lapply(effects, function(effect) {
    keys <- lapply(vapply(effect$factors, label_of, ""), sample_key, sample = sample)
    cross_keys(keys, sample$keep, sample$scope$threads)
  })
}
