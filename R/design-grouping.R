# Tiles that hold the shocks which clusters share: regions, blocks of time, or each dimension of a
# two-way clustering in turn. A tiling's `grouping` says which, and its table carries that along.

#' Tiles in space and in time
#'
#' Flips need the tiles to be independent, not the clusters. These tiles put shared shocks inside:
#' `tiles_space()` makes compact regions of whole clusters, for shocks that neighbours share, and
#' `tiles_time()` makes blocks of consecutive periods, for shocks that any units share. Choose one
#' before you see results.
#'
#' The finite-sample guarantees of [mosaic_lm()] hold if the tiles are independent and obey the
#' invariance. Real regions touch, and real shocks outlast a block. Coverage then rests on the tiles
#' being large, and **is simulated, not proved**; see `vignette("shocks")`. That is why there are
#' few: 12 with controls by tile, and 8 with shared controls. If that leaves terms unbounded, the
#' design chooses among 8 and 6 by tile, and among 6, 9 and 10 with shared controls.
#'
#' @section Regions:
#' A cluster's place is the centre of its units. The places are cut again and again across their
#' main axis, into parts of about equal size, and then move to the part whose centre is nearest.
#' Several such tilings are made. The most compact is taken, unless one within 15% of it, in squared
#' distances, bounds more terms or promises intervals that are a tenth shorter. Neither the outcome,
#' the labels nor the order of rows plays a part. Clusters in one place stay together. Regions do
#' not help against a shock that distant places share, and a treatment that fills whole regions gets
#' an unbounded interval.
#'
#' The longitude and the latitude may come in either order if their names or their values tell them
#' apart. Otherwise the first is the longitude. The printout says which was taken for which. A unit
#' whose coordinates were revised, or are missing in some rows, is put in the middle of its places;
#' one that moves by a tenth of the map's radius is refused. So are coordinates that are made from
#' the outcome or the endogenous regressor.
#'
#' @section Blocks:
#' Each block has two periods or more, and under local swaps it holds whole pairs. If the errors are
#' clustered by a coarser time, such as the years of monthly data, it holds whole years too. Lags
#' are taken before the periods are cut. Blocks are flipped in place of the clusters, so **a unit's
#' lasting error must be removed**, by unit effects, differences or swaps; a warning says if it is
#' not. A 95% interval needs 12 periods, and about 24 to be useful. A treatment that starts at a
#' single date gets an unbounded interval. Blocks do not work with `"reversal"`,
#' [invariance_matrix()], a pairing for each tile, or [mosaic_test()]. Neither kind of tile works on
#' partitions.
#'
#' @param coords A formula `~ lon + lat`, or column names: each unit's place.
#' @param count A whole number of tiles, from 2. `NULL` takes the default, or fewer if the panel is
#'   too small for it. More tiles give shorter intervals, which cover less often.
#' @param distance `"great-circle"` for a longitude and a latitude in degrees, or `"euclidean"` for
#'   up to three coordinates of any other kind.
#' @return An object to pass as `tiles`.
#' @seealso [mosaic_tiles()] to list and to draw the tiles.
#' @examples
#' model <- wage ~ unemployment | state + year
#' regions <- mosaic_feols(model, state_wages, tiles = tiles_space(~ lon + lat))
#' regions
#' plot(mosaic_tiles(regions))
#'
#' mosaic_feols(model, state_wages, panel.id = ~ state + year, tiles = tiles_time())
#' @export
tiles_space <- function(coords, count = NULL, distance = c("great-circle", "euclidean")) {
  coords <- if (!missing(coords)) {
    with_context(coords, "argument", "Could not evaluate `coords`.", i = "Write `~ lon + lat`.")
  }
  check_coords(coords)
  distance <- check_choice(distance, "distance", c("great-circle", "euclidean"))
  new_grouping("space", coords = coords, count = check_tile_count(count), distance = distance)
}

#' @rdname tiles_space
#' @export
tiles_time <- function(count = NULL) {
  new_grouping("time", count = check_tile_count(count))
}

check_tile_count <- function(count) {
  if (!is.null(count)) check_count(count, "count", least = 2)
}

new_grouping <- function(kind, ...) {
  structure(list(kind = kind, ...), class = "mosaic_grouping")
}

#' @export
print.mosaic_grouping <- function(x, ...) {
  cat_wrapped(paste("Tiles:", grouping_code(x)))
  invisible(x)
}

# The call that makes it.
grouping_call <- function(grouping) {
  arguments <- c(
    list(compact_call(grouping$coords), count = as.double(grouping$count)),
    if (identical(grouping$distance, "euclidean")) grouping["distance"]
  )
  as.call(c(as.name(paste0("tiles_", grouping$kind)), arguments[lengths(arguments) > 0]))
}

grouping_code <- function(grouping) {
  deparse1(grouping_call(grouping))
}

# "space", "time", "two_way" or "clusters", for any value of `tiles`.
tiles_kind <- function(tiles) {
  grouping <- if (inherits(tiles, "mosaic_grouping")) tiles else attr(tiles, "grouping")
  grouping$kind %||% "clusters"
}
