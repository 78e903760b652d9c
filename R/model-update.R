# Each side of `|` is updated on its own, without the simplifying that would spoil `a^b`.
update_formula <- function(old, new) {
  if (!inherits(new, "formula")) {
    fail_argument("formula", "a formula", new)
  }
  if (is_call(old[[2]], "~") || is_call(new[[2]], "~")) {
    fail(
      "unsupported",
      "A formula with instruments cannot be updated.",
      i = "Write it out, and fit it again."
    )
  }
  sides <- function(formula) split_call(without_parentheses(formula[[length(formula)]]), "|")
  right <- sides(old)
  changes <- sides(new)
  for (i in seq_along(changes)) {
    right[[i]] <- update_terms(if (i <= length(right)) right[[i]], changes[[i]])
  }
  outcome <- if (length(new) == 3) {
    do.call(substitute, list(new[[2]], list(. = old[[2]])))
  } else {
    old[[2]]
  }
  stats::as.formula(call("~", outcome, join_calls(right, "|")), environment(old))
}

update_terms <- function(old, new) {
  terms_of <- function(expr) {
    if (identical(expr, quote(.))) {
      return(if (!is.null(old)) split_call(old, "+"))
    }
    if (length(expr) == 3 && is_call(expr, "+")) {
      return(unique(c(terms_of(expr[[2]]), terms_of(expr[[3]]))))
    }
    removable <- length(expr) == 3 && is_call(expr, "-") && list(expr[[3]]) %in% terms_of(expr[[2]])
    if (removable) {
      return(setdiff(terms_of(expr[[2]]), list(expr[[3]])))
    }
    list(do.call(substitute, list(expr, list(. = old))))
  }
  join_calls(terms_of(new), "+") %||% 1
}
