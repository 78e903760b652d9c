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
