# The spatial statistic's neighbours.

tested_places <- function(coords, distance, panel) {
  if (is.null(coords)) {
    fail(
      "coords",
      "`statistic_spatial()` needs the units' places.",
      i = "Pass `coords = ~ lon + lat`."
    )
  }
  remedy <- "Give `~ lon + lat` in degrees, or use `statistic_spatial(distance = \"euclidean\")`."
  check_unmoved(unit_places(read_coords(coords, panel), distance, panel, remedy))
}

# For a panel of rows whose periods are in `cells`: the key of an effect that has one place in each
# period. That effect sums a unit's residuals to zero, so a unit that a revised centroid split in
# two would leave the statistic next to nothing to see.
placed_units <- function(panel, coords) {
  if (is.null(coords)) {
    return(NULL)
  }
  columns <- used_coords(read_coords(coords, panel), panel)
  known <- Reduce(`&`, lapply(columns, is.finite))
  count <- function(...) cross_keys(list(...), known, panel$threads)$levels
  place <- cross_keys(lapply(columns, encode, known, panel$threads), known, panel$threads)
  period <- list(code = panel$cells$period$code + 1L)
  for (effect in plain_effects(panel$stated_effects)) {
    unit <- candidate_key(join_calls(effect$factors, "^"), panel$scope, panel$keep)
    cells <- count(unit, period)
    if (
      lies_within(unit, panel$cluster) && cells > unit$levels && count(unit, period, place) == cells
    ) {
      return(unit)
    }
  }
}

# What the spatial statistics among `parts` took for the coordinates.
tested_axes <- function(parts) {
  places <- unique(Filter(Negate(is.null), lapply(parts, `[[`, "places")))
  texts <- lapply(places, function(own) {
    notify_axes(own$axes, own[["by"]])
    axes_text(own$axes, own$distance)
  })
  if (length(texts) > 0) listed(unlist(texts))
}

# Units of one cluster in one place make one node.
spatial_part <- function(statistic, coords, panel) {
  places <- tested_places(coords, statistic$distance, panel)
  grid <- place_grid(places$points, statistic$distance, panel)
  points <- in_steps(places$points, grid)
  placed <- is.finite(rowSums(points))
  if (!all(placed)) {
    caution(
      "coords",
      sprintf(
        "%s no coordinates, and so no neighbours.",
        counted(sum(!placed), "unit has", "units have")
      )
    )
  }
  cluster <- unit_clusters(panel)
  place <- place_key(points, placed, panel$threads)
  node <- cross_keys(list(list(code = cluster), place), placed, panel$threads)$code
  first <- match(seq_len(max(node)), node)
  spherical <- statistic$distance == "great-circle"
  radius <- statistic$cutoff
  if (spherical && !is.null(radius)) {
    radius <- 2 * sin(min(radius / earth_radius_km, pi) / 2)
  }
  request <- list(
    points = as.double(t(points[first, , drop = FALSE])),
    cluster = cluster[first],
    radius = if (!is.null(radius)) radius / grid$step
  )
  found <- call_core("neighbours", request, panel$threads)
  found$radius <- found$radius * grid$step
  cutoff <- statistic$cutoff %||%
    if (spherical) 2 * earth_radius_km * asin(min(1, found$radius / 2)) else found$radius
  list(
    kind = "pairs",
    label = sprintf(
      "spatial (within %s%s)",
      format(cutoff, digits = 4),
      if (spherical) " km" else ""
    ),
    spatial = TRUE,
    places = c(places[c("axes", "by")], statistic["distance"]),
    node = node,
    from = found$from,
    to = found$to,
    weight = rep(1, length(found$from)),
    mirrored = TRUE
  )
}
