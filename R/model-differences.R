# Outcomes that are written as differences, and so have no lasting error of the unit.

# Whether `expr` is a change over time within units, such as `100 * d(y)` or `f(y, 2) - l(y)`.
is_difference <- function(expr) {
  if (is_call(expr, c("(", "I"))) {
    return(is_difference(expr[[2]]))
  }
  if (is_call(expr, c("*", "/"), n = 2)) {
    scales <- c(is.numeric(expr[[2]]) && is_call(expr, "*"), is.numeric(expr[[3]]))
    return(any(scales) && is_difference(expr[[if (scales[1]) 3 else 2]]))
  }
  if (is_call(expr, c("-", "+"), n = 2)) {
    same <- is_call(expr, "-") && identical(without_shifts(expr[[2]]), without_shifts(expr[[3]]))
    return(same || (is_difference(expr[[2]]) && is_difference(expr[[3]])))
  }
  is_call(expr, c("d", "diff"))
}

without_shifts <- function(expr) {
  if (is_call(expr, c("l", "f", "lag", "lead", "("))) {
    return(without_shifts(expr[[2]]))
  }
  if (is.call(expr)) as.call(lapply(expr, without_shifts)) else expr
}
