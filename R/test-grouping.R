# The independence test beside regions, blocks and a stated dependence.

# The `settings` of the test, in which regions are a table, and their `tiling`. A fit's regions are
# tested as they are. Blocks have no period in common, so their fit has its clusters tested.
tested_tiles <- function(spec, panel, invariance, asked) {
  settings <- spec$settings
  own <- pinned_settings(spec)$tiles
  if (asked && tiles_kind(own) %in% c("time", "two_way")) {
    fail(
      "unsupported",
      "`mosaic_test()` does not work with `tiles_time()` or the tiles of a two-way clustering.",
      x = "It compares tiles in the same periods, and blocks of time have none in common.",
      i = "Leave `tiles` out to test the clusters, or use `tiles_space()`."
    )
  }
  if (tiles_kind(own) == "two_way") {
    own <- way_tiles(own)[[1]]
  }
  if (identical(panel$dependence$kind, "conley") && identical(own, "auto")) {
    own <- settled_tiles(
      memory_source(panel),
      with_fields(settings, list(invariance = invariance))
    )$tiles
  }
  if (tiles_kind(own) != "space") {
    notify_clusters_alone(panel, "mosaic_test", tiles_kind(own) == "time")
    settings$tiles <- if (tiles_kind(settings$tiles) == "clusters") settings$tiles else "auto"
    return(list(settings = settings))
  }
  pairing <- pairings(invariance, panel$period$levels)[[1]]
  settings$tiles <- if (is.data.frame(own)) own else region_table(own, panel, pairing, FALSE)
  tile <- tile_request(settings$tiles, panel)$tile
  list(
    settings = settings,
    tiling = new_tiling(pairing, tile, grouping = attr(settings$tiles, "grouping"))
  )
}
