# Several instruments make the set fit controls by tile. Their first stage is an ordinary
# regression all the same, so it keeps the shared controls that were asked for.
shared_first_stage <- function(fit, analysis, settings) {
  panel <- changed_panel(analysis$source$panel, analysis$change)
  panel$outcome <- panel$endogenous
  panel[c("instruments", "endogenous", "endogenous_name", "endogenous_variables")] <- NULL
  flipped <- function() {
    sums <- memory_source(panel)$sums(fit$invariance, settings)
    evidence <- check_evidence(new_evidence(sums, settings$draws, panel$threads, fit$seed), NULL)
    flip_terms(evidence, column_targets(fit$first.stage$term), fit$conf.level, panel$threads)
  }
  by_tile <- function(error) fit$first.stage
  tryCatch(
    structure(flipped()$table, shared = TRUE),
    mosaicpanel_error_unshared = by_tile,
    mosaicpanel_error_perfect_fit = by_tile,
    mosaicpanel_error_precision = by_tile
  )
}
