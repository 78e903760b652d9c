# The table of a tiling, which users see, edit and pass back as `tiles`. Its `grouping` says whether
# the rows are clusters or periods, and must outlast their edits.

# `clusters` are those of the source. The table of blocks has the periods in their place.
tiling_table <- function(tiling, clusters) {
  grouping <- tiling$grouping
  as_tiles(tile_table(grouping[["periods"]] %||% clusters, tiling$tile, tiling$offset), grouping)
}

as_tiles <- function(table, grouping = attr(table, "grouping")) {
  if (!is.data.frame(table)) {
    return(table)
  }
  structure(table, grouping = grouping, class = union("mosaic_tiles", class(table)))
}

#' @export
`[.mosaic_tiles` <- function(x, ...) {
  as_tiles(NextMethod(), attr(x, "grouping"))
}

# nolint start: object_name_linter. The generic names the argument.
#' @export
transform.mosaic_tiles <- function(`_data`, ...) {
  as_tiles(NextMethod(), attr(`_data`, "grouping"))
}
# nolint end

#' @export
merge.mosaic_tiles <- function(x, y, ...) {
  as_tiles(NextMethod(), attr(x, "grouping"))
}

# What two-way `tiles` are for each dimension. A table's own rows are those of the first.
way_tiles <- function(tiles) {
  if (!is.data.frame(tiles)) {
    return(tiles$ways)
  }
  ways <- attr(tiles, "grouping")$ways
  list(as_tiles(tiles, attr(ways[[1]], "grouping")), ways[[2]])
}

# A table that was rebuilt or read from a file no longer says what its rows are.
caution_if_periods <- function(tiles, panel) {
  if (!is.data.frame(tiles) || inherits(tiles, "mosaic_tiles") || tiles_kind(tiles) != "clusters") {
    return()
  }
  time <- panel$dependence$time %||% own_time(panel)
  if (is.null(time) || time$levels != nrow(tiles) || identical(time$label, panel$labels$cluster)) {
    return()
  }
  tile <- tiles$tile[match_labels(time$values, tiles$cluster)]
  runs <- rle(as.character(tile))$values
  if (!anyNA(tile) && !anyDuplicated(runs) && length(runs) < length(tile)) {
    caution(
      "tiles",
      sprintf(
        "`tiles` is read as a table of clusters (%s), though it could be one of blocks of %s.",
        panel$labels$cluster,
        ticked(time$label)
      ),
      i = "For blocks, edit the result of `mosaic_tiles()` in place, or use `tiles_time()`.",
      i = "For clusters, put the tiles in the data and write `tiles = ~ column`."
    )
  }
}
