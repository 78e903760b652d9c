# Sets of clusters that are tiled apart, such as partitions, and then used together.

# The `tiles` of each of several sets of clusters. A count is shared out by their sizes.
share_out_tiles <- function(tiles, sizes) {
  if (!is.numeric(tiles)) {
    return(rep(list(tiles), length(sizes)))
  }
  if (tiles < length(sizes) || tiles > sum(sizes)) {
    fail(
      "tiles",
      sprintf(
        "%s cannot be made from %s in %s.",
        counted(tiles, "tile"),
        counted(sum(sizes), "cluster"),
        counted(length(sizes), "partition or pairing", "partitions or pairings")
      ),
      i = "Each needs at least one tile, and each tile a cluster."
    )
  }
  room <- sizes - 1
  extra <- diff(c(0, round(cumsum(room) / max(sum(room), 1) * (tiles - length(sizes)))))
  as.list(1L + as.integer(extra))
}

# Joins the tilings of the sets. The orders sort the joined clusters and tiles; by default, tiles
# are numbered by their first cluster. Returns the `tiling` and that `tile_order`.
stack_tilings <- function(sets, cluster_order, tile_order) {
  tilings <- lapply(sets, `[[`, "tiling")
  counts <- vapply(tilings, function(tiling) max(tiling$tile), 0L)
  tile <- unlist(Map(
    function(tiling, before) tiling$tile + before,
    tilings,
    cumsum(counts) - counts
  ))
  tile_order <- tile_order %||% unique(tile[cluster_order])
  offset <- unlist(lapply(tilings, `[[`, "offset"))[cluster_order]
  list(
    tiling = new_tiling(tilings[[1]]$pairing, match(tile[cluster_order], tile_order), NULL, offset),
    tile_order = tile_order
  )
}

stack_sums <- function(sets, cluster_order, tile_order = NULL) {
  stacked <- stack_tilings(sets, cluster_order, tile_order)
  order <- stacked$tile_order
  each <- function(name) lapply(sets, `[[`, name)
  by_row <- function(name) do.call(rbind, each(name))[order, , drop = FALSE]
  by_slice <- function(name) {
    if (!is.null(sets[[1]][[name]])) {
      slices(array(unlist(each(name)), c(dim(sets[[1]][[name]])[1:2], length(order))), order)
    }
  }
  total <- function(name) if (!is.null(sets[[1]][[name]])) total_of(sets, name)
  totals <- c("variation", "unexplained", "rounding", "contrasts", "changes")
  fields <- c(
    sapply(c("a", "c", "informative", "first_stage"), by_row, simplify = FALSE),
    sapply(c("gram", "scores"), by_slice, simplify = FALSE),
    sapply(totals, total, simplify = FALSE),
    list(pieces = unlist(each("pieces"), FALSE)[order], tiling = stacked$tiling)
  )
  with_fields(sets[[1]], picked(fields, names(sets[[1]])))
}
