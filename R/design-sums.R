# From a panel to two numbers per tile and term. Matrices have a row per tile and a column per term.
new_sums <- function(
  a,
  c,
  informative, # whether the tile can estimate the term
  variation, # each regressor's sum of squares after the effects alone
  unexplained, # the residual sum of squares
  rounding, # the most of that which rounding could produce
  contrasts, # their number
  tiling
) {
  new_record("sums", environment())
}

# `copies` is the number of panels like this one that will be tiled apart and used together.
tile_sums <- function(panel, pairing, tiles, outcome, copies = 1) {
  scheme <- odd_scheme(pairing, panel)
  design <- design_for(panel, scheme)
  terms <- as.character(names(design$regressors))
  if (length(terms) == 0) {
    # Tiles are chosen for the regressors' sake, and a column of zeros has no preference.
    design$regressors <- list(integer(panel$scope$n))
  }
  request <- c(list(design = design, scheme = scheme, copies = copies), tile_request(tiles, panel))
  if (is.null(request$tile) && !is.null(panel$trimmed)) {
    request$tile <- choose_tiles("tile_sums", request, panel)
  }
  request$outcome <- if (outcome) panel$outcome
  found <- call_core("tile_sums", request, panel$threads)
  by_term <- function(x) {
    structure(x[, seq_along(terms), drop = FALSE], dimnames = list(NULL, terms))
  }
  by_tile <- function(x) by_term(matrix(x, ncol = length(design$regressors), byrow = TRUE))
  new_sums(
    a = by_tile(found$a),
    c = by_tile(found$c),
    informative = by_term(found$informative),
    variation = found$variation[seq_along(terms)],
    unexplained = found$unexplained,
    rounding = found$rounding,
    contrasts = found$contrasts,
    tiling = new_tiling(pairing, found$tile, request$labels)
  )
}

informative_tiles <- function(sums) {
  colSums(sums$informative)
}

# The fewest informative tiles that bound an interval with a share `tail` beyond each bound.
tiles_needed <- function(tail = 0.025) {
  ceiling(-log2(tail) - 1e-9)
}

# Joins the sums of sets of clusters that were tiled apart. The orders sort the joined clusters
# and tiles; by default, tiles are numbered by their first cluster.
stack_sums <- function(sets, cluster_order, tile_order = NULL) {
  counts <- vapply(sets, function(sums) nrow(sums$a), 0L)
  renumbered <- Map(function(sums, before) sums$tiling$tile + before, sets, cumsum(counts) - counts)
  tile <- unlist(renumbered)[cluster_order]
  tile_order <- tile_order %||% unique(tile)
  stacked <- function(name) do.call(rbind, lapply(sets, `[[`, name))[tile_order, , drop = FALSE]
  new_sums(
    a = stacked("a"),
    c = stacked("c"),
    informative = stacked("informative"),
    variation = total_of(sets, "variation"),
    unexplained = total_of(sets, "unexplained"),
    rounding = total_of(sets, "rounding"),
    contrasts = total_of(sets, "contrasts"),
    tiling = new_tiling(sets[[1]]$tiling$pairing, match(tile, tile_order))
  )
}
