# Calls that a user can run again. `lapply()`, `Map()` and `do.call()` hand a verb its arguments
# under names that mean nothing outside them, or as bare values.

# `call` with arguments that can be typed. `caller` is where it was made.
typed_call <- function(call, caller) {
  for (at in seq_along(call)[-1]) {
    call[at] <- list(typed_argument(call[[at]], names(call)[at], caller))
  }
  call
}

typed_argument <- function(expr, name, caller) {
  if (is.symbol(expr) && grepl("^[.][.][0-9]+$", expr)) {
    dots <- eval(quote(substitute(list(...))), caller)
    expr <- dots[[as.integer(substring(expr, 3)) + 1]]
  }
  if (is_call(expr, "[[") && grepl("^(X|[.][xyl]|dots)\\[\\[", label_of(expr))) {
    expr <- tryCatch(eval(expr, caller), error = function(error) list())
  }
  if (is.language(expr) || !is.symbol(compact_call(expr))) {
    return(compact_call(expr))
  }
  name_of_value(expr) %||% as.name(paste0("your_", name))
}

# How the user's code knows `value`: by a name, or as an element of a list.
name_of_value <- function(value) {
  stack <- sys.frames()
  # A package's function names its arguments as it likes, but `eval()` runs the user's own code.
  packaged <- vapply(
    seq_along(stack),
    function(at) {
      isNamespace(environment(sys.function(at)) %||% emptyenv())
    },
    NA
  )
  frames <- stack[!packaged]
  for (env in c(globalenv(), frames)) {
    names <- ls(env)
    ready <- !rlang::env_binding_are_lazy(env, names) & !rlang::env_binding_are_active(env, names)
    found <- path_to(value, mget(names[ready], env))
    if (!is.null(found)) {
      return(found)
    }
  }
}

path_to <- function(value, objects) {
  position <- function(list) Position(function(x) identical(x, value), list)
  at <- position(objects)
  if (!is.na(at)) {
    return(as.name(names(objects)[at]))
  }
  for (name in names(objects)[vapply(objects, is.list, NA)]) {
    at <- position(unclass(objects[[name]]))
    if (!is.na(at)) {
      return(call("[[", as.name(name), as.double(at)))
    }
  }
}
