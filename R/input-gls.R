# What GLS over time asks of the rest of a call.

# A verb's `defaults`, such that it keeps to GLS when it is given a fit of `mosaic_gls()`.
following_gls <- function(defaults = list()) {
  c(defaults, list(serial = NULL))
}

check_gls <- function(spec) {
  settings <- spec$settings
  if (!identical(as_invariances(settings$invariance), list(as_invariance("symmetry")))) {
    refuse_gls(
      "an `invariance` other than \"symmetry\"",
      "Only a change of sign leaves the fitted weights as they are.",
      "Leave `invariance` out, or use `mosaic_lm()`."
    )
  }
  if (identical(settings$controls, "shared")) {
    refuse_gls(
      "`controls = \"shared\"`",
      "Its weights are the same for every flip only with controls fitted in each tile.",
      "Leave `controls` out, or use `mosaic_feols()`."
    )
  }
  if (!is.null(spec$model$endogenous)) {
    refuse_gls(
      "instruments",
      "Its weights would rest on an estimate that a weak instrument can make arbitrarily poor.",
      "Use `mosaic_feols()` or `mosaic_lm()`."
    )
  }
  if (is_partitioned(spec)) {
    refuse_gls(
      "partitioned data",
      "Its weights are fitted on all tiles at once.",
      "Pass a data frame, or use `mosaic_lm()`."
    )
  }
  if (is.null(panel_id_of(spec$inputs))) {
    fail(
      "panel",
      "GLS over time needs the panel's units and periods.",
      i = "Pass `panel.id = ~ unit + time`, or for a cross-section use `mosaic_feols()`."
    )
  }
}

refuse_gls <- function(what, why, remedy) {
  fail("unsupported", sprintf("GLS over time does not work with %s.", what), x = why, i = remedy)
}
