# Several rows in a unit and period. Under a swap, a cell stands for its rows: it has their
# weighted mean in every column, and the sum of their weights.

# `panel` has a unit for each row, and its true keys in `cells`. Each cell is kept in its first
# row, so that the data's other columns can still be read beside it.
average_cells <- function(panel) {
  rowwise <- panel
  keep <- panel$keep %||% rep(TRUE, panel$scope$n)
  rows <- which(keep)
  cell <- cross_keys(panel$cells, keep, panel$threads)$code[rows]
  first <- rows[match(seq_len(max(cell)), cell)]
  cells <- new_cells(rows, cell, first, panel$design$weights, panel$scope$n)
  check_cells_in_clusters(cells, panel)
  panel[c("unit", "period")] <- panel$cells
  panel$cells <- NULL
  design <- panel$design
  panel$design$regressors <- lapply(design$regressors, cells$mean)
  panel$design$effects <- unlist(lapply(design$effects, cell_effects, cells, panel), FALSE)
  panel$design$weights <- cells$weights
  for (name in intersect(c("outcome", "endogenous"), names(panel))) {
    panel[[name]] <- cells$mean(panel[[name]])
  }
  panel <- restrict_panel(panel, replace(logical(panel$scope$n), first, TRUE))
  panel$trimmed <- trimmed_layout(panel)
  panel$averaged <- list(
    rowwise = rowwise,
    first = replace(rep(NA, length(keep)), rows, first[cell])
  )
  panel
}

new_cells <- function(rows, cell, first, weights, n) {
  weights <- as.double(weights[rows] %||% rep(1, length(rows)))
  totals <- rowsum(weights, cell)[, 1]
  in_first <- function(x) replace(numeric(n), first, x)
  # Means of departures from the first row, so that a constant comes back exactly.
  mean_of <- function(x) {
    own <- as.double(x[first])
    in_first(own + rowsum(weights * (x[rows] - own[cell]), cell)[, 1] / totals)
  }
  list(
    rows = rows,
    first = first,
    weights = in_first(totals),
    mean = mean_of,
    departing = function(code) rows[code[rows] != code[first][cell]]
  )
}

check_cells_in_clusters <- function(cells, panel) {
  unit <- panel$cells$unit
  own <- panel$cluster$code[cells$rows]
  usual <- replace(integer(unit$levels), unit$code[cells$rows], own)[unit$code[cells$rows]]
  at <- which(own != usual)[1]
  if (!is.na(at)) {
    fail_unit_in_two_clusters(
      unit$values[unit$code[cells$rows[at]]],
      panel$cluster$values[c(own[at], usual[at])]
    )
  }
}

# An effect that varies within cells becomes the share of each level, and each of those columns
# is absorbed as a slope.
cell_effects <- function(effect, cells, panel) {
  if (length(cells$departing(effect$code)) == 0) {
    effect$slope <- if (!is.null(effect$slope)) cells$mean(effect$slope)
    effect$role <- cell_role(effect, cells, panel)
    return(list(effect))
  }
  present <- unique(effect$code[cells$rows])
  check_share_columns(length(present), panel$scope$n)
  everywhere <- rep.int(1L, panel$scope$n)
  lapply(present, function(level) {
    share <- cells$mean((effect$code == level) * (effect$slope %||% 1))
    list(code = everywhere, levels = 1L, role = "other", slope = share)
  })
}

cell_role <- function(effect, cells, panel) {
  same <- function(key) identical(effect$code[cells$first], key$code[cells$first])
  if (same(panel$unit)) {
    "unit"
  } else if (same(panel$period)) {
    "period"
  } else {
    effect$role
  }
}

check_share_columns <- function(columns, rows) {
  if (columns > limits$regressors || columns * rows > limits$cells) {
    fail(
      "limit",
      sprintf(
        "An effect that varies within cells would need %s of shares.",
        counted(columns, "column")
      ),
      i = "Name a finer unit in `panel.id`, or use `invariance = \"symmetry\"`."
    )
  }
}

# The panel with every row as it is, and the same terms.
rowwise_panel <- function(panel) {
  rowwise <- panel$averaged$rowwise
  if (is.null(rowwise)) panel else drop_terms(rowwise, panel$collinear)
}
