# The estimation sample: every variable of the model in each row of the scope, and `keep`,
# the one index that says which rows are used (`NULL` for all).

# A `blind` sample is for choices that rest on the design: it has no outcome, though rows whose
# outcome is missing are left out of it.
read_sample <- function(model, inputs, threads, blind = FALSE) {
  scope <- new_scope(model, inputs, threads)
  sample <- list(model = model, scope = scope, ids = panel_ids(inputs, scope))
  sample$outcome <- if (!blind || has_outcome(model$outcome, scope)) {
    read_outcome(model$outcome, scope)
  }
  sample$variables <- lapply(model$variables, read_variable, scope, model$dialect == "fixest")
  effects <- effect_variables(model$effects)
  sample$effects <- stats::setNames(lapply(effects, evaluate, scope), vapply(effects, label_of, ""))
  sample$weights <- read_weights(inputs$weights, scope)
  offset <- row_argument(inputs$offset, scope, "offset")
  offsets <- c(sample$variables[attr(model$terms, "offset")], if (!is.null(offset)) list(offset))
  sample$offset <- Reduce(`+`, lapply(offsets, function(x) as.double(as_numbers(x, "offset"))))
  sample <- c(sample, usable_rows(sample, inputs$fitted_rows))
  if (blind) sample[names(sample) != "outcome"] else sample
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

read_variable <- function(expr, scope, suspect_text) {
  x <- evaluate(expr, scope)
  if (inherits(x, "mosaic_indicator")) {
    return(settle_indicator(x, scope))
  }
  if (suspect_text && is.symbol(expr)) {
    check_not_numbers(x, label_of(expr))
  }
  if (is_categorical(x) || is.matrix(x)) x else as_numbers(x, label_of(expr))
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

# Every vector that a row needs a value in, by name.
sample_vectors <- function(sample) {
  named <- function(x, label) {
    if (inherits(x, "mosaic_indicator")) {
      used <- c(x$factors, if (!is.null(x$slope)) list(x$slope))
      return(stats::setNames(lapply(used, `[[`, "x"), vapply(used, `[[`, "", "label")))
    }
    if (!is.null(x)) stats::setNames(list(x), label)
  }
  labels <- lapply(sample$model$variables, label_of)
  c(
    named(sample$outcome, label_of(sample$model$outcome)),
    do.call(c, Map(named, sample$variables, labels)),
    named(sample$weights, "weights"),
    named(sample$offset, "offset")
  )
}

# `fitted` is the sample of a fitted model, as rows of the data.
usable_rows <- function(sample, fitted) {
  scope <- sample$scope
  slopes <- vapply(unlist(lapply(sample$model$effects, `[[`, "slope")), label_of, "")
  vectors <- c(sample_vectors(sample), Map(as_numbers, sample$effects[slopes], slopes))
  numeric <- vapply(vectors, function(x) is.numeric(x) && !inherits(x, "integer64"), NA)
  scan <- call_core("scan", list(columns = unname(vectors[numeric])), scope$threads)
  check_magnitudes(scan$largest, names(vectors)[numeric])
  in_rows <- function(cells) unique((cells - 1L) %% scope$n + 1L)
  others <- Filter(has_missing, c(vectors[!numeric], sample$effects, sample$ids[c("unit", "time")]))
  outside <- if (!is.null(fitted)) which(!data_rows(scope, seq_len(scope$n)) %in% fitted)
  gone <- list(
    outside = outside,
    missing = in_rows(c(
      scan$missing,
      unlist(lapply(others, function(x) which(is.na(x))), use.names = FALSE)
    )),
    infinite = in_rows(unlist(scan$infinite)),
    weightless = which(sample$weights == 0)
  )
  gone$infinite <- setdiff(gone$infinite, c(outside, gone$missing))
  gone$weightless <- setdiff(gone$weightless, c(gone$missing, gone$infinite))
  if (length(gone$infinite) > 0) {
    where <- unique(names(vectors)[numeric][lengths(scan$infinite) > 0])
    notify(
      "infinite",
      sprintf(
        "Dropped %s with infinite values in %s.",
        counted(length(gone$infinite), "row"),
        listed(ticked(where))
      )
    )
  }
  keep <- if (any(lengths(gone) > 0)) {
    replace(rep.int(TRUE, scope$n), unlist(gone, use.names = FALSE), FALSE)
  }
  list(keep = keep, used = if (is.null(keep)) scope$n else sum(keep), dropped = lengths(gone[-1]))
}

# Squares of larger or smaller numbers leave the range of doubles.
check_magnitudes <- function(largest, labels) {
  extreme <- which(largest > 1e50 | (largest > 0 & largest < 1e-50))
  if (length(extreme) > 0) {
    fail(
      "limit",
      sprintf("%s has values of size %.0e.", ticked(labels[extreme[1]]), largest[extreme[1]]),
      i = "Rescale it so that its largest value is between 1e-50 and 1e50."
    )
  }
}

check_rows_left <- function(sample) {
  if (sample$used == 0) {
    fail(
      "empty",
      "No rows are left to fit.",
      x = dropped_rows(sample$dropped),
      i = "Look for a variable that is missing throughout."
    )
  }
}

dropped_rows <- function(dropped) {
  causes <- c(missing = "missing values", infinite = "infinite values", weightless = "zero weight")
  dropped <- dropped[dropped > 0]
  if (length(dropped) > 0) {
    sprintf("Dropped %s.", listed(paste(counted(dropped, "row"), "with", causes[names(dropped)])))
  }
}
