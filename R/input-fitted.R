# Specs from models that other packages fitted. Each reader gives a spec for some `data`, and
# stops if those are not the data behind the fit.

spec_from_model <- function(model, given, caller) {
  reader <- model_reader(model)
  own <- intersect(c("weights", "subset", "offset"), names(given))
  if (length(own) > 0) {
    fail(
      "argument",
      sprintf("A fitted model brings its own `%s`.", own[1]),
      i = "Fit it again with that argument, or pass its formula instead."
    )
  }
  model <- reader$model
  call <- as.list(model$call)
  given$recipe <- c(
    list(
      data = if (is.null(given$data)) call$data else given$recipe$data,
      cluster = given$recipe$cluster
    ),
    call[intersect(c("weights", "subset", "offset"), names(call))]
  )
  places <- if (is.null(given$data)) unique(c(reader$env, caller)) else list(NULL)
  first_error <- NULL
  for (env in places) {
    spec <- tryCatch(read_model(reader, model, given, call$data, env), error = identity)
    if (!inherits(spec, "error")) {
      return(spec)
    }
    if (inherits(spec, c("mosaicpanel_error_unsupported", "mosaicpanel_error_argument"))) {
      stop(spec)
    }
    first_error <- first_error %||% spec
  }
  fail_other_data(first_error, given = !is.null(given$data))
}

read_model <- function(reader, model, given, data_expr, env) {
  given$data <- given$data %||% model[["data"]] %||% eval(data_expr, env)
  if (is.list(given$data) && !is.object(given$data)) {
    given$data <- as.data.frame(given$data, optional = TRUE)
  }
  if (!is.null(data_expr) && !is.data.frame(given$data)) {
    mismatch(sprintf("%s is not a data frame.", ticked(compact_call(data_expr))))
  }
  reader$read(model, given)
}

model_reader <- function(model) {
  if (inherits(model, "fixest")) {
    return(list(model = check_fixest(model), read = spec_from_fixest, env = fixest_env(model)))
  }
  if (inherits(model, "plm")) {
    return(list(model = check_plm(model), read = spec_from_plm, env = environment(model$formula)))
  }
  if (class(model)[1] %in% c("lm", "aov")) {
    return(list(model = model, read = spec_from_lm, env = environment(model$terms)))
  }
  refuse_model(model)
}

refuse_model <- function(model) {
  if (inherits(model, c("glm", "nls", "pglm"))) {
    refuse_nonlinear(sprintf("a `%s` fit", class(model)[1]))
  }
  if (inherits(model, c("mlm", "fixest_multi"))) {
    refuse_several(sprintf("a `%s` fit", class(model)[1]))
  }
  if (inherits(model, c("ivreg", "pgmm", "iv_robust"))) {
    refuse_instruments()
  }
  fail_argument(
    "model",
    "a formula, or a fit from `feols()`, `plm()`, `lm()` or `mosaic_lm()`",
    model,
    i = "The model comes first and the data second."
  )
}

mismatch <- function(what) {
  stop(what, call. = FALSE)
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
      isTRUE(all(abs(ours - theirs) <= tolerance * (scale %||% max(abs(theirs)))))
  }
  if (!same) mismatch(sprintf("The values of %s differ from the fit's.", label))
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
