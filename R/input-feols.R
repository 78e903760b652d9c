# Lets a call to `feols()` stand as it is.

# Its arguments that mean something here, beyond those of every verb.
feols_names <- c(
  c("fml", "model", "vcov", "se", "ssc", "offset", "lean", "fixef", "fixef.rm", "collin.tol"),
  c("split", "fsplit", "split.keep", "split.drop", "panel.time.step", "panel.duplicate.method")
)

# Those that tune how fixest computes or reports, and change no result.
feols_controls <- c("notes", "warn", "verbose", "mem.clean", "data.save", "fixef.keep_names")

# `dots` are quosures, and `known` the verb's own arguments.
feols_arguments <- function(dots, known) {
  found <- list()
  for (i in seq_along(dots)) {
    name <- names(dots)[i]
    value <- function() {
      with_context(
        rlang::eval_tidy(dots[[i]]),
        "argument",
        sprintf("Could not evaluate `%s`.", name)
      )
    }
    # The third argument of `feols()` is `vcov`.
    switch(
      if (name == "" && i == 1) "vcov" else name,
      vcov = found$vcov <- if (name == "") slid_vcov(dots[[i]], known) else value(),
      model = ,
      fml = found$model <- value(),
      offset = ,
      split = ,
      fsplit = found[[name]] <- if (!rlang::quo_is_null(dots[[i]])) dots[[i]],
      lean = found$lean <- check_flag(value(), name),
      ssc = found$ssc <- check_ssc(value()),
      collin.tol = found$collin.tol <- check_tolerance(value()),
      fixef.rm = found$fixef.rm <- check_choice(value(), name, singleton_rules),
      fixef.tol = ,
      fixef.iter = ,
      fixef.algo = found$tuning <- c(found$tuning, stats::setNames(list(value()), name)),
      if (name %in% feols_names) found[[name]] <- value() else check_ignorable(name, value, known)
    )
  }
  found
}

# An argument without a name that is no `vcov` is more likely a stray one.
slid_vcov <- function(quosure, known) {
  vcov <- with_context(rlang::eval_tidy(quosure), "argument", "Could not evaluate `vcov`.")
  tryCatch(read_vcov(vcov), mosaicpanel_error_vcov = function(error) {
    fail_unknown_argument("", known)
  })
  vcov
}

# `fixest::setFixest_estimation()` keeps the code for its data. With those, the second argument may
# be the `vcov`.
with_session_data <- function(given, caller) {
  code <- unclass(getOption("fixest_estimation")[["data"]])
  slid <- is.character(given$data) || inherits(given$data, c("formula", "fixest_vcov_request"))
  if (inherits(given$model, "formula") && is_string(code) && (slid || is.null(given$data))) {
    if (slid) {
      given <- with_stated_errors(c(given, list(vcov = given$data)))
    }
    given$recipe$data <- str2lang(code)
    given$data <- with_context(
      eval(given$recipe$data, caller),
      "data",
      sprintf("fixest's default data, %s, were not found.", ticked(code)),
      i = "Pass `data =`."
    )
  }
  given
}

singleton_rules <- c("perfect_fit", "singletons", "infinite_coef", "none")

check_tolerance <- function(tolerance) {
  if (!is_number(tolerance) || !is.finite(tolerance) || tolerance <= 0) {
    fail_argument("collin.tol", "a positive number", tolerance)
  }
  tolerance
}

check_ssc <- function(ssc) {
  if (!is.null(ssc) && (!is.list(ssc) || is.null(ssc$K.adj))) {
    fail_argument("ssc", "a result of `fixest::ssc()`", ssc)
  }
  ssc
}

check_ignorable <- function(name, value, known) {
  if (name == "family") {
    refuse_nonlinear("`family`", tryCatch(value(), mosaicpanel_error = function(error) NULL))
  }
  other_results <- c("only.coef", "only.env", "demeaned")
  if (name %in% other_results && !isFALSE(value())) {
    fail(
      "unsupported",
      sprintf("`%s` asks for something that only `feols()` returns.", name),
      i = "Leave it out. `coef()` gives the estimates of a fit."
    )
  }
  # One list of settings can serve every verb, also those that draw nothing.
  if (!name %in% c(feols_controls, other_results, "draws")) {
    fail_unknown_argument(name, known)
  }
}
