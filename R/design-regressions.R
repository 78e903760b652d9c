# The regressions of the tiles, under one pairing.

# Two numbers per tile and term. Matrices have a row per tile and a column per term.
new_sums <- function(
  columns, # the names of the regressors
  a,
  c,
  informative, # whether the tile can estimate the term
  variation, # each regressor's sum of squares after the effects alone
  unexplained, # the residual sum of squares
  rounding, # the most of that which rounding could produce
  contrasts, # their number
  tiling,
  first_stage = NULL, # `c` with the endogenous regressor as the outcome
  gram = NULL, # for terms that are tested together, Z'Z by tile,
  scores = NULL, # and Z' times each outcome
  gls = NULL, # see `new_gls()`
  changes = NULL, # see `changes_seen()`
  facts = NULL # see `panel_facts()`
) {
  new_record("sums", environment())
}

# The sums that one `outcome`, or none, gives.
fit_tiles <- function(panel, pairing, tiles, outcome, copies = 1) {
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
  request$outcome <- outcome
  found <- call_core("tile_sums", request, panel$threads)
  by_term <- function(x) {
    structure(x[, seq_along(terms), drop = FALSE], dimnames = list(NULL, terms))
  }
  by_tile <- function(x) by_term(matrix(x, ncol = length(design$regressors), byrow = TRUE))
  new_sums(
    columns = terms,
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

# The `gram` and the `scores` of the terms that are tested together.
tile_scores <- function(panel, pairing, tile, outcomes = NULL) {
  scheme <- odd_scheme(pairing, panel)
  design <- design_for(panel, scheme)
  request <- list(
    design = design,
    scheme = scheme,
    tile = tile,
    terms = match(tested_together(panel), names(design$regressors)),
    outcomes = as.list(outcomes)
  )
  call_core("tile_scores", request, panel$threads)
}

# Which tiles have variation of their own in any of those terms.
scored_tiles <- function(gram) {
  colSums(gram != 0, dims = 2) > 0
}

# The support of a statistic of scores. Tiles are linked by the terms that they share, and flipping
# a whole set of linked tiles changes nothing, so each set after the first costs a tile.
score_support <- function(gram) {
  varies <- matrix(apply(gram, 3, diag) != 0, nrow(gram))
  sets <- linked_sets(tcrossprod(varies) > 0)[rowSums(varies) > 0]
  sum(scored_tiles(gram)) - max(length(unique(sets)) - 1L, 0L)
}
