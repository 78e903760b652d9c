# Which of two columns is the longitude, and which the latitude.

is_longitude <- function(label) {
  grepl("(^|[^a-z])(lon|long|lng|longitude)([^a-z]|$)", tolower(label))
}

is_latitude <- function(label) grepl("(^|[^a-z])(lat|latitude)([^a-z]|$)", tolower(label))

# Positive for a label that speaks of longitude, and negative for latitude. A whole word counts for
# more than letters inside one, as in `INTPTLAT`.
axis_named <- function(labels) {
  times <- function(pattern) lengths(regmatches(labels, gregexpr(pattern, labels, TRUE)))
  4 * (is_longitude(labels) - is_latitude(labels)) + times("lon|lng|laenge") - times("lat|breit")
}

# The same for the names of a map's axes, which are more often mixed up.
axis_hinted <- function(labels) {
  words <- tolower(gsub("([a-z])([A-Z])", "\\1 \\2", labels))
  has <- function(letter, directions) {
    grepl(sprintf("(^|[^a-z])(.?%1$s|%1$sco[a-z]*|coords?%1$s)([^a-z]|$)", letter), words) |
      grepl(directions, words)
  }
  has("x", "east|west") - has("y", "north|south")
}

could_be_latitude <- function(x) all(abs(x[is.finite(x)]) <= 90)

# The `order` that puts the longitude first, and what it was told `by`: "names", "values", or only
# the "order" in which they came.
axis_order <- function(columns) {
  lead <- function(scores) sign(scores[[1]] - scores[[2]])
  named <- lead(axis_named(names(columns)))
  valued <- -lead(vapply(columns, could_be_latitude, NA))
  hinted <- lead(axis_hinted(names(columns)))
  signs <- c(names = named, values = if (valued != hinted) valued else 0, names = hinted, order = 1)
  first <- signs[signs != 0][1]
  list(order = if (first > 0) 1:2 else 2:1, by = names(first))
}

# The longitude and then the latitude, with the attribute `by` of `axis_order()`. The `remedy` is
# for `columns` that are neither.
as_degrees <- function(columns, remedy) {
  if (length(columns) != 2) {
    fail("coords", "`coords` must be a longitude and a latitude.", i = remedy)
  }
  check_two_axes(names(columns), remedy)
  if (is.null(attr(columns, "by"))) {
    found <- axis_order(columns)
    columns <- structure(columns[found$order], by = found$by)
  }
  check_degrees(columns[1], 360, "longitude", remedy)
  check_degrees(columns[2], 90, "latitude", c(latitude_remedy(columns[2]), remedy))
  columns
}

check_two_axes <- function(labels, remedy) {
  words <- is_longitude(labels) - is_latitude(labels)
  if (labels[1] == labels[2] || abs(sum(words)) == 2) {
    fail("coords", sprintf("%s name the same coordinate.", listed(ticked(labels))), i = remedy)
  }
}

check_degrees <- function(column, most, axis, remedies) {
  beyond <- which(abs(column[[1]]) > most)
  if (length(beyond) > 0) {
    value <- shown_value(column[[1]][beyond[1]])
    fail(
      "coords",
      sprintf("%s has the value %s, which is no %s.", ticked(names(column)), value, axis),
      stats::setNames(remedies, rep("i", length(remedies)))
    )
  }
}

latitude_remedy <- function(column) {
  shift <- latitude_shift(column[[1]])
  if (shift != 0) {
    code <- shifted_label(names(column), shift)
    sprintf("If it is a latitude that counts from a pole, write `%s`.", code)
  }
}

# What brings latitudes from 0 to 180, or from -180 to 0, into the usual range.
latitude_shift <- function(x) {
  x <- x[is.finite(x)]
  fits <- vapply(c(0, -90, 90), function(shift) could_be_latitude(x + shift), NA)
  c(0, -90, 90, 0)[match(TRUE, fits, 4)]
}

shifted_label <- function(label, shift) {
  label_of(call("I", call(if (shift > 0) "+" else "-", as_expression(label, NULL), 90)))
}

# The coordinates of Conley's errors in the rows of `panel`, as `as_degrees()` gives them. fixest
# takes them by position, and latitudes from either pole. Only their names overrule that. The
# attribute `doubt` is "turned" if they did, and "shifted" if the latitude could as well be the
# longitude.
conley_degrees <- function(panel) {
  columns <- used_coords(panel$dependence$coords, panel)
  found <- axis_order(columns)
  turned <- found$by == "names" && found$order[1] == 2
  columns <- if (turned) rev(columns) else columns
  shift <- latitude_shift(columns[[2]])
  if (shift != 0) {
    columns[[2]] <- columns[[2]] + shift
    names(columns)[2] <- shifted_label(names(columns)[2], shift)
  }
  doubts <- c(turned = turned, shifted = shift != 0 && could_be_latitude(columns[[1]]))
  structure(
    columns,
    by = "errors",
    stated = rev(names(panel$dependence$coords)),
    doubt = names(which(doubts))[1]
  )
}

# As numbers, which are missing in the rows that are not used.
used_coords <- function(columns, panel) {
  unused <- if (!is.null(panel$keep)) which(!panel$keep)
  columns[] <- Map(
    function(x, label) replace(as_numbers(x, label), unused, NA),
    columns,
    names(columns)
  )
  columns
}

# The first longitude and latitude among `labels` whose names differ in nothing else, or else the
# only ones.
coordinate_names <- function(labels) {
  stems <- gsub("longitude|latitude|long|lng|lon|lat", "", tolower(labels))
  axis <- axis_named(labels)
  partner <- which(axis < 0)[match(stems, stems[axis < 0])]
  paired <- which(axis > 0 & !is.na(partner))
  if (length(paired) > 0) {
    first <- paired[which.max(axis[paired])]
    return(labels[c(first, partner[first])])
  }
  if (sum(is_longitude(labels)) == 1 && sum(is_latitude(labels)) == 1) {
    c(labels[is_longitude(labels)], labels[is_latitude(labels)])
  }
}

# For a printout. `axes` are the labels of the coordinates.
axes_text <- function(axes, distance) {
  if (distance == "great-circle") {
    sprintf("longitude (%s) and latitude (%s)", axes[1], axes[2])
  } else {
    paste("straight distance in", listed(axes))
  }
}

# Where no name told which is which.
notify_axes <- function(axes, by) {
  if (isTRUE(by %in% c("values", "order"))) {
    notify(
      "coords",
      sprintf(
        "Took %s for the longitude and %s for the latitude, by their %s.",
        ticked(axes[1]),
        ticked(axes[2]),
        by
      ),
      i = "If that is wrong, name them `lon` and `lat`, or use `distance = \"euclidean\"`."
    )
  }
}
