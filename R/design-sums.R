# From a panel to its sums, with controls fitted in each tile.

# `copies` is the number of panels like this one that will be tiled apart and used together.
tile_sums <- function(panel, pairing, tiles, outcome, copies = 1) {
  if (is_by_tile(pairing)) {
    return(sums_by_offset(panel, pairing, tiles, outcome, copies))
  }
  together <- tested_together(panel)
  is_count <- is.numeric(tiles) && tiles > 1 && tiles < panel$cluster$levels
  if ((is_count || identical(tiles, "auto")) && (length(together) > 0 || !is.null(panel$cohorts))) {
    tiles <- focused_tiles(panel, pairing, tiles, copies)
  }
  sums <- fit_tiles(panel, pairing, tiles, if (outcome) panel$outcome, copies)
  if (outcome && !is.null(panel$endogenous)) {
    same <- tile_table(panel$cluster$values, sums$tiling$tile)
    sums$first_stage <- fit_tiles(panel, pairing, same, panel$endogenous)$c
  }
  if (length(together) > 0) {
    scores <- tile_scores(panel, pairing, sums$tiling$tile, if (outcome) outcomes_of(panel))
    sums[c("gram", "scores")] <- scores[c("gram", "scores")]
  }
  sums
}

# Each offset first makes few tiles, counting on the other to make as many.
sums_by_offset <- function(panel, pairing, tiles, outcome, copies) {
  fit <- function(copies) {
    fit_by_offset(panel, pairing, tiles, function(...) tile_sums(..., outcome, copies))
  }
  bounding_most(as.list(copies * c(if (identical(tiles, "auto")) 2, 1)), fit, informative_tiles)
}

informative_tiles <- function(sums) {
  colSums(sums$informative)
}

# The fewest informative tiles that bound an interval with a share `tail` beyond each bound.
tiles_needed <- function(tail = 0.025) {
  ceiling(-log2(tail) - 1e-9)
}

# `fit()` of the first of `options`, unless that of the second bounds more terms.
# `informative()` counts a result's informative tiles by term.
bounding_most <- function(options, fit, informative) {
  bounded <- function(result) is_bounded(informative(result))
  first <- fit(options[[1]])
  if (length(options) == 1 || all(bounded(first))) {
    return(first)
  }
  shifted <- fit(options[[2]])
  if (sum(bounded(shifted)) > sum(bounded(first))) shifted else first
}

# nolint start: object_name_linter. The generics are in another file.
#' @export
target_support.mosaic_sums <- function(sums, targets, threads) {
  if (!is.null(sums$gram)) {
    return(rep(score_support(sums$gram), length(targets)))
  }
  colSums(averaged_sums(sums, by_own_name(targets))$informative)
}

#' @export
has_weak_term.mosaic_sums <- function(sums, source) {
  any(colSums(sums$a) <= 1e-14 * sums$variation)
}

#' @export
planned.mosaic_sums <- function(sums, targets, clusters, settings) {
  a <- sums$a[, columns_in(targets), drop = FALSE]
  support <- unname(target_support(sums, targets, settings$threads))
  width <- call_core("widths", list(a = a), settings$threads)$width
  list(information = colSums(a), width = width, support = support, tiles = support)
}
# nolint end
