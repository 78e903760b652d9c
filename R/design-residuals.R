# A flip keeps the `even` half and negates the `odd` one. Both are `NA` in rows not used.
residual_halves <- function(panel, invariance, tile) {
  halves <- lapply(c(even = 1, odd = -1), function(half) {
    scheme <- scheme_for(invariance, panel$period$levels, half)
    if (is.null(scheme)) {
      return(rep(NaN, panel$scope$n))
    }
    request <- list(design = panel$design, scheme = scheme, outcome = panel$outcome, tile = tile)
    call_core("residuals", request, panel$threads)$values
  })
  unused <- is.na(halves$even) & is.na(halves$odd)
  lapply(halves, function(half) replace(replace(half, is.na(half), 0), unused, NA))
}

# The residuals of each row of the scope, which are `NA` in rows not used.
tiled_residuals <- function(panel, tiling) {
  if (identical(tiling$grouping$kind, "time")) {
    panel <- in_blocks(panel, tiling)
    tiling$tile <- seq_len(panel$cluster$levels)
  }
  if (is.null(tiling$offset)) {
    return(Reduce(`+`, residual_halves(panel, tiling$pairing, tiling$tile)))
  }
  residuals <- rep(NA_real_, panel$scope$n)
  for (group in offset_groups(panel, tiling$pairing$block, tiling$offset)) {
    tile <- tiling$tile[group$clusters]
    own <- tiled_residuals(group$panel, new_tiling(group$pairing, match(tile, unique(tile))))
    residuals[group$panel$keep] <- own[group$panel$keep]
  }
  residuals
}
