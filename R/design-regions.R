# Tiles in space.

# `fit(panel, tiles)` on the regions that `tiles` asks for, or lists.
region_sums <- function(tiles, panel, pairing, shared, fit) {
  table <- if (is.data.frame(tiles)) tiles else region_table(tiles, panel, pairing, shared)
  sums <- fit(panel, table)
  sums$tiling$grouping <- attr(table, "grouping")
  sums
}

region_table <- function(request, panel, pairing, shared) {
  places <- cluster_centres(request, panel)
  check_region_count(request$count, places$points, panel$threads)
  # Each tile will get the pairing that suits it.
  scheme <- odd_scheme(if (is_by_tile(pairing)) as_invariance("symmetry") else pairing, panel)
  panel$design$regressors <- focused_regressors(panel)
  asked <- list(
    design = design_for(with_prior_weights(panel), scheme),
    scheme = scheme,
    points = t(places$scaled),
    count = request$count %||%
      region_count(panel, shared, request$most %||% tile_counts(shared)[1]),
    shared = shared
  )
  tile <- call_core("regions", asked, panel$threads)$tile
  grouping <- c(
    list(kind = "space", clusters = panel$cluster$values, distance = request$distance),
    places[names(places) != "scaled"]
  )
  tiling_table(new_tiling(pairing, tile, grouping = grouping), panel$cluster$values)
}

check_region_count <- function(count, points, threads) {
  places <- if (!is.null(count)) place_key(points, NULL, threads)$levels
  if (isTRUE(places < count)) {
    fail(
      "tiles",
      sprintf(
        "%s cannot be made from clusters in %s.",
        counted(count, "region"),
        counted(places, "place")
      ),
      i = "Ask for fewer, or leave `count` out."
    )
  }
}

# With period effects of its own, a tile compares two units.
region_count <- function(panel, shared, most) {
  pairs <- if (!shared && panel_facts(panel)$period_effects) panel$unit$levels %/% 2L
  min(most, max(pairs %||% Inf, tiles_needed()))
}

# The columns that tiles are chosen for.
focused_regressors <- function(panel) {
  regressors <- panel$design$regressors
  together <- tested_together(panel)
  if (length(together) > 0) {
    regressors[together]
  } else if (!is.null(panel$cohorts)) {
    by_event_time(panel)
  } else {
    regressors
  }
}

# As `unit_places()`, with the `points` at the centres of the clusters, those points `scaled` to the
# size of 1, and the share of the units' `scatter` that lies within clusters. Places are summed as
# whole numbers, so that the order of the units cannot move a centre.
cluster_centres <- function(request, panel) {
  remedy <- "Give `~ lon + lat` in degrees, or use `tiles_space(distance = \"euclidean\")`."
  places <- if (isTRUE(request$stated)) {
    unit_places(conley_degrees(panel), request$distance, panel, remedy)
  } else {
    check_unmoved(unit_places(read_coords(request$coords, panel), request$distance, panel, remedy))
  }
  placed <- is.finite(rowSums(places$points))
  grid <- place_grid(places$points, request$distance, panel)
  units <- round(in_steps(places$points, grid))
  units[!placed, ] <- 0
  sums <- units <- cbind(units, placed)
  if (nrow(units) > panel$cluster$levels) {
    sums <- rowsum(units, unit_clusters(panel), reorder = FALSE)
  }
  check_placed(sums[, 4] > 0, panel)
  centres <- unname(sums[, 1:3, drop = FALSE] / sums[, 4])
  middle <- colSums(sums)[1:3] / sum(placed)
  scatter <- function(x, weights) sum(weights * colSums((t(x) - middle)^2))
  between <- scatter(centres, sums[, 4]) / scatter(units[, 1:3, drop = FALSE], placed)
  places$points <- t(grid$step * t(centres) + grid$origin)
  c(places, list(scaled = centres / grid_steps, scatter = round(1 - between, 6)))
}

check_placed <- function(placed, panel) {
  if (!all(placed)) {
    fail(
      "coords",
      sprintf(
        "%s no coordinates, and so no region: %s.",
        counted(sum(!placed), "cluster has", "clusters have"),
        listed(shown_value(panel$cluster$values[!placed]), 5)
      ),
      i = "Fill them in, or leave those clusters out with `subset`."
    )
  }
}

# The squared distance of each point from the centre of its tile.
squares_within <- function(points, tile) {
  centres <- rowsum(points, tile) / tabulate(tile)
  rowSums((points - centres[tile, , drop = FALSE])^2)
}

# The distance across the median region, in km: the diameter of a disc that is as spread out.
region_width <- function(points, tile) {
  squares <- rowsum(squares_within(points, tile), tile) / tabulate(tile)
  earth_radius_km * sqrt(8 * stats::median(squares))
}

# The share of the points' scatter that lies within tiles.
share_within <- function(points, tile) {
  sum(squares_within(points, tile)) / sum(squares_within(points, rep(1L, length(tile))))
}
