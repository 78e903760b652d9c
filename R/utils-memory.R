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

# R's own errors have no class, and their text is in the user's language. Its versions differ in
# their wordings.
memory_templates <- c(
  paste("cannot allocate vector of size", c("%0.1f Gb", "%0.1f Mb", "%0.f Kb", "%0.1f %s")),
  paste("cannot allocate memory block of size", c("%0.1f Gb", "%0.f Tb", "%0.1f %s")),
  paste0(c("vector ", "cons ", ""), "memory exhausted (limit reached?)"),
  "memory exhausted",
  paste("'R_Calloc' could not allocate memory", c("(%.0f of %u bytes)", "(%llu of %llu bytes)")),
  "could not allocate memory (%u Mb) in C function 'R_AllocStringBuffer'",
  "vector memory limit of %0.1f %s reached, see mem.maxVSize()",
  "cons memory limit of %llu nodes reached, see mem.maxNSize()"
)

is_memory_error <- function(error) {
  templates <- unique(c(memory_templates, gettext(memory_templates, domain = "R")))
  literal <- gsub("%([0-9]+[$])?[0-9.l]*[fsu]", "\\\\E.+\\\\Q", templates)
  pattern <- paste0("^\\Q", literal, "\\E$", collapse = "|")
  !inherits(error, "mosaicpanel_error") &&
    isTRUE(grepl(pattern, conditionMessage(error)[1], perl = TRUE, useBytes = TRUE))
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
