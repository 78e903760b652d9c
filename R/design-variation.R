# Where, and how much, the regressors vary.

reduce_design <- function(panel) {
  reduction <- call_core("reduce", list(design = panel$design), panel$threads)
  list(
    values = matrix(reduction$values, ncol = length(reduction$floors)),
    floors = reduction$floors
  )
}

# For each of `terms`, the numbers of clusters and of contrasts in time in which it varies.
spread_of <- function(panel, invariance, terms) {
  scheme <- odd_scheme(invariance, panel)
  design <- design_for(panel, scheme)
  design$regressors <- design$regressors[terms]
  call_core("spread", list(design = design, scheme = scheme), panel$threads)
}

# Each regressor's sum of squares in OLS, after the other regressors and the fixed effects.
pooled_information <- function(panel) {
  colSums(tile_sums(panel, as_invariance("symmetry"), 1L, outcome = FALSE)$a)
}
