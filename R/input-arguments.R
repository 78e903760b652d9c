# A spec is everything that a verb was told, whatever form its `model` took: `formula`,
# `data`, `panel.id`, `cluster`, `weights`, `subset`, `offset`, `invariance`, `tiles`, `draws`
# and `threads`. Its `recipe` holds the expressions that can find the large ones again.

# `frame` is the verb's own environment, and `caller` the one it was called from.
read_spec <- function(frame, caller) {
  spec_of(given_arguments(frame), caller)
}

spec_of <- function(given, caller) {
  model <- given$model
  given$model <- NULL
  given$threads <- thread_count(given$nthreads)
  spec <- if (inherits(model, "formula")) {
    c(list(formula = expand_macros(model, given$data, caller), dialect = "fixest"), given)
  } else if (inherits(model, "mosaic_lm")) {
    spec_from_fit(model, given, caller)
  } else {
    spec_from_model(model, given, caller)
  }
  with_defaults(spec)
}

with_defaults <- function(spec) {
  spec$invariance <- spec$invariance %||% "local"
  spec$tiles <- check_tiles(spec$tiles %||% "auto")
  spec$draws <- check_count(spec$draws %||% 9999, "draws", most = limits$draws)
  spec
}

# Only what the user passed, so that a fitted model can supply the rest.
given_arguments <- function(frame) {
  passed <- function(names) {
    names[vapply(names, function(x) !eval(call("missing", as.name(x)), frame), NA)]
  }
  shared <- c("model", "data", "panel.id", "cluster", "invariance", "tiles", "draws", "nthreads")
  known <- ls(frame)
  dots <- feols_arguments(eval(quote(rlang::enquos(...)), frame), known)
  for (name in passed(c("panel.id", "cluster", "tiles"))) {
    with_context(
      get(name, frame),
      "argument",
      sprintf("Could not evaluate `%s`.", name),
      i = "Name columns in a formula, as in `~ state`."
    )
  }
  given <- mget(passed(intersect(shared, known)), frame)
  for (name in passed(c("weights", "subset"))) {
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
    lapply(given[intersect(c("weights", "subset", "offset"), names(given))], rlang::quo_get_expr)
  )
  given
}

# Arguments of `feols()` that change nothing here.
feols_controls <- c(
  "ssc",
  "notes",
  "warn",
  "verbose",
  "lean",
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
