# Arguments that a function does not have are refused, never ignored.

fail_unknown_argument <- function(name, known) {
  if (!nzchar(name)) {
    fail("argument", "An argument has no name.", i = "Name it, as in `panel.id = ~ id + year`.")
  }
  known <- setdiff(known, c("...", "allowed"))
  fail("argument", sprintf("There is no argument `%s`.", name), i = argument_hint(name, known))
}

argument_hint <- function(name, known) {
  if (name == "seed") {
    return("Call `set.seed()` beforehand; it governs the draws.")
  }
  if (name == "calibrate") {
    return(
      "It is for `mosaic_feols()`, and for `update()` of its fits. `mosaic_ci()` follows those."
    )
  }
  synonyms <- c("level", "conf.level", "conf_level", "ci", "alpha")
  distance <- utils::adist(name, known, ignore.case = TRUE)[1, ] * !startsWith(known, name)
  distance[name %in% synonyms & known %in% synonyms] <- -1
  if (name %in% synonyms && !any(known %in% synonyms) && "draws" %in% known) {
    "This gives no interval, so it has no level."
  } else if (min(distance, Inf) <= min(3, nchar(name) / 2)) {
    sprintf("Did you mean `%s`?", known[which.min(distance)])
  } else {
    sprintf("The arguments are %s.", listed(ticked(known), most = 20))
  }
}

# For methods, whose generic forces `...` on them. Other packages pass the `allowed` ones to
# every model as a matter of course.
check_dots <- function(..., allowed = NULL) {
  names <- ...names() %||% character(...length())
  for (i in seq_along(names)) {
    # These would change the numbers, so they may only come empty.
    changes <- names[i] %in% c("vcov", "cluster", "se", "standardize", "bootstrap")
    passed_on <- if (changes) {
      length(allowed) > 0 && (is.null(...elt(i)) || isFALSE(...elt(i)))
    } else {
      names[i] %in% allowed || is_called_by("modelsummary")
    }
    if (!passed_on) {
      fail_in_method(names[i], changes, names(formals(sys.function(sys.parent()))))
    }
  }
}

fail_in_method <- function(name, changes, known) {
  if (changes) {
    fail(
      "argument",
      sprintf("`%s` cannot be changed here.", name),
      i = "For another clustering, use `update(fit, cluster = ~ state)`."
    )
  }
  fail_unknown_argument(name, known)
}

# modelsummary hands the options of its tables to every method that it calls.
is_called_by <- function(package) {
  home <- function(frame) environmentName(environment(sys.function(frame)) %||% emptyenv())
  package %in% vapply(seq_len(sys.nframe()), home, "")
}

# What printing a list passes on to its elements.
print_arguments <- c("quote", "na.print", "print.gap", "right", "max", "width", "useSource")

# What broom and modelsummary pass to `tidy()`, `glance()` and `parameters()`.
table_arguments <- c(
  c("coef_rename", "gof_map", "gof_function", "vcov_type", "verbose"),
  c("effects", "ci_random", "pretty_names")
)
