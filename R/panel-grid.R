# The scale on which places are compared, whatever the origin and the units of their coordinates.

grid_steps <- 2^30

# An `origin`, which is zero unless that is far away, and a `step`, a power of two of which no
# coordinate is more than `grid_steps`. `points` has a row for each unit.
place_grid <- function(points, distance, panel) {
  placed <- is.finite(rowSums(points))
  own <- points[placed, , drop = FALSE]
  grid_from <- function(origin) {
    largest <- max(abs(t(own) - origin), 1e-290)
    list(origin = origin, step = 2^ceiling(log2(largest)) / grid_steps)
  }
  if (distance == "great-circle" || !any(placed)) {
    return(grid_from(numeric(3)))
  }
  middle <- apply(own, 2, stats::median)
  away <- do.call(pmax, asplit(abs(t(t(own) - middle)), 2))
  grid <- grid_from(if (max(abs(own)) > 2^16 * max(away)) middle else numeric(3))
  count <- function(points) place_key(points, NULL, panel$threads)$levels
  # Places that differ in their last digits only are one.
  merged <- count(round(in_steps(own, grid))) < 0.9 * count(signif(own, 12))
  usual <- stats::median(away[away > 1e-12 * max(abs(middle))])
  if (merged || isTRUE(usual < 2^8 * grid$step)) {
    fail_stray(panel$cluster$values[unit_clusters(panel)[placed][which.max(away)]])
  }
  grid
}

in_steps <- function(points, grid) {
  t(t(points) - grid$origin) / grid$step
}

fail_stray <- function(cluster) {
  fail(
    "coords",
    sprintf(
      "Cluster %s lies so far away that other places cannot be told apart.",
      shown_value(cluster)
    ),
    i = "Correct its coordinates, or leave it out with `subset`. A missing one should be `NA`."
  )
}

# A key of the distinct `points` among those that are `placed`.
place_key <- function(points, placed, threads) {
  cross_keys(lapply(1:3, function(axis) encode(points[, axis], placed, threads)), placed, threads)
}
