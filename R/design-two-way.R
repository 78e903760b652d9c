# Two-way clustering: the shared sums of each dimension. Its tiling is that of the first.
new_two_way_sums <- function(
  ways, # the sums of each dimension
  tiling,
  columns, # the names of the regressors
  contrasts, # their number
  changes, # see `changes_seen()`
  facts # see `panel_facts()`
) {
  new_record("two_way_sums", environment())
}

# Shocks outlast a period, so with 16 periods the time is flipped in blocks. With fewer, blocks are
# short and cost much. They are then worth it only for a regressor that lasts as the shocks do.
time_tiles <- function(panel) {
  periods <- panel$dependence$time$levels %||% 0
  if (periods >= 16) {
    tiles_time()
  } else if (periods > 8 && has_lasting_regressor(rowwise_panel(panel))) {
    new_grouping("time", counts = c(8L, periods), least = 1L)
  } else {
    "auto"
  }
}

# Whether a regressor's means by cluster and period, less the cluster's own and any period
# effects, are correlated from one period to the next.
has_lasting_regressor <- function(panel) {
  time <- time_key(panel, as_invariance("symmetry"))
  rows <- panel$design$layout$offsets + 1L
  clusters <- panel$cluster$levels
  cell <- panel$cluster$code[rows] + clusters * (time$code[rows] - 1L)
  sizes <- tabulate(cell, clusters * time$levels)
  by_period <- any(vapply(effects_in_use(panel), lies_within, NA, time))
  lasts <- function(x) {
    request <- list(
      values = cbind(x[rows] - as.double(x[rows[1]])),
      code = cell,
      levels = length(sizes)
    )
    means <- matrix(call_core("group_sums", request, panel$threads)$sums / sizes, clusters)
    left <- means - rowMeans(means, na.rm = TRUE)
    if (by_period) {
      left <- sweep(left, 2, colMeans(left, na.rm = TRUE))
    }
    lagged <- sum(left[, -1] * left[, -time$levels], na.rm = TRUE)
    lagged > 0.2 * sum(left^2, na.rm = TRUE) + 1e-20 * sum(means^2, na.rm = TRUE)
  }
  !is.null(Find(lasts, panel$design$regressors))
}

# What `tiles` means for each dimension: regions are of the first, and blocks of the time.
two_way_tiles <- function(tiles, panel) {
  kind <- tiles_kind(tiles)
  if (kind == "two_way") {
    return(tiles)
  }
  ways <- list("auto", time_tiles(panel))
  if (identical(tiles, "cluster")) {
    ways[] <- "cluster"
  } else if (kind == "space") {
    ways[[1]] <- tiles
  } else if (kind == "time" && !is.null(panel$dependence$time)) {
    ways[[2]] <- tiles
  } else if (!identical(tiles, "auto")) {
    fail(
      c("tiles", "unsupported"),
      "This `tiles` does not work with two-way clustering.",
      i = "Use \"auto\", \"cluster\" or `tiles_space()`; or `tiles_time()`, if one is the time."
    )
  }
  new_grouping("two_way", ways = ways)
}

# `fit(panel, tiles)` gives the sums of one dimension.
two_way_sums <- function(tiles, panel, fit) {
  second <- panel$dependence$second
  own <- way_tiles(tiles)
  other <- if (tiles_kind(own[[2]]) == "time") panel else reclustered(panel, second)
  ways <- list(fit(panel, own[[1]]), fit(other, own[[2]]))
  tables <- list(
    tiling_table(ways[[1]]$tiling, panel$cluster$values),
    tiling_table(ways[[2]]$tiling, second$values)
  )
  grouping <- list(kind = "two_way", ways = tables, labels = c(panel$labels$cluster, second$label))
  grouping$single_periods <- !is.null(panel$dependence$time) && !anyDuplicated(tables[[2]]$tile)
  grouping$time_by <- panel$dependence$time_by
  tiling <- with_fields(ways[[1]]$tiling, list(grouping = grouping))
  rlang::exec(
    new_two_way_sums,
    ways,
    tiling,
    !!!ways[[1]][c("columns", "contrasts", "changes", "facts")]
  )
}

# nolint start: object_name_linter, object_length_linter. The generics are in another file.
#' @export
target_support.mosaic_two_way_sums <- function(sums, targets, threads) {
  do.call(pmin, lapply(sums$ways, target_support, targets, threads))
}

#' @export
has_weak_term.mosaic_two_way_sums <- function(sums, source) {
  has_weak_term(sums$ways[[1]], source)
}

#' @export
planned.mosaic_two_way_sums <- function(sums, targets, clusters, settings) {
  first <- planned(sums$ways[[1]], targets, clusters, settings)
  second <- planned(sums$ways[[2]], targets, clusters * Inf, settings)
  list(
    information = first$information,
    width = sqrt(first$width^2 + second$width^2),
    support = pmin(first$support, second$support),
    tiles = pmin(first$tiles, second$tiles, na.rm = TRUE)
  )
}
# nolint end
