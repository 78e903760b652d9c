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
  # Each tile will get the pairing that suits it.
  scheme <- odd_scheme(if (is_by_tile(pairing)) as_invariance("symmetry") else pairing, panel)
  panel$design$regressors <- focused_regressors(panel)
  asked <- list(
    design = design_for(panel, scheme),
    scheme = scheme,
    points = t(places$points),
    count = request$count %||%
      region_count(panel, shared, request$most %||% tile_counts(shared)[1]),
    shared = shared
  )
  tile <- call_core("regions", asked, panel$threads)$tile
  if (max(tile) < (request$count %||% 0)) {
    fail(
      "tiles",
      sprintf(
        "%s cannot be made from clusters in %s.",
        counted(request$count, "region"),
        counted(max(tile), "place")
      ),
      i = "Ask for fewer, or leave `count` out."
    )
  }
  grouping <- list(
    kind = "space",
    clusters = panel$cluster$values,
    points = places$points,
    spread = places$spread,
    distance = request$distance
  )
  tiling_table(new_tiling(pairing, tile, grouping = grouping), panel$cluster$values)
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

# The `points` at the centres of the clusters, as rows of three coordinates, and the share of the
# units' `spread` that lies within clusters. Places are summed as whole numbers, so that the order
# of the units cannot move a centre.
cluster_centres <- function(request, panel) {
  remedy <- "Give `~ lon + lat` in degrees, or use `tiles_space(distance = \"euclidean\")`."
  columns <- request$columns %||% read_coords(request$coords, panel)
  points <- unit_points(columns, request$distance, panel, remedy)
  placed <- is.finite(rowSums(points))
  points[!placed, ] <- 0
  step <- 2^(ceiling(log2(max(abs(points), 1e-100))) - 30)
  sums <- units <- cbind(round(points / step), placed)
  if (nrow(units) > panel$cluster$levels) {
    sums <- rowsum(units, unit_clusters(panel), reorder = FALSE)
  }
  check_placed(sums[, 4] > 0, panel)
  centres <- unname(sums[, 1:3, drop = FALSE] / sums[, 4])
  middle <- colSums(sums)[1:3] / sum(placed)
  scatter <- function(x, weights) sum(weights * colSums((t(x) - middle)^2))
  between <- scatter(centres, sums[, 4]) / scatter(units[, 1:3, drop = FALSE], placed)
  list(points = step * centres, spread = round(1 - between, 6))
}

check_placed <- function(placed, panel) {
  if (!all(placed)) {
    fail(
      "coords",
      sprintf(
        "%s no coordinates, and so no region: %s.",
        counted(sum(!placed), "cluster has", "clusters have"),
        listed(shown_value(utils::head(panel$cluster$values[!placed], 7)), 5)
      ),
      i = "Fill them in, or leave those clusters out with `subset`."
    )
  }
}

# The distance across the median region, in km: the diameter of a disc that is as spread out.
region_width <- function(grouping, tile) {
  centres <- rowsum(grouping$points, tile) / tabulate(tile)
  squares <- rowSums((grouping$points - centres[tile, , drop = FALSE])^2)
  earth_radius_km * sqrt(8 * stats::median(rowsum(squares, tile) / tabulate(tile)))
}
