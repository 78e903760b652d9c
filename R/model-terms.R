# A model's sets of terms, and what `i()` and `sunab()` mean among them.

term_sets <- function(model) {
  sets <- list(
    regressors = model$terms,
    instruments = model$instruments,
    endogenous = model$endogenous_terms
  )
  Filter(Negate(is.null), sets)
}

term_variables <- function(terms) {
  as.list(attr(terms, "variables"))[-1]
}

# For each set of terms, the places of its variables among the model's.
set_places <- function(model) {
  counts <- lengths(lapply(term_sets(model), term_variables))
  Map(function(count, end) end - count + seq_len(count), counts, cumsum(counts))
}

# For each term, the places of the variables that it multiplies.
term_members <- function(terms) {
  factors <- attr(terms, "factors")
  lapply(seq_len(if (length(factors) > 0) ncol(factors) else 0), function(j) {
    which(factors[, j] > 0)
  })
}

sunab_functions <- c("sunab", "sunab_att")

is_indicator_call <- function(expr) {
  is_call(expr, c("i", sunab_functions), ns = c("", "fixest"))
}

# The sum of `terms`, with the reference levels that fixest implies: an `i()` that is a term of
# its own and restricts no levels loses its first, unless it is the first in a model without a
# constant. Joining the terms anew also orders an interaction's variables as fixest does.
with_references <- function(terms, constant) {
  variables <- term_variables(terms)
  operands <- lapply(term_members(terms), function(members) join_calls(variables[members], ":"))
  constant <- constant || attr(terms, "intercept") == 1
  alone <- which(vapply(operands, is_call, NA, "i", ns = ""))
  alone <- if (constant) alone else alone[-1]
  operands[alone] <- lapply(operands[alone], with_reference)
  join_calls(c(as.numeric(constant), operands, variables[attr(terms, "offset")]), "+")
}

# In this place fixest takes `bin` before `keep`, whatever `i()` itself does.
with_reference <- function(expr) {
  signature <- function(factor_var, var, ref, bin, keep, ref2, keep2, bin2, ...) NULL
  expr <- matched_call(signature, expr)
  if (!any(c("ref", "keep", "ref2", "keep2") %in% names(expr))) {
    expr$ref_special <- TRUE
  }
  expr
}

matched_call <- function(signature, expr) {
  with_context(
    match.call(signature, expr),
    "formula",
    sprintf("The arguments of %s could not be read.", ticked(expr))
  )
}

# The arguments of a call by name. Any that `signature` leaves to its dots are refused.
known_arguments <- function(signature, expr) {
  arguments <- as.list(matched_call(signature, expr))[-1]
  known <- setdiff(names(formals(signature)), "...")
  unknown <- setdiff(rlang::names2(arguments), known)
  if (length(unknown) > 0) {
    fail(
      "unsupported",
      sprintf("%s has an argument that is not known.", ticked(expr)),
      i = sprintf("It takes %s.", listed(ticked(setdiff(known, "ref_special")), most = 12))
    )
  }
  arguments
}

indicator_arguments <- function(expr) {
  known_arguments(
    function(factor_var, var, ref, keep, bin, ref2, keep2, bin2, ..., f2, ref_special) NULL,
    expr
  )
}

# `x`, if the second argument of `i()` is `i.x`.
forced_factor <- function(arguments) {
  label <- if (is.language(arguments[["var"]])) label_of(arguments[["var"]]) else ""
  if (!startsWith(label, "i.")) {
    return(arguments[["f2"]])
  }
  if (is.symbol(arguments[["var"]])) as.name(substring(label, 3)) else str2lang(substring(label, 3))
}

forced_factors <- function(variables) {
  calls <- Filter(function(expr) is_call(expr, "i", ns = c("", "fixest")), variables)
  unlist(lapply(calls, function(expr) forced_factor(indicator_arguments(expr))))
}

check_indicators_outermost <- function(variables) {
  for (variable in Filter(is.call, variables)) {
    inner <- unlist(lapply(as.list(variable)[-1], calls_in, c("i", sunab_functions)))
    if (length(inner) > 0) {
      fail(
        "unsupported",
        sprintf("The term %s has %s inside a function.", ticked(variable), ticked(inner[[1]])),
        i = "Make it a term of its own, or multiply it with `:`."
      )
    }
  }
}
