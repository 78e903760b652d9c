# Says where the tiles that were made fall short of the dependence, or rest on a guess.

check_tiling <- function(source, tiling) {
  panel <- source$panel
  kind <- tiling$grouping$kind %||% "clusters"
  regions <- attr(tiling$grouping$ways[[1]], "grouping") %||% tiling$grouping
  notify_axes(regions$axes, regions[["by"]])
  check_cluster_scatter(regions$scatter %||% regions$spread, panel) # older tables say `spread`
  if (!is.null(panel$dependence$coords)) {
    check_conley_axes(conley_degrees(panel))
    if (kind == "space") check_conley_regions(panel, tiling)
  }
  if (kind == "time") {
    check_blocks(rowwise_panel(panel), tiling)
    check_lasting_errors(rowwise_panel(panel), tiling)
  }
}

check_cluster_scatter <- function(scatter, panel) {
  if (isTRUE(scatter > 1 / 3)) {
    caution(
      "spread_clusters",
      sprintf(
        "The clusters (%s) are spread over the map, so the regions overlap.",
        panel$labels$cluster
      ),
      x = "Regions hold whole clusters. Neighbours in different ones are taken to be independent.",
      i = "Name a `cluster` whose units lie together, such as the unit itself."
    )
  }
}

check_conley_axes <- function(degrees) {
  axes <- names(degrees)
  stated <- attr(degrees, "stated")
  if (identical(attr(degrees, "doubt"), "turned")) {
    caution(
      "coords",
      sprintf(
        "Conley errors name the latitude first, but %s looks like the longitude.",
        ticked(axes[1])
      ),
      x = "Regions take it for the longitude. fixest's own errors read the two as written.",
      i = sprintf("Write `%s + %s`.", stated[2], stated[1])
    )
  } else if (identical(attr(degrees, "doubt"), "shifted")) {
    caution(
      "coords",
      sprintf(
        "%s is beyond 90 degrees, so as in fixest the latitude is %s.",
        ticked(stated[1]),
        ticked(axes[2])
      ),
      i = sprintf("If it is the longitude, write `%s + %s`.", stated[2], stated[1])
    )
  }
}

# The regions may have been made from other coordinates, or for other clusters.
check_conley_regions <- function(panel, tiling) {
  own <- conley_tiles(panel)
  stated <- tryCatch(cluster_centres(own, panel), mosaicpanel_error_coords = function(error) NULL)
  if (is.null(stated)) {
    return()
  }
  if (!is.null(stated$moved)) {
    caution(
      "coords",
      stated$moved,
      x = "A unit stays in one region, and is taken to be independent of neighbours elsewhere.",
      i = "Give each unit one place, or name units that do not move in `panel.id`."
    )
  }
  grouping <- tiling$grouping
  made_from <- grouping$points[
    match_labels(panel$cluster$values, grouping$clusters),
    ,
    drop = FALSE
  ]
  gap <- share_within(stated$points, tiling$tile) - share_within(made_from, tiling$tile)
  if (isTRUE(gap > 0.25)) {
    caution(
      "spread_clusters",
      "These regions overlap in the coordinates of the Conley errors.",
      x = "Neighbours in different regions are taken to be independent.",
      i = sprintf("`tiles = %s` keeps them together.", grouping_code(own))
    )
  }
  width <- region_width(stated$points, tiling$tile)
  cutoff <- panel$dependence$options$cutoff %||% 0
  if (width < 2 * cutoff) {
    caution(
      "small_tiles",
      sprintf(
        "The tiles are small for the Conley cutoff: about %s km across, against %s km.",
        with_commas(signif(width, 2)),
        with_commas(cutoff)
      ),
      x = "Most places are then within the cutoff of another tile, and intervals may be too short.",
      i = larger_tiles(own, tiling)
    )
  }
}

larger_tiles <- function(own, tiling) {
  if (max(tiling$tile) <= tiles_needed()) {
    return("No larger tiles bound a 95% interval.")
  }
  code <- grouping_code(replace(own, "count", tiles_needed()))
  sprintf("The largest tiles that can bound a 95%% interval are those of `%s`.", code)
}

# A lag counts the levels of the errors' time, which need not be the periods that blocks are cut
# from.
check_blocks <- function(panel, tiling) {
  time <- time_key(panel, tiling$pairing)
  block <- block_key(tiling, time)
  held <- held_time(panel, time)
  if (!is.null(held) && !lies_within(held, block)) {
    caution(
      "small_tiles",
      sprintf(
        "These blocks divide a level of %s, whose errors depend on each other.",
        ticked(held$label)
      ),
      i = "`tiles = tiles_time()` keeps each level whole."
    )
  }
  lag <- panel$dependence$options$lag %||% 0
  if (lag == 0) {
    return()
  }
  counted_time <- held %||% time
  cells <- cross_keys(list(counted_time, block), panel$keep, panel$threads)
  periods <- ceiling(stats::median(tabulate(block$code[cells$first])))
  if (periods <= lag) {
    caution(
      "small_tiles",
      sprintf(
        "Blocks of %s (%s) are short for a lag of %d.",
        counted(periods, "period"),
        counted_time$label,
        lag
      ),
      x = "Every period then depends on another block, and intervals may be too short.",
      i = larger_tiles(tiles_time(), tiling)
    )
  }
}

check_lasting_errors <- function(panel, tiling) {
  if (leaves_lasting_errors(panel, tiling)) {
    caution(
      "lasting_errors",
      "Nothing removes the units' lasting errors, which tie the blocks of time together.",
      x = "There are neither unit effects nor swaps, so intervals may be far too short.",
      i = "Add unit effects, or use `mosaic_feols()` with `cluster = ~ unit + time`.",
      i = "An outcome that is a change already has no such errors; `d(y)` says so."
    )
  } else if (is.null(panel$dependence) && spans_units(panel)) {
    notify(
      "dependence",
      sprintf("Blocks of time are flipped in place of the clusters (%s).", panel$labels$cluster),
      i = "To flip both, give `mosaic_feols()` those clusters and the time, as in `~ state + year`."
    )
  }
}

# Whether the clusters were given, and are other than the units and the periods.
spans_units <- function(panel) {
  is.null(panel$labels$cluster_source) && !panel$labels$cluster %in% panel$labels[c("unit", "time")]
}
