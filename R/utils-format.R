# The layout of saved results. A change needs a migration in `check_format()`.
format_version <- 1L

check_format <- function(x) {
  if (!identical(x$format_version, format_version)) {
    fail(
      "format",
      "This result was saved by a later version of mosaicpanel.",
      i = "Update the package to read it."
    )
  }
  invisible(x)
}
