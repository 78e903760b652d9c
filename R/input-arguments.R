# Reads a verb's arguments from its `frame`, its own environment.

# Only what the user passed, so that a fit can supply the rest. The `recipe` holds the
# expressions behind the large arguments.
given_arguments <- function(frame) {
  known <- ls(frame)
  dots <- feols_arguments(eval(quote(rlang::enquos(...)), frame), known)
  for (name in passed_in(frame, c(key_arguments, "tiles"))) {
    with_context(
      get(name, frame),
      "argument",
      sprintf("Could not evaluate `%s`.", name),
      i = "Name columns in a formula, as in `~ state`."
    )
  }
  plain <- c("model", "data", key_arguments, setting_arguments, "nthreads")
  given <- mget(passed_in(frame, plain), frame)
  for (name in passed_in(frame, row_arguments)) {
    quosure <- eval(bquote(rlang::enquo(.(as.name(name)))), frame)
    given[[name]] <- if (!rlang::quo_is_null(quosure)) quosure
  }
  given <- given[!vapply(given, is.null, NA)]
  if (!is.null(dots$cluster) && !is.null(given$cluster)) {
    fail("argument", "Both `vcov` and `cluster` are given.", i = "Use `cluster` alone.")
  }
  given[names(dots)] <- dots
  given$recipe <- c(
    list(data = substitute(data, frame), cluster = substitute(cluster, frame)),
    lapply(picked(given, row_arguments), rlang::quo_get_expr)
  )
  given
}

passed_in <- function(frame, names) {
  is_passed <- function(name) !eval(call("missing", as.name(name)), frame)
  Filter(is_passed, intersect(names, ls(frame)))
}

# The settings in the signature of `verb`.
default_settings <- function(verb) {
  lapply(picked(formals(verb), setting_arguments), eval, baseenv())
}

# Arguments of `feols()` that change nothing here.
feols_controls <- c(
  "ssc",
  "notes",
  "warn",
  "verbose",
  "mem.clean",
  "data.save",
  "fixef.rm",
  "fixef.tol",
  "fixef.iter",
  "fixef.algo",
  "fixef.keep_names"
)

# Lets a call to `feols()` stand as it is.
feols_arguments <- function(dots, known) {
  found <- list()
  for (i in seq_along(dots)) {
    name <- names(dots)[i]
    # The third argument of `feols()` is `vcov`.
    switch(
      if (name == "" && i == 1) "vcov" else name,
      se = ,
      vcov = found$cluster <- cluster_from_vcov(dots[[i]], name, known),
      fml = found$model <- rlang::eval_tidy(dots[[i]]),
      offset = found$offset <- dots[[i]],
      lean = found$lean <- check_flag(rlang::eval_tidy(dots[[i]]), "lean"),
      check_ignorable(name, known)
    )
  }
  found
}

check_ignorable <- function(name, known) {
  if (name == "family") {
    refuse_nonlinear("`family`")
  }
  if (name %in% c("split", "fsplit")) {
    refuse_several(ticked(name))
  }
  # One list of settings can serve every verb, also those that draw nothing.
  if (!name %in% c(feols_controls, "draws")) {
    fail_unknown_argument(name, known)
  }
}

given_inputs <- function(given) {
  rlang::exec(new_inputs, !!!picked(given, input_arguments))
}
