# The tiles that a stated dependence calls for. None narrows it without a word.

# The `settings`, with the tiles that hold the dependence which the source's errors state.
settled_tiles <- function(source, settings) {
  dependence <- source$panel$dependence
  check_own_tiles(settings$tiles, dependence)
  if (is.null(dependence)) {
    return(settings)
  }
  symmetric <- as_invariance(settings$invariance)$type == "symmetry"
  if (dependence$kind == "two_way" && symmetric && controls_of(settings)$flips_two_ways) {
    return(with_fields(settings, list(tiles = two_way_tiles(settings$tiles, source$panel))))
  }
  own <- dependence_tiles(dependence, source$labels)
  if (identical(settings$tiles, "auto") || tiles_kind(settings$tiles) == "two_way") {
    settings$tiles <- own
  }
  notify_tiles(dependence, own, settings)
  settings
}

check_own_tiles <- function(tiles, dependence) {
  if (tiles_kind(tiles) == "two_way" && is.null(dependence$second)) {
    fail(
      "tiles",
      "These tiles are those of a two-way clustering.",
      i = "Give the same two-way `cluster`, or leave `tiles` out."
    )
  }
}

dependence_tiles <- function(dependence, labels) {
  if (!is.null(dependence$time)) {
    return(tiles_time())
  }
  coords <- dependence$coords %||% fail_two_way(labels$cluster, dependence$second$label)
  formula <- call("~", join_calls(lapply(names(coords), as_expression, NULL), "+"))
  new_grouping("space", coords = formula, columns = coords, distance = "great-circle")
}

notify_tiles <- function(dependence, own, settings) {
  errors <- paste(errors_names[[dependence$kind]], "errors")
  if (tiles_kind(settings$tiles) != own$kind) {
    notify_narrowed(errors, "these tiles", sprintf("`tiles = %s` keeps it.", grouping_code(own)))
  } else if (dependence$kind == "two_way") {
    notify(
      "dependence",
      "Two-way clustering becomes `tiles = tiles_time()`.",
      x = "Blocks of time hold the shocks of a period, but not errors that last beyond a block.",
      i = "`mosaic_feols()` flips both dimensions, if there is at most one instrument."
    )
  } else if (identical(settings$tiles, own) && !estimator_of(settings)$adapts) {
    notify("dependence", sprintf("%s become `tiles = %s`.", errors, grouping_code(own)))
  }
}

notify_narrowed <- function(errors, what, remedy = NULL) {
  notify(
    c("dependence", "vcov"),
    sprintf("%s allow a dependence that %s rule out.", errors, what),
    i = remedy
  )
}

# For the verbs that ask whether the clusters alone would do.
notify_clusters_alone <- function(panel, verb, in_blocks = FALSE) {
  if (!is.null(panel$dependence) || in_blocks) {
    aside <- if (is.null(panel$dependence)) {
      "blocks of time"
    } else {
      paste(panel$labels$errors, "errors")
    }
    notify(
      c("dependence", "vcov"),
      sprintf(
        "`%s()` sets the %s aside, and checks the clusters (%s) alone.",
        verb,
        sub("^Two", "two", aside),
        panel$labels$cluster
      )
    )
  }
}

# Says where the tiles that were made fall short of the dependence.
check_tiling <- function(source, tiling) {
  panel <- source$panel
  options <- panel$dependence$options
  kind <- tiling$grouping$kind %||% "clusters"
  if (kind == "space" && !is.null(options$cutoff) && tiling$grouping$distance == "great-circle") {
    check_region_width(region_width(tiling$grouping, tiling$tile), options$cutoff)
  }
  check_cluster_scatter(
    (attr(tiling$grouping$ways[[1]], "grouping") %||% tiling$grouping)$spread,
    panel
  )
  if (kind == "time") {
    check_block_length(ceiling(stats::median(tabulate(tiling$tile))), options$lag %||% 0)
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

check_region_width <- function(width, cutoff) {
  if (width < 2 * cutoff) {
    caution(
      "small_tiles",
      sprintf(
        "The tiles are small for the Conley cutoff: about %s km across, against %s km.",
        with_commas(signif(width, 2)),
        with_commas(cutoff)
      ),
      x = "Most places are then within the cutoff of another tile, and intervals may be too short.",
      i = "The largest tiles that bound a 95% interval are those of `tiles_space(count = 6)`."
    )
  }
}

check_block_length <- function(periods, lag) {
  if (periods <= lag) {
    caution(
      "small_tiles",
      sprintf("Blocks of %s are short for a lag of %d.", counted(periods, "period"), lag),
      x = "Every period then depends on another block, and intervals may be too short.",
      i = "The longest blocks that bound a 95% interval are those of `tiles_time(count = 6)`."
    )
  }
}

check_lasting_errors <- function(panel, tiling) {
  if (leaves_lasting_errors(panel, tiling)) {
    caution(
      "lasting_errors",
      "Nothing removes the units' lasting errors, which tie the blocks of time together.",
      x = "There are neither unit effects nor swaps, so intervals may be far too short.",
      i = "Add unit effects, or use `mosaic_feols()` with `cluster = ~ unit + time`."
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
