# The layout of saved results. A change needs a step in `current_format()`.
format_version <- 2L

# A result in today's layout, whichever release saved it.
current_format <- function(x) {
  if (identical(x$format_version, 1L)) {
    x <- from_format_1(x)
  }
  if (!identical(x$format_version, format_version)) {
    fail(
      "format",
      "This result was saved by a later version of mosaicpanel.",
      i = "Update the package to read it."
    )
  }
  x
}

# Format 1 had controls by tile and no instruments, so a positive `a` meant an informative tile.
from_format_1 <- function(x) {
  if (!is.null(x[["a"]])) {
    informative <- x[["a"]] > 0
    x[c("informative", "columns", "controls")] <- list(informative, colnames(informative), "tile")
    x[c("support", "flipped")] <- list(unname(colSums(informative)))
  }
  x$format_version <- 2L
  x
}
