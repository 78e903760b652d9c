# From a panel to two numbers per tile and term.
#
# A source hides where the panel is kept. Besides its counts and labels it has three functions:
# `sums()` fits tiles without the terms that are `dropped`, `reduce()` gives what the check for
# collinearity needs, and `spread()` says where terms vary. See partitions.R for the other kind.

# `a` and `c` have a row per tile and a column per term.
tile_sums <- function(panel, invariance, tiles, outcome, copies = 1) {
  scheme <- odd_scheme(invariance, panel)
  design <- design_for(panel, scheme)
  terms <- as.character(names(design$regressors))
  if (length(terms) == 0) {
    # Tiles are chosen for the regressors' sake, and a column of zeros has no preference.
    design$regressors <- list(integer(panel$scope$n))
  }
  request <- c(list(design = design, scheme = scheme, copies = copies), tile_request(tiles, panel))
  if (is.null(request$tile) && !is.null(panel$tiling)) {
    request$tile <- choose_tiles("tile_sums", request, panel)
  }
  request$outcome <- if (outcome) panel$outcome
  sums <- call_core("tile_sums", request, panel$threads)
  by_tile <- function(x) {
    x <- matrix(x, ncol = length(design$regressors), byrow = TRUE)[, seq_along(terms), drop = FALSE]
    structure(x, dimnames = list(NULL, terms))
  }
  sums[c("a", "c")] <- lapply(sums[c("a", "c")], by_tile)
  sums$variation <- sums$variation[seq_along(terms)]
  c(sums, list(invariance = invariance, tile_labels = request$labels))
}

informative_tiles <- function(sums) {
  colSums(sums$a > 0)
}

# The fewest informative tiles that bound an interval with a share `tail` beyond each bound.
tiles_needed <- function(tail = 0.025) {
  ceiling(-log2(tail) - 1e-9)
}
