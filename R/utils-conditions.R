# Messages are pasted, never interpolated, so braces in users' text stay text.

fail <- function(cause, ..., parent = NULL) {
  class <- c(paste0("mosaicpanel_error_", cause), "mosaicpanel_error")
  rlang::abort(c(...), class = class, call = NULL, parent = parent)
}

caution <- function(cause, ...) {
  rlang::warn(c(...), class = c(paste0("mosaicpanel_warning_", cause), "mosaicpanel_warning"))
}

notify <- function(cause, ...) {
  rlang::inform(c(...), class = c(paste0("mosaicpanel_message_", cause), "mosaicpanel_message"))
}

# Gives a class and a context to any error in `code` that is not ours already.
with_context <- function(code, cause, ...) {
  withCallingHandlers(code, error = function(error) {
    if (!inherits(error, "mosaicpanel_error") && !is_memory_error(error)) {
      fail(cause, ..., parent = error)
    }
  })
}

# For code that does the same thing several times: what it says of its tiles is said once.
said_once <- function(code) {
  said <- character()
  once <- function(condition) {
    if (conditionMessage(condition) %in% said) {
      rlang::cnd_muffle(condition)
    }
    said <<- c(said, conditionMessage(condition))
  }
  withCallingHandlers(code, mosaicpanel_message_dependence = once, mosaicpanel_warning = once)
}

need_package <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    fail(
      "package",
      sprintf("The %s package is needed %s.", package, purpose),
      i = sprintf("Run `install.packages(\"%s\")`.", package)
    )
  }
}

fail_internal <- function(what) {
  fail(
    "internal",
    paste0("An internal error occurred: ", what, "."),
    i = "This is a bug in mosaicpanel. Please report it with the call that caused it."
  )
}

headline_of <- function(condition) {
  sub("\n.*", "", condition$message[[1]])
}
