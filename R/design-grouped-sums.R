# The sums of a whole panel, under any tiles.
grouped_sums <- function(panel, pairing, settings, outcome) {
  shared <- controls_of(settings)$pools
  fit <- function(panel, tiles) {
    settings$tiles <- tiles
    panel_sums(panel, pairing, settings, outcome)
  }
  grouped <- function(panel, tiles) {
    by_count <- function(sums_of) {
      if (is.data.frame(tiles) || !is.null(tiles[["count"]])) {
        return(sums_of(tiles, panel, pairing, shared, fit))
      }
      at_most <- function(most) sums_of(replace(tiles, "most", most), panel, pairing, shared, fit)
      bounding_count(tiles$counts %||% tile_counts(shared), at_most, panel$threads)
    }
    switch(
      tiles_kind(tiles),
      space = by_count(region_sums),
      time = by_count(block_sums),
      two_way = two_way_sums(tiles, panel, grouped),
      fit(panel, tiles)
    )
  }
  grouped(panel, settings$tiles)
}

# The default number of regions or blocks, and then the others to try. More tiles than these
# covered too little in the simulations.
tile_counts <- function(shared) {
  if (shared) c(8L, 6L, 9L, 10L) else c(12L, 8L, 6L)
}

# The sums of the first of `counts` that bounds the most terms. Large tiles can estimate more, and
# many tiles can spare some that cannot.
bounding_count <- function(counts, sums_of, threads) {
  best <- list(bounded = -1)
  for (count in counts) {
    sums <- sums_of(count)
    support <- if (sums$contrasts > 0) support_of(sums, threads)
    if (sum(is_bounded(support)) > best$bounded) {
      best <- list(sums = sums, bounded = sum(is_bounded(support)))
    }
    if (all(is_bounded(support[support > 0])) && any(support > 0)) break
  }
  best$sums
}
