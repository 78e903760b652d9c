# Where, and how much, the regressors vary.

reduce_design <- function(panel) {
  reduction <- call_core("reduce", list(design = panel$design), panel$threads)
  list(
    values = matrix(reduction$values, ncol = length(reduction$floors)),
    floors = reduction$floors
  )
}

# For each of `terms`, the numbers of `clusters` and of `slots` in which it varies. With a pairing
# for each tile, these are what the two offsets see together.
spread_of <- function(panel, pairing, terms) {
  if (is_by_tile(pairing)) {
    options <- pairings(invariance_local(block = pairing$block), panel$period$levels)
    spreads <- lapply(options, spread_of, panel = panel, terms = terms)
    seen <- if (length(options) > 1) seen_by_offset(panel, pairing$block, terms)
    clusters <- if (is.null(seen)) spreads[[1]]$clusters else colSums(seen[[1]] | seen[[2]])
    return(list(clusters = clusters, slots = total_of(spreads, "slots")))
  }
  scheme <- odd_scheme(pairing, panel)
  design <- design_for(panel, scheme)
  design$regressors <- design$regressors[terms]
  call_core("spread", list(design = design, scheme = scheme), panel$threads)
}

# Each regressor's sum of squares in OLS, after the other regressors and the fixed effects.
pooled_information <- function(panel) {
  colSums(fit_tiles(panel, as_invariance("symmetry"), 1L, outcome = NULL)$a)
}
