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

# `collin.tol`, as `feols()` reads it: a regressor goes if the effects and the earlier regressors
# leave it a smaller sum of squares.
within_tolerance <- function(panel, tolerance) {
  if (is.null(tolerance) || length(term_names(panel)) == 0) {
    return(panel)
  }
  columns <- reduce_design(rowwise_panel(panel))$values
  basis <- columns[, 0, drop = FALSE]
  small <- logical(ncol(columns))
  for (j in seq_along(small)) {
    # The second pass removes what rounding left of the first.
    left <- columns[, j] - basis %*% crossprod(basis, columns[, j])
    left <- left - basis %*% crossprod(basis, left)
    small[j] <- sum(left^2) < tolerance
    basis <- cbind(basis, if (!small[j]) left / sqrt(sum(left^2)))
  }
  terms <- term_names(panel)[small]
  if (length(terms) > 0) {
    notify("collinear", sprintf("Dropped %s: collinear by `collin.tol`.", listed(ticked(terms))))
  }
  drop_terms(panel, terms)
}
