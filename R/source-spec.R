# A spec is everything that a verb was told, whatever form its first argument took.
new_spec <- function(
  model,
  inputs,
  settings = NULL,
  recipe = NULL, # expressions that can find the large inputs again
  known = new_known()
) {
  new_record("spec", environment())
}

# What a fit has settled already, for as long as it holds.
new_known <- function(
  panel = NULL,
  choice = NULL # the fit's own `invariance` and `tiles`, as settings that pin them
) {
  new_record("known", environment())
}

as_panel <- function(spec, blind = FALSE) {
  panel <- spec$known$panel %||% read_panel(spec$model, spec$inputs, spec$settings$threads, blind)
  if (is.null(spec$known$panel)) {
    caution_if_periods(spec$settings$tiles, panel)
  }
  if (tiles_kind(spec$settings$tiles) != "time" && is.null(panel$dependence$time)) {
    check_several_clusters(panel$cluster$levels)
  }
  panel
}

read_panel <- function(model, inputs, threads, blind) {
  if (!is.null(inputs$split)) {
    inputs$fitted_rows <- split_rows(inputs$split, model, inputs, threads)
  }
  if (!is.null(inputs$family)) {
    return(working_panel(model, inputs, threads))
  }
  panel <- build_panel(read_sample(model, inputs, threads, blind), inputs)
  within_tolerance(panel, inputs$collin.tol %||% feols_default("collin.tol", inputs))
}

is_partitioned <- function(spec) {
  inherits(spec$inputs$data, "mosaic_partitions")
}

# The settings, with the pairing and the tiles of the fit that they came from.
pinned_settings <- function(spec) {
  with_fields(spec$settings, spec$known$choice)
}
