# Finds the data behind a fit of another package, and checks them against it.

# `read(fit, inputs, threads, env)` gives a spec for the data in `inputs`, and calls `mismatch()`
# if those are not the data behind the fit. `env` is where the fit was made, as far as it knows.
spec_from_outside <- function(fit, given, read, env, caller) {
  check_no_row_arguments(given)
  call <- as.list(fit$call)
  first_error <- NULL
  for (place in unique(c(env, caller))) {
    spec <- tryCatch(
      read(fit, inputs_of_fit(fit, given, place), given$threads, place),
      error = identity
    )
    if (!inherits(spec, "error")) {
      data <- if (is.null(given$data)) call$data else given$recipe$data
      cluster <- if (is.null(given$cluster)) call[["cluster"]] else given$recipe$cluster
      spec$recipe <- c(list(data = data, outside = TRUE), picked(call, row_arguments))
      spec$recipe$cluster <- if (!is.null(spec$inputs$cluster)) cluster
      return(spec)
    }
    first_error <- first_error %||% spec
  }
  if (!inherits(first_error, c("mosaic_mismatch", other_data_errors))) {
    fail_unreadable(first_error)
  }
  fail_other_data(first_error, given = !is.null(given$data))
}

# No package would have fitted data that give these.
other_data_errors <- paste0("mosaicpanel_error_", c("text", "weights", "empty"))

fail_unreadable <- function(error) {
  if (inherits(error, "mosaicpanel_error") && !inherits(error, "mosaicpanel_error_variable")) {
    stop(error)
  }
  fail(
    c("unreadable", "unsupported"),
    "The fitted model could not be rebuilt from its data.",
    i = "Make what it computes a column of the data, and fit it again.",
    parent = error
  )
}

check_no_row_arguments <- function(given) {
  own <- intersect(row_arguments, names(given))
  if (length(own) > 0) {
    fail(
      "argument",
      sprintf("A fitted model brings its own `%s`.", own[1]),
      i = "Fit it again with that argument, or pass its formula instead."
    )
  }
}

inputs_of_fit <- function(fit, given, place) {
  inputs <- given_inputs(given)
  data <- inputs$data %||% fit[["data"]] %||% as_mismatch(eval(fit$call$data, place))
  if (is.matrix(data) || (is.list(data) && !is.object(data))) {
    data <- as.data.frame(data, optional = TRUE)
  }
  if (!is.null(fit$call$data) && !is.data.frame(data)) {
    mismatch(sprintf("%s is not a data frame.", ticked(compact_call(fit$call$data))))
  }
  with_fields(inputs, list(data = data))
}

mismatch <- function(what) {
  stop(errorCondition(what, class = "mosaic_mismatch"))
}

# For code that the fit itself ran without an error.
as_mismatch <- function(code) {
  tryCatch(code, error = function(error) mismatch(conditionMessage(error)))
}

check_has_columns <- function(names, columns) {
  absent <- setdiff(names, columns)
  if (length(absent) > 0) {
    mismatch(sprintf("They have no column %s.", ticked(absent[1])))
  }
}

# Stops unless a variable of the data has the values that the fit saw.
check_same <- function(ours, theirs, label, tolerance = 1e-9, scale = NULL) {
  plain <- function(x) {
    x <- without_labels(readable(x))
    if (is.factor(x) || is.character(x)) as_utf8(as.character(x)) else as.double(x)
  }
  ours <- plain(ours)
  theirs <- plain(theirs)
  same <- if (is.character(ours) || is.character(theirs)) {
    identical(as.character(ours), as.character(theirs))
  } else {
    length(ours) == length(theirs) &&
      isTRUE(all(abs(ours - theirs) <= tolerance * (scale %||% max(abs(theirs), 0))))
  }
  if (!same) fail_values_differ(label)
}

fail_values_differ <- function(label) {
  mismatch(sprintf("The values of %s differ from the fit's.", label))
}

fail_other_data <- function(error, given) {
  fail(
    "data",
    if (given) {
      "`data` is not the data that the model was fitted to."
    } else {
      "The data that the model was fitted to are gone or have changed."
    },
    x = gsub(
      "\\s+",
      " ",
      if (inherits(error, "rlang_error")) error$message[[1]] else conditionMessage(error)
    ),
    i = "Pass those data as `data =`, or fit the model again."
  )
}
