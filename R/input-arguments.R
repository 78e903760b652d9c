# Reads a verb's arguments from its `frame`, its own environment.

# Inputs that are small, and that a recipe keeps as they are.
input_options <- c(
  "repeated",
  "rules",
  "fixef.rm",
  "collin.tol",
  "ssc",
  "tuning",
  "family",
  "panel.time.step",
  "panel.duplicate.method"
)

# Only what the user passed, so that a fit can supply the rest. The `recipe` holds the
# expressions behind the large arguments.
given_arguments <- function(frame) {
  quosures <- function(names) {
    quosure <- function(name) eval(bquote(rlang::enquo(.(as.name(name)))), frame)
    Filter(
      Negate(rlang::quo_is_null),
      lapply(stats::setNames(nm = passed_in(frame, names)), quosure)
    )
  }
  dots <- c(
    quosures(setdiff(feols_names, c("model", "fml", "offset"))),
    eval(quote(rlang::enquos(...)), frame)
  )
  dots <- feols_arguments(dots, ls(frame))
  for (name in passed_in(frame, c(key_arguments, "tiles", "treatment"))) {
    with_context(
      get(name, frame),
      "argument",
      sprintf("Could not evaluate `%s`.", name),
      i = "Name columns in a formula, as in `~ state`."
    )
  }
  plain <- c("model", "fml", "data", key_arguments, setting_arguments, "repeated", "nthreads")
  given <- Filter(Negate(is.null), mget(passed_in(frame, plain), frame))
  names(given)[names(given) == "fml"] <- "model"
  given <- c(given, quosures(row_arguments))
  given[names(dots)] <- dots
  given <- with_stated_errors(given)
  given$recipe <- c(
    list(data = substitute(data, frame), cluster = substitute(cluster, frame)),
    lapply(picked(given, row_arguments), rlang::quo_get_expr)
  )
  if (!is.null(given$repeated)) {
    given$repeated <- check_choice(given$repeated, "repeated", c("error", "average"))
  }
  given
}

passed_in <- function(frame, names) {
  is_passed <- function(name) !eval(call("missing", as.name(name)), frame)
  names <- unique(names[names %in% names(frame)])
  names[vapply(names, is_passed, NA, USE.NAMES = FALSE)]
}

# The settings in the signature of `verb`.
default_settings <- function(verb) {
  lapply(picked(formals(verb), setting_arguments), eval, baseenv())
}

given_inputs <- function(given) {
  stated <- picked(given, c(input_arguments, input_options, "states_errors"))
  rlang::exec(new_inputs, !!!stated, split = given[["sample"]])
}

split_arguments <- c("split", "fsplit", "split.keep", "split.drop")
