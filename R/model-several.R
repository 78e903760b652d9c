# A formula that stands for several models, as single formulas.

stepwise_functions <- c("sw", "sw0", "csw", "csw0", "mvsw")

# The formulas in fixest's order, named by what differs; or the one formula, without a name.
single_formulas <- function(formula) {
  # In `y ~ w | x ~ z`, the outcome and the controls are a formula inside the formula.
  instrumented <- length(formula) == 3 && is_call(formula[[2]], "~", n = 2)
  main <- if (instrumented) formula[[2]] else formula
  if (length(main) < 3) {
    return(list(formula))
  }
  sides <- split_call(without_parentheses(main[[3]]), "|")
  has_effects <- length(sides) > 1 + instrumented
  right <- stepwise_steps(sides[[1]])
  steps <- list(
    right = right,
    outcome = if (is_call(main[[2]], c("c", "list", "sw"))) step_arguments(main[[2]]),
    effects = if (has_effects) stepwise_steps(sides[[2]])
  )
  steps <- Filter(length, steps)
  if (length(steps) == 0) {
    return(list(formula))
  }
  grid <- expand.grid(lapply(steps, seq_along))
  check_model_count(nrow(grid))
  chosen <- lapply(seq_len(nrow(grid)), function(i) Map(`[[`, steps, grid[i, , drop = FALSE]))
  parts <- attr(right, "parts") %||% list(list(frame = quote(.step), joined = sides[[1]]))
  one <- function(step, place) {
    sides[[1]] <- step$right %||% sides[[1]]
    if (!is.null(step$effects)) {
      sides[[2]] <- if (!identical(step$effects, 1)) step$effects
    }
    single <- call("~", step$outcome %||% main[[2]], join_calls(sides, "|"))
    single <- if (instrumented) call("~", single, formula[[3]]) else single
    structure(
      stats::as.formula(single, environment(formula)),
      steps = if (length(c(step$right, step$effects)) > 0) {
        c(parts[[place]], fixed_effects = is.null(step$effects))
      }
    )
  }
  stats::setNames(Map(one, chosen, grid$right %||% 1), vapply(chosen, step_label, ""))
}

step_label <- function(step) {
  effects <- if (!is.null(step$effects)) paste("effects:", label_of(step$effects))
  paste(c(effects, vapply(c(step$outcome, step$right), label_of, "")), collapse = "; ")
}

check_model_count <- function(count) {
  if (count > 10000) {
    fail(
      "limit",
      sprintf("The formula stands for %s.", counted(count, "model")),
      i = "Use fewer steps."
    )
  }
}

step_arguments <- function(expr) {
  arguments <- unname(as.list(expr)[-1])
  if (length(arguments) == 0) {
    fail("formula", sprintf("%s is empty.", ticked(expr)), i = "Name the variables inside it.")
  }
  as_expression <- function(x) {
    if (is_string(x)) with_context(str2lang(x), "formula", "A step could not be read.") else x
  }
  lapply(arguments, as_expression)
}

# One side of the formula at each step of its stepwise function, if it has one. The `parts` of each
# are its `frame`, with `.step` for that function, what is `joined` to the terms before it, and then
# the steps.
stepwise_steps <- function(side) {
  if (!any(stepwise_functions %in% all.names(side))) {
    return(NULL)
  }
  summands <- signed_summands(side)
  at <- which(vapply(summands, is_call, NA, stepwise_functions))
  found <- calls_in(side, stepwise_functions)
  if (length(found) == 0) {
    return(NULL)
  }
  if (length(at) != 1 || length(found) > 1) {
    fail(
      "formula",
      sprintf("%s could not be read.", ticked(found[[length(found)]])),
      i = "Each side of `|` can have one stepwise function, added to its other terms with `+`."
    )
  }
  arguments <- step_arguments(summands[[at]])
  name <- rlang::call_name(summands[[at]])
  members <- step_members(name, length(arguments))
  with_step <- function(chosen) {
    added <- unlist(lapply(arguments[chosen], split_call, "+"))
    summed(append(summands[-at], added, at - 1))
  }
  parts <- function(chosen) {
    steps <- if (name == "mvsw") list(summed(arguments[chosen])) else arguments[chosen]
    # The first step of `csw()` is in every model, and joins what stands before it.
    steps <- c(if (name != "csw") 1, steps)
    c(frame = summed(replace(summands, at, list(quote(.step)))), joined = steps[[1]], steps[-1])
  }
  structure(lapply(members, with_step), parts = lapply(members, parts))
}

# `a - b + c` as `list(a, -b, c)`.
signed_summands <- function(side) {
  if (!is_call(side, c("+", "-"), n = 2)) {
    return(list(side))
  }
  c(signed_summands(side[[2]]), if (is_call(side, "-")) call("-", side[[3]]) else side[[3]])
}

summed <- function(summands) {
  add <- function(a, b) if (is_call(b, "-", n = 1)) call("-", a, b[[2]]) else call("+", a, b)
  Reduce(add, summands) %||% 1
}

step_members <- function(name, count) {
  if (name == "mvsw") {
    check_model_count(2^count)
  }
  members <- switch(
    sub("0", "", name, fixed = TRUE),
    sw = as.list(seq_len(count)),
    csw = lapply(seq_len(count), seq_len),
    mvsw = unlist(lapply(seq_len(count), utils::combn, x = count, simplify = FALSE), FALSE)
  )
  c(if (name %in% c("sw0", "csw0", "mvsw")) list(integer()), members)
}

# The chunks that `feols()` codes apart: what comes before the steps once terms are sorted by their
# order, each step, and what comes after.
step_chunks <- function(model) {
  parts <- model$steps
  env <- environment(model$formula)
  frame <- side_terms(parts$frame, env, model$dialect, constant = FALSE, references = FALSE)
  variables <- term_variables(frame)
  terms <- lapply(term_members(frame), function(members) join_calls(variables[members], ":"))
  at <- match(".step", attr(frame, "term.labels"))
  before <- c(
    1,
    terms[seq_len(at - 1)],
    split_call(parts$joined, "+"),
    if (!attr(frame, "intercept")) 0
  )
  c(summed(before), parts[names(parts) == ""], summed(terms[-seq_len(at)]))
}

# Adds effects that are named as in the `fixef` argument of `feols()`.
with_fixef <- function(formula, fixef) {
  if (!is.character(fixef) || length(fixef) == 0 || anyNA(fixef)) {
    fail_argument("fixef", "the names of columns", fixef)
  }
  instrumented <- is_call(formula[[2]], "~", n = 2)
  main <- if (instrumented) formula[[2]] else formula
  sides <- split_call(main[[length(main)]], "|")
  if (length(sides) > 1 + instrumented) {
    fail("argument", "Both the formula and `fixef` have fixed effects.", i = "Use one of them.")
  }
  main[[length(main)]] <- join_calls(
    append(sides, list(join_calls(lapply(fixef, as.name), "+")), 1),
    "|"
  )
  if (instrumented) replace(formula, 2, list(main)) else main
}
