earth_radius_km <- 6371.0088

# The columns that `coords` names, each with a value per row of the scope.
read_coords <- function(coords, panel) {
  if (is.character(coords) && length(coords) > 0 && all(coords %in% names(panel$scope$columns))) {
    exprs <- lapply(coords, as.name)
  } else if (is_one_sided(coords)) {
    check_not_outcome(coords, panel, "coords")
    exprs <- split_call(coords[[2]], "+")
  } else {
    fail_argument("coords", "a formula such as `~ lon + lat`, or column names", coords)
  }
  labels <- vapply(exprs, label_of, "")
  env <- environment(coords) %||% panel$scope$env
  stats::setNames(lapply(exprs, evaluate, panel$scope, env), labels)
}

is_longitude <- function(label) {
  grepl("(^|[^a-z])(lon|long|lng|longitude)([^a-z]|$)", tolower(label))
}

is_latitude <- function(label) grepl("(^|[^a-z])(lat|latitude)([^a-z]|$)", tolower(label))

# Points on the unit sphere, where straight distances are in the order of great-circle ones.
on_sphere <- function(columns, remedy) {
  if (length(columns) != 2) {
    fail("coords", "`coords` must be a longitude and a latitude.", i = remedy)
  }
  if (is_latitude(names(columns)[1]) && !is_latitude(names(columns)[2])) {
    columns <- rev(columns)
  }
  for (i in 1:2) {
    beyond <- which(abs(columns[[i]]) > c(360, 90)[i])
    if (length(beyond) > 0) {
      fail(
        "coords",
        sprintf(
          "%s has the value %s, which is no %s.",
          ticked(names(columns)[i]),
          shown_value(columns[[i]][beyond[1]]),
          c("longitude", "latitude")[i]
        ),
        i = remedy
      )
    }
  }
  lon <- columns[[1]] / 180
  lat <- columns[[2]] / 180
  cbind(cospi(lat) * cospi(lon), cospi(lat) * sinpi(lon), sinpi(lat))
}

# A row per unit, in the order of the layout.
unit_points <- function(coords, distance, panel) {
  if (is.null(coords)) {
    fail(
      "coords",
      "`statistic_spatial()` needs the units' places.",
      i = "Pass `coords = ~ lon + lat`."
    )
  }
  columns <- read_coords(coords, panel)
  columns <- Map(
    function(x, label) unit_values(as_numbers(x, label), panel, label),
    columns,
    names(columns)
  )
  if (distance == "great-circle") {
    return(on_sphere(
      columns,
      "Give `~ lon + lat` in degrees, or use `statistic_spatial(distance = \"euclidean\")`."
    ))
  }
  if (length(columns) > 3) {
    fail(
      "coords",
      "`coords` has more than three columns.",
      i = "For other kinds of nearness, use `statistic_pairs()`."
    )
  }
  cbind(do.call(cbind, columns), 0, 0)[, 1:3, drop = FALSE]
}

# Units of one cluster in one place make one node.
spatial_part <- function(statistic, coords, panel) {
  points <- unit_points(coords, statistic$distance, panel)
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
