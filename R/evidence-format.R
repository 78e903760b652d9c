# The layout of saved results. A change needs a step in `current_format()`.
format_version <- 4L

# A result in today's layout, whichever release saved it.
current_format <- function(x) {
  if (identical(x$format_version, 1L)) {
    x <- from_format_1(x)
  }
  if (identical(x$format_version, 2L)) {
    x <- from_format_2(x)
  }
  if (identical(x$format_version, 3L)) {
    x <- from_format_3(x)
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

# Format 2 showed the kind of evidence by its fields, and had one flag for `mosaic_feols()`.
from_format_2 <- function(x) {
  if (!is.null(x[["first_stage"]])) {
    x$first_stage$kind <- x$controls
  }
  instrumented <- c("instruments", "instrument")[lengths(x[c("gram", "first_stage")]) > 0]
  x$kind <- c(instrumented, x[["controls"]])
  if (isTRUE(x[["recipe"]]$options$like_feols)) {
    x$recipe$options[c("like_feols", "rules")] <- list(NULL, "feols")
  }
  x$format_version <- 3L
  if (isTRUE(x[["reports_ols"]])) with_own_estimates(x) else x
}

# Format 3 did not name the estimator.
from_format_3 <- function(x) {
  plain <- sample_rules[[x[["recipe"]]$options[["rules"]] %||% "mosaic"]]$estimator
  x$estimator <- if (is.null(x[["serial"]])) plain else "gls"
  x$format_version <- 4L
  x
}

# Where controls could not be shared, format 2 set the estimates of OLS beside intervals by tile.
with_own_estimates <- function(x) {
  own <- function(targets) {
    evidence <- averaged(as_evidence(x), targets, 1L)
    flip_columns(evidence, names(targets), 0.95, 1L, "two.sided", 0)$table$estimate
  }
  if (inherits(x, "mosaic_ci")) {
    x$estimate[] <- own(column_targets(names(x$estimate)))
  } else {
    x$table$estimate <- own(known_targets(x$columns, x$facts)[x$table$term])
  }
  x$reports_ols <- NULL
  x
}
