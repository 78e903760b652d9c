# Where units are.

earth_radius_km <- 6371.0088

check_coords <- function(coords) {
  if (!is_one_sided(coords) && !(is.character(coords) && length(coords) > 0 && !anyNA(coords))) {
    fail_argument("coords", "a formula such as `~ lon + lat`, or column names", coords)
  }
  # Much longer ones would exhaust R's stack.
  if (is_one_sided(coords) && length(all.names(coords)) > 400) {
    fail(
      c("coords", "limit"),
      "The formula in `coords` is too long.",
      i = "Compute the coordinates first, and name their columns as in `~ lon + lat`."
    )
  }
  coords
}

# The columns that `coords` names, each with a value per row of the scope.
read_coords <- function(coords, panel) {
  exprs <- if (is.character(check_coords(coords))) {
    for (name in setdiff(coords, names(panel$scope$columns))) {
      fail(
        "argument",
        sprintf("`coords` names %s, which is no column of `data`.", ticked(name)),
        i = "Give column names, or a formula such as `~ lon + lat`."
      )
    }
    lapply(coords, as.name)
  } else {
    split_call(without_parentheses(coords[[2]]), "+")
  }
  check_fixed_coords(exprs, panel[c("response_names", "endogenous_variables")])
  env <- environment(coords) %||% panel$scope$env
  columns <- lapply(exprs, evaluate, panel$scope, env)
  check_no_copied_coords(columns, panel)
  stats::setNames(columns, vapply(exprs, label_of, ""))
}

# `random` has the variables of the outcome, and then those of the endogenous regressor.
check_fixed_coords <- function(exprs, random) {
  read <- unlist(lapply(exprs, variables_in))
  made <- vapply(random, function(own) length(own) > 0 && all(own %in% read), NA)
  fail_random_coords(made)
}

check_no_copied_coords <- function(columns, panel) {
  rows <- panel$design$layout$offsets + 1L
  is_copied <- function(random) {
    same <- function(x, at) is.numeric(x) && isTRUE(all(x[at] == random[at]))
    copies <- function(x) same(x, rows[1]) && same(x, rows)
    !is.null(random) && any(vapply(columns, copies, NA))
  }
  fail_random_coords(c(is_copied(panel[["outcome"]]), is_copied(panel[["endogenous"]])))
}

fail_random_coords <- function(made) {
  if (any(made)) {
    what <- c("outcome", "endogenous regressor")[made][1]
    fail(
      c("coords", "argument"),
      sprintf("The coordinates must not be made from the %s.", what),
      i = "Every guarantee needs them to depend on the design alone."
    )
  }
}

# Points on the unit sphere, where straight distances are in the order of great-circle ones.
on_sphere <- function(columns, remedy) {
  columns <- as_degrees(columns, remedy)
  lon <- columns[[1]] / 180
  lat <- columns[[2]] / 180
  cbind(cospi(lat) * cospi(lon), cospi(lat) * sinpi(lon), sinpi(lat))
}

on_plane <- function(columns, remedy) {
  if (length(columns) > 3) {
    fail(
      "coords",
      "`coords` has more than three columns.",
      i = "Give at most three. To test other kinds of nearness, use `statistic_pairs()`."
    )
  }
  cbind(do.call(cbind, columns), 0, 0)[, 1:3, drop = FALSE]
}

# The `points` have a row of three coordinates per unit, in the order of the layout. With them come
# the labels of the `axes`, what they were guessed `by` if not by name, and a sentence on any unit
# that `moved`. The `remedy` is for `columns` that are no longitude and latitude.
unit_places <- function(columns, distance, panel, remedy) {
  spherical <- distance == "great-circle"
  columns <- used_coords(columns, panel)
  columns <- if (spherical) as_degrees(columns, remedy) else columns
  points_in <- function(rows) {
    columns[] <- lapply(columns, `[`, rows)
    (if (spherical) on_sphere else on_plane)(columns, remedy)
  }
  places <- list(axes = names(columns), by = intersect(attr(columns, "by"), c("values", "order")))
  # Where rows stand for units, `placed_by` may have the true ones.
  unit <- panel$placed_by %||% panel$unit
  rows <- panel$design$layout$offsets + 1L
  code <- unit$code[rows]
  some_row <- replace(integer(unit$levels), code, rows)[code]
  if (all(vapply(columns, function(x) identical(x[rows], x[some_row]), NA))) {
    return(c(places, list(points = points_in(unit_rows(panel)))))
  }
  box <- bounding_boxes(points_in(rows), code, unit$levels)
  places$points <- box$middle[unit$code[unit_rows(panel)], , drop = FALSE]
  c(places, list(moved = far_move(box, unit$values, names(columns))))
}

# The `middle` and the `diagonal` of the box around each level's points, whatever their order.
bounding_boxes <- function(points, code, levels) {
  placed <- which(is.finite(rowSums(points)))
  corner <- function(decreasing) {
    end <- function(x) {
      sorted <- placed[order(x[placed], decreasing = decreasing)]
      replace(rep(NA_real_, levels), code[sorted], x[sorted])
    }
    matrix(apply(points, 2, end), levels)
  }
  low <- corner(TRUE)
  high <- corner(FALSE)
  list(middle = low + (high - low) / 2, diagonal = sqrt(rowSums((high - low)^2)))
}

# A revised centroid moves by far less than a tenth of the map's radius.
far_move <- function(box, units, axes) {
  radius <- sqrt(sum(apply(box$middle, 2, stats::var, na.rm = TRUE), na.rm = TRUE))
  if (any(box$diagonal > radius / 10, na.rm = TRUE)) {
    sprintf(
      "The place in %s changes over time within unit %s, by more than a revision would.",
      listed(ticked(axes)),
      shown_value(units[which.max(box$diagonal)])
    )
  }
}

check_unmoved <- function(places) {
  if (!is.null(places$moved)) {
    fail(c("coords", "variable"), places$moved, i = "Give each unit one place, such as its first.")
  }
  places
}
