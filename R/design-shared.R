# With shared controls a tile has no regression of its own. It is reduced to a piece: a few rows
# with the same cross-products, from which Rust fits any set of tiles together.
new_shared_sums <- function(
  pieces, # one for each tile
  columns, # the names of the regressors
  contrasts, # their number
  tiling,
  changes = NULL, # see `changes_seen()`
  facts = NULL # see `panel_facts()`
) {
  new_record("shared_sums", environment())
}

is_shared <- function(sums) {
  inherits(sums, "mosaic_shared_sums")
}

columns_of <- function(sums) {
  if (is_shared(sums)) sums$columns else colnames(sums$a)
}

# The sums that `settings` ask for. `nested` says which effects lie within clusters, where this
# panel is not all of the data.
panel_sums <- function(panel, pairing, settings, outcome, copies = 1, nested = NULL) {
  sums <- if (identical(settings$controls, "shared")) {
    shared_sums(panel, pairing, settings$tiles, outcome, nested)
  } else {
    tile_sums(panel, pairing, settings$tiles, outcome, copies)
  }
  with_fields(sums, list(facts = panel_facts(panel), changes = changes_seen(panel, pairing)))
}

shared_sums <- function(panel, pairing, tiles, outcome, nested = NULL) {
  check_one_instrument(panel)
  tiles <- shared_tiles_for(tiles, panel$cluster$levels)
  if (is_by_tile(pairing)) {
    nested <- nested %||% nested_effects(panel)
    return(fit_by_offset(panel, pairing, tiles, function(...) shared_sums(..., outcome, nested)))
  }
  scheme <- odd_scheme(pairing, panel)
  design <- design_for(panel, scheme)
  check_some_terms(names(design$regressors))
  request <- c(list(design = design, scheme = scheme), tile_request(tiles, panel))
  request$tile <- request$tile %||% call_core("shared_tiles", request, panel$threads)$tile
  request$nested <- nested[seq_along(design$effects)]
  request$limit <- limits$shared_columns
  # Averages over cohorts need to know in which flips each is estimable, which any outcome shows.
  request$outcomes <- if (outcome) {
    outcomes_of(panel)
  } else {
    list(integer(panel$scope$n))[!is.null(panel$cohorts)]
  }
  found <- call_core("shared_pieces", centred_request(request), panel$threads)
  check_shared_columns(found$columns)
  tiling <- new_tiling(pairing, request$tile, request$labels)
  new_shared_sums(found$pieces, names(design$regressors), found$contrasts, tiling)
}

# More tiles than these would shorten no interval visibly, and cost time in every flip.
shared_tiles_for <- function(tiles, clusters) {
  if (!identical(tiles, "auto")) {
    return(tiles)
  }
  if (clusters <= 1000) "cluster" else 256L
}

nested_effects <- function(panel) {
  rows <- panel$design$layout$offsets + 1L
  cluster <- panel$cluster$code[rows]
  is_nested <- function(effect) {
    code <- effect$code[rows]
    effect$role == "unit" || all(replace(integer(effect$levels), code, cluster)[code] == cluster)
  }
  vapply(panel$design$effects, is_nested, NA)
}

check_shared_columns <- function(columns) {
  if (columns > limits$shared_columns) {
    fail(
      c("too_wide", "unshared", "limit"),
      sprintf(
        "The clusters share about %s of regressors and effects, and shared controls allow %s.",
        counted(columns, "column"),
        with_commas(limits$shared_columns)
      ),
      i = "Use `controls = \"tile\"`."
    )
  }
}

check_one_instrument <- function(panel) {
  if (length(tested_together(panel)) > 0) {
    fail(
      c("unshared", "unsupported"),
      "Several instruments do not work with `controls = \"shared\"`.",
      i = "Use `controls = \"tile\"`, or one instrument."
    )
  }
}

# The regression on all pieces, and with `draws` on the pieces of each flip.
fit_pieces <- function(pieces, terms, threads, draws = NULL, seed = NULL, widths = NULL) {
  flips <- min(2^length(pieces), (draws %||% 0) + 1)
  if (flips * length(terms) > limits$cells / 5) {
    fail(
      "limit",
      sprintf("%s of %s are too many.", counted(draws, "draw"), counted(length(terms), "term")),
      i = "Use fewer `draws`."
    )
  }
  request <- list(pieces = pieces, terms = terms, draws = draws, seed = seed, widths = widths)
  call_core("shared_flips", request, threads)
}

check_precision <- function(found) {
  if (!found$precise) {
    fail(
      "precision",
      "Rounding error would decide the result with shared controls.",
      x = "In some sets of clusters the regressors, with any weights, are almost collinear.",
      i = "Centre years before taking their powers, or use `poly()`.",
      i = "Drop a regressor that others nearly imply, or cap extreme weights."
    )
  }
}
