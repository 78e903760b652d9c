# Where units are.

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

# A row of three coordinates per unit, in the order of the layout. The `remedy` is for `columns`
# that are no longitude and latitude.
unit_points <- function(columns, distance, panel, remedy) {
  columns <- Map(
    function(x, label) unit_values(as_numbers(x, label), panel, label),
    columns,
    names(columns)
  )
  if (distance == "great-circle") {
    return(on_sphere(columns, remedy))
  }
  if (length(columns) > 3) {
    fail(
      "coords",
      "`coords` has more than three columns.",
      i = "Give at most three. To test other kinds of nearness, use `statistic_pairs()`."
    )
  }
  cbind(do.call(cbind, columns), 0, 0)[, 1:3, drop = FALSE]
}
