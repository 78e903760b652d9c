# The spatial statistic's neighbours.

tested_points <- function(coords, distance, panel) {
  if (is.null(coords)) {
    fail(
      "coords",
      "`statistic_spatial()` needs the units' places.",
      i = "Pass `coords = ~ lon + lat`."
    )
  }
  remedy <- "Give `~ lon + lat` in degrees, or use `statistic_spatial(distance = \"euclidean\")`."
  unit_points(read_coords(coords, panel), distance, panel, remedy)
}

# Units of one cluster in one place make one node.
spatial_part <- function(statistic, coords, panel) {
  points <- tested_points(coords, statistic$distance, panel)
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
  keys <- lapply(1:3, function(axis) encode(points[, axis], placed, panel$threads))
  node <- cross_keys(c(list(list(code = cluster)), keys), placed, panel$threads)$code
  first <- match(seq_len(max(node)), node)
  spherical <- statistic$distance == "great-circle"
  radius <- statistic$cutoff
  if (spherical && !is.null(radius)) {
    radius <- 2 * sin(min(radius / earth_radius_km, pi) / 2)
  }
  request <- list(
    points = as.double(t(points[first, , drop = FALSE])),
    cluster = cluster[first],
    radius = radius
  )
  found <- call_core("neighbours", request, panel$threads)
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
    node = node,
    from = found$from,
    to = found$to,
    weight = rep(1, length(found$from)),
    mirrored = TRUE
  )
}
