# Taking calls apart and putting them together.

without_parentheses <- function(expr) {
  if (is_call(expr, "(")) without_parentheses(expr[[2]]) else expr
}

# `a + b + c` as `list(a, b, c)`.
split_call <- function(expr, operators) {
  operands <- list()
  while (is.call(expr) && length(expr) == 3 && is_call(expr, operators)) {
    operands <- c(split_call(expr[[3]], operators), operands)
    expr <- expr[[2]]
  }
  c(list(expr), operands)
}

join_calls <- function(operands, operator) {
  Reduce(function(a, b) call(operator, a, b), operands)
}

# The names that `expr` reads, with `d$y` or `d[, "y"]` as one name.
variables_in <- function(expr) {
  picks_column <- is_call(expr, "[") && is.atomic(expr[[length(expr)]])
  if (is.symbol(expr) || is_call(expr, c("$", "[[")) || picks_column) {
    return(label_of(expr))
  }
  if (is.call(expr)) unique(unlist(lapply(as.list(expr)[-1], variables_in)))
}

# The calls to any of `functions` inside `expr`.
calls_in <- function(expr, functions) {
  if (!is.call(expr) || !any(functions %in% all.names(expr))) {
    return(list())
  }
  c(
    if (is_call(expr, functions)) list(expr),
    unlist(lapply(as.list(expr)[-1], calls_in, functions))
  )
}

# `do.call()` puts whole data frames, and formulas with their environments, into a call.
compact_call <- function(expr) {
  if (is_call(expr, "~")) {
    return(as.call(as.list(unclass(expr))))
  }
  if (is.call(expr)) {
    operands <- as.list(expr)
    inlined <- !vapply(operands, function(operand) is.symbol(operand) || is.null(operand), NA)
    operands[inlined] <- lapply(operands[inlined], compact_call)
    return(if (is_call(expr, "function")) as.name("<function>") else as.call(operands))
  }
  small <- is.null(expr) || is.symbol(expr) || (is.atomic(expr) && length(expr) <= 10)
  if (small) expr else as.name(sprintf("<%s>", class(expr)[1]))
}
