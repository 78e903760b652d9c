# Running out of memory, in R or in Rust, is one classed error.

fail_memory <- function(parent = NULL) {
  fail(
    "memory",
    "There is not enough memory for this call.",
    i = "Reduce the rows, the regressors or `draws`, or absorb large factors after `|`.",
    i = "More `tiles` and fewer `nthreads` need less.",
    i = "`mosaic_partitions()` reads the data in parts.",
    parent = parent
  )
}

# R's own errors have no class, and their text is in the user's language.
is_memory_error <- function(error) {
  templates <- gettext(
    c(
      "cannot allocate vector of size %0.1f Gb",
      "cannot allocate memory block of size %0.1f Gb",
      "vector memory exhausted (limit reached?)",
      "cons memory exhausted (limit reached?)",
      "memory exhausted (limit reached?)"
    ),
    domain = "R"
  )
  any(startsWith(conditionMessage(error)[1], sub("%.*", "", templates)))
}

# Wraps the body of each verb.
minding_memory <- function(code) {
  withCallingHandlers(code, error = function(error) {
    if (is_memory_error(error)) fail_memory(error)
  })
}

# The C stack grows on demand, and under a cap on memory it may find no room just when an error
# has to be raised. R takes that for a crash, so the stack is grown beforehand.
grow_stack <- function(levels = 400) {
  stack <- Cstack_info()
  if (levels > 0 && isTRUE(stack[["current"]] < min(stack[["size"]] / 2, 4e6))) {
    eval(quote(grow_stack(levels - 1)))
  }
}

.onLoad <- function(...) {
  try(grow_stack(), silent = TRUE)
  # extendr sets up a table at its first call, and would abort if it then found no room.
  try(call_core("scan", list(columns = list()), 1L), silent = TRUE)
}
