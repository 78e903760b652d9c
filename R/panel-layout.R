# The layout is the order in which Rust reads rows: by cluster, then unit, then period.

arrange_rows <- function(panel, ids = NULL) {
  layout <- call_core(
    "arrange",
    list(
      unit = panel$unit$code,
      period = panel$period$code,
      cluster = panel$cluster$code,
      units = panel$unit$levels,
      clusters = panel$cluster$levels,
      rows = panel$used
    ),
    panel$threads
  )
  at <- layout[["numbers"]]
  if (identical(layout[["failure"]], "repeated_cell")) {
    fail_repeated_cell(ids, at, data_rows(panel$scope, at))
  }
  if (identical(layout[["failure"]], "unit_in_two_clusters")) {
    fail_unit_in_two_clusters(ids$unit[at[1]], panel$cluster$values[panel$cluster$code[at]])
  }
  layout
}

fail_unit_in_two_clusters <- function(unit, clusters) {
  fail(
    "cluster",
    sprintf("Unit %s is in two clusters, %s.", shown_value(unit), listed(shown_value(clusters))),
    x = "All periods of a unit are flipped together.",
    i = "Give each unit one cluster, such as its first.",
    i = "To flip periods instead of units, leave out `cluster` and use `tiles = tiles_time()`."
  )
}

# The first row of each unit, in the order of the layout.
unit_rows <- function(panel) {
  layout <- panel$design$layout
  layout$offsets[layout$unit_start[-length(layout$unit_start)] + 1L] + 1L
}

# The cluster of each unit, in the order of the layout.
unit_clusters <- function(panel) {
  rep.int(seq_len(panel$cluster$levels), diff(panel$design$layout$cluster_start))
}

# Something that the design fixes for each unit, such as a place or a weight, in the order of
# the layout.
unit_values <- function(x, panel, label) {
  first <- x[unit_rows(panel)]
  layout <- panel$design$layout
  rows <- layout$offsets + 1L
  expected <- rep(first, diff(layout$unit_start))
  x <- x[rows]
  differs <- if (!identical(x, expected)) which(x != expected | is.na(x) != is.na(expected))
  if (length(differs) > 0) {
    unit <- panel$unit$values[panel$unit$code[rows[differs[1]]]]
    fail(
      "variable",
      sprintf("%s changes over time within unit %s.", ticked(label), shown_value(unit)),
      i = "Give each unit one value, such as its first."
    )
  }
  first
}
