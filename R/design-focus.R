# Tiles for results that pool several columns. No single column need be estimable in a tile, so
# tiles are chosen for fewer columns that stand for them.

focused_tiles <- function(panel, pairing, tiles, copies) {
  panel <- with_prior_weights(panel)
  choose <- function(regressors, tiles) {
    panel$design$regressors <- regressors
    fit_tiles(panel, pairing, tiles, NULL, copies)$tiling$tile
  }
  tile <- if (length(tested_together(panel)) > 0) {
    tiles_for_scores(panel, pairing, tiles, choose)
  } else {
    choose(by_event_time(panel), tiles)
  }
  tile_table(panel$cluster$values, tile)
}

# The regressors, with the cohorts of each event time added up.
by_event_time <- function(panel) {
  regressors <- panel$design$regressors
  cohorts <- panel$cohorts[panel$cohorts$column %in% names(regressors), ]
  pooled <- lapply(split(regressors[cohorts$column], cohorts$term), Reduce, f = `+`)
  c(pooled, regressors[setdiff(names(regressors), cohorts$column)])
}

tiles_for_scores <- function(panel, pairing, tiles, choose) {
  regressors <- panel$design$regressors
  together <- names(regressors) %in% tested_together(panel)
  blend <- list(blend = blended(regressors[together], panel$design$layout$offsets + 1L))
  with_controls <- c(blend, regressors[!together])
  tried <- unique(list(choose(blend, tiles), choose(with_controls, tiles)))
  grams <- function(tried) lapply(tried, function(tile) tile_scores(panel, pairing, tile)$gram)
  found <- grams(tried)
  can_reject <- function(gram) sum(scored_tiles(gram)) >= tiles_needed()
  if (identical(tiles, "auto") && !any(vapply(found, can_reject, NA))) {
    fewer <- lapply(
      intersect(c(12L, 8L, 6L), seq_len(panel$cluster$levels)),
      choose,
      regressors = blend
    )
    tried <- c(tried, fewer)
    found <- c(found, grams(fewer))
  }
  tried[[which.min(score_losses(found))]]
}

# One column that varies wherever any of `columns` does, whatever their units.
blended <- function(columns, rows) {
  Reduce(`+`, Map(function(x, j) sqrt(j) * without_units(x, rows), columns, seq_along(columns)))
}

# The same column for any origin, sign and scale of `x`. A dummy that is mostly zero stays as it is.
without_units <- function(x, rows) {
  centred <- x - stats::median(as.double(x[rows]))
  size <- max(abs(centred[rows]))
  if (size == 0) {
    return(as.double(x != 0))
  }
  used <- centred[rows] / size
  leanings <- c(mean(used), used)
  sign(leanings[which.max(abs(leanings) > 1e-7)]) * centred / size
}

# Roughly the log of the smallest effect that each tiling can detect: few tiles make a coarse
# test, and many use up the terms' variation. Rounded, so that a column's units decide nothing.
score_losses <- function(grams) {
  tiles <- vapply(grams, function(gram) sum(scored_tiles(gram)), 0)
  variation <- do.call(cbind, lapply(grams, function(gram) diag(rowSums(gram, dims = 2))))
  kept <- colMeans(variation / pmax(apply(variation, 1, max), 1e-300))
  round(ifelse(tiles < tiles_needed(), 1000 - tiles, 2 / (tiles - 4) - 0.5 * log(kept)), 6)
}
