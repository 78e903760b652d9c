# Which clusters share a tile.

new_tiling <- function(
  pairing, # an invariance with nothing left to choose
  tile, # of each cluster, from 1
  labels = NULL, # of the tiles, where the user named them
  offset = NULL, # of each cluster, where each tile has its own pairing
  grouping = NULL # see design-grouping.R
) {
  new_record("tiling", environment())
}

tile_table <- function(clusters, tile, offset = NULL) {
  new_frame(c(list(cluster = clusters, tile = tile), if (!is.null(offset)) list(offset = offset)))
}

check_tiles <- function(tiles) {
  if (is.numeric(tiles) && length(tiles) == 1) {
    return(check_count(tiles, "tiles"))
  }
  is_table <- is.data.frame(tiles) && all(c("cluster", "tile") %in% names(tiles))
  if (!any(is_string(tiles), is_one_sided(tiles), is_table, inherits(tiles, "mosaic_grouping"))) {
    fail_tiles_argument(tiles)
  }
  tiles
}

fail_tiles_argument <- function(tiles) {
  fail_argument(
    "tiles",
    paste(
      "\"auto\", \"cluster\", a count, `~ column`, or a result of `mosaic_tiles()`,",
      "`tiles_space()` or `tiles_time()`"
    ),
    tiles
  )
}

# The `tile` of each cluster and the tiles' `labels`, if `tiles` fixes them; otherwise the
# `count` that is asked for, if any.
tile_request <- function(tiles, panel) {
  clusters <- panel$cluster$levels
  if (identical(tiles, "auto")) {
    return(list())
  }
  if (is.numeric(tiles) && tiles > clusters) {
    fail(
      "tiles",
      sprintf("%s cannot be made from %s.", counted(tiles, "tile"), counted(clusters, "cluster")),
      i = "Ask for fewer, or use `tiles = \"auto\"`."
    )
  }
  if (identical(tiles, "cluster") || identical(tiles, clusters)) {
    return(list(tile = seq_len(clusters)))
  }
  if (is.numeric(tiles)) {
    return(if (tiles == 1) list(tile = rep(1L, clusters)) else list(count = tiles))
  }
  key <- if (is.data.frame(tiles)) {
    tiles_from_table(tiles, panel)
  } else {
    tiles_from_column(tiles, panel)
  }
  list(tile = key$code, labels = key$values)
}

tiles_from_table <- function(tiles, panel) {
  repeated <- anyDuplicated(tiles$cluster)
  tile <- tiles$tile[match_labels(panel$cluster$values, tiles$cluster)]
  if (anyNA(tile) || repeated > 0) {
    cluster <- if (anyNA(tile)) panel$cluster$values[is.na(tile)][1] else tiles$cluster[repeated]
    fail(
      "tiles",
      sprintf("`tiles` does not give cluster %s exactly one tile.", shown_value(cluster)),
      i = "Give it one row for each cluster."
    )
  }
  encode_sorted(tile, NULL, panel$threads)
}

# `^` crosses variables, as it does in `cluster`.
tile_values <- function(tiles, panel) {
  columns <- names(panel$scope$columns)
  expr <- if (is_string(tiles) && nzchar(tiles)) {
    as_expression(tiles, columns)
  } else {
    tiles[[length(tiles)]]
  }
  is_column <- function(operand) is.symbol(operand) && label_of(operand) %in% columns
  is_sum <- is_call(expr, "+") && all(vapply(as.list(expr), is.symbol, NA))
  if (is_sum || (is_string(tiles) && !all(vapply(crossed_operands(expr), is_column, NA)))) {
    fail_tiles_argument(tiles)
  }
  formula <- stats::as.formula(call("~", expr), emptyenv())
  check_not_outcome(formula, panel, "tiles")
  check_not_outcome(formula, list(response_names = panel$endogenous_variables), "tiles")
  evaluate_crossed(expr, panel$scope, environment(tiles) %||% panel$scope$env)
}

tiles_from_column <- function(tiles, panel) {
  values <- tile_values(tiles, panel)
  row <- first_missing(values, panel$keep)
  if (!is.na(row)) {
    fail(
      "tiles",
      sprintf("The tile is missing in row %d.", data_rows(panel$scope, row)),
      i = "Give each cluster a tile."
    )
  }
  key <- encode_sorted(values, panel$keep, panel$threads)
  first <- unit_rows(panel)[utils::head(panel$design$layout$cluster_start, -1) + 1L]
  row <- which(c(0L, key$code[first])[panel$cluster$code + 1L] != key$code)[1]
  if (!is.na(row)) {
    cluster <- panel$cluster$code[row]
    fail(
      "tiles",
      sprintf(
        "Cluster %s is split between the tiles %s.",
        shown_value(panel$cluster$values[cluster]),
        listed(shown_value(values[c(first[cluster], row)]))
      ),
      i = "A tile must hold whole clusters."
    )
  }
  key$code <- key$code[first]
  key
}

# Runs a `routine` that chooses tiles on the trimmed rows. Clusters with none join the first tile.
choose_tiles <- function(routine, request, panel) {
  clusters <- panel$trimmed$clusters
  if (length(clusters) < (request$count %||% 1)) {
    return(call_core(routine, request, panel$threads)$tile)
  }
  request$design$layout <- panel$trimmed$layout
  ends <- lapply(list(from = request$from, to = request$to), match, clusters)
  request[names(ends)] <- lapply(ends, `[`, !is.na(ends$from + ends$to))
  request$groups <- request$groups[clusters]
  tile <- call_core(routine, request, panel$threads)$tile
  replace(rep(1L, panel$cluster$levels), clusters, tile)
}
