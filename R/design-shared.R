# With shared controls a tile has no regression of its own. It becomes a piece: sparse rows
# with the same cross-products, from which Rust fits any set of tiles together.
new_shared_sums <- function(
  pieces, # one for each tile; if they are marked `rough`, costly flips need not be exact
  columns, # the names of the regressors
  variation, # each one's sum of squares after the nested effects alone
  contrasts, # their number
  tiling,
  changes = NULL, # see `changes_seen()`
  facts = NULL # see `panel_facts()`
) {
  new_record("shared_sums", environment())
}

shared_sums <- function(panel, pairing, tiles, outcome, nested = NULL, draws = NULL) {
  check_one_instrument(panel)
  tiles <- shared_tiles_for(tiles, panel$cluster$levels)
  if (is_by_tile(pairing)) {
    nested <- nested %||% nested_effects(panel)
    fit <- function(...) shared_sums(..., outcome, nested, draws)
    return(fit_by_offset(panel, pairing, tiles, fit))
  }
  scheme <- odd_scheme(pairing, panel)
  design <- design_for(panel, scheme)
  check_some_terms(names(design$regressors))
  request <- c(list(design = design, scheme = scheme), tile_request(tiles, panel))
  if (is.null(request$tile)) {
    prior <- replace(request, "design", list(design_for(with_prior_weights(panel), scheme)))
    request$tile <- call_core("shared_tiles", prior, panel$threads)$tile
  }
  request$nested <- nested[seq_along(design$effects)]
  # A plan simulates errors for the pieces' rows, so its widths depend on which rows those are.
  request$reduced <- if (!outcome) limits$shared_columns
  # Averages over cohorts need to know in which flips each is estimable, which any outcome shows.
  request$outcomes <- if (outcome) {
    outcomes_of(panel)
  } else {
    list(integer(panel$scope$n))[!is.null(panel$cohorts)]
  }
  # Flips of a working regression are approximations, and no other controls could stand in for them.
  request$rough <- if (!is.null(panel[["working"]])) TRUE
  found <- call_core("shared_pieces", centred_request(request), panel$threads)
  attr(found$pieces, "rough") <- request$rough
  if (is.null(request$rough)) {
    check_shared_work(found, draws %||% 9999, panel$threads)
  }
  tiling <- new_tiling(pairing, request$tile, request$labels)
  new_shared_sums(found$pieces, names(design$regressors), found$variation, found$contrasts, tiling)
}

# More tiles than these would shorten no interval visibly, and cost time in every flip.
shared_tiles_for <- function(tiles, clusters) {
  if (!identical(tiles, "auto")) {
    return(tiles)
  }
  if (clusters <= 1000) "cluster" else 256L
}

# Whether each effect lies within clusters.
nested_effects <- function(panel) {
  call_core("nested_effects", list(design = panel$design), panel$threads)$nested
}

# Few columns, or few flips, are never refused. The time is a count of operations, so that neither
# the machine nor the outcome decides it.
check_shared_work <- function(found, draws, threads) {
  flips <- min(2^length(found$pieces), draws + 1)
  if (found$columns <= limits$shared_columns || flips <= limits$few_flips) {
    return(invisible())
  }
  # Counting takes a fit, which is spared if a dense elimination would be quick enough.
  dense <- found$columns^2 * (found$columns / 3 + length(found$pieces)) / 12
  if (flips * dense / 1e9 <= limits$shared_seconds) {
    return(invisible())
  }
  seconds <- flips * fit_pieces(found$pieces, integer(), threads)$work / 1e9
  if (seconds > limits$shared_seconds) {
    fail(
      c("too_wide", "unshared", "limit"),
      sprintf(
        "The clusters share so many effects that %s would take about %s on one thread.",
        counted(flips, "flip"),
        counted(ceiling(seconds / 60), "minute")
      ),
      i = "Use `draws = 999` to share them all the same, or `controls = \"tile\"`."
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
  request$rough <- attr(pieces, "rough")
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

support_of_ties <- function(ties, flips) {
  log2(flips / ties)
}

# nolint start: object_name_linter, object_length_linter. The generics are in another file.
# A few fixed flips settle most terms, and more are tried only near the threshold for 95%.
#' @export
target_support.mosaic_shared_sums <- function(sums, targets, threads) {
  columns <- columns_in(targets)
  support <- function(draws) {
    found <- fit_pieces(sums$pieces, match(columns, sums$columns), threads, draws, c(1L, 1L))
    estimable <- if (all(lengths(targets) == 1)) {
      found$estimable[match(names(by_own_name(targets)), columns)]
    } else {
      values <- matrix(slices(found$values, 1), found$flips, dimnames = list(NULL, columns))
      colSums(
        !is.na(averaged_values(values, targets, stats::setNames(found$information > 0, columns)))
      )
    }
    support_of_ties(found$flips - estimable, found$flips)
  }
  rough <- support(255)
  if (any(rough > 3 & rough < 7)) support(3999) else rough
}

#' @export
has_weak_term.mosaic_shared_sums <- function(sums, source) {
  if (sums$contrasts == 0) {
    return(FALSE)
  }
  information <- function(pieces) fit_pieces(pieces, NULL, source$threads)$information
  # More tiles never have less information, so a few of them clear most models.
  step <- length(sums$pieces) %/% 20
  few <- if (step >= 4) sums$pieces[seq.int(1, length(sums$pieces), step)]
  if (!is.null(few) && all(information(few) > 1e-6 * sums$variation)) {
    return(FALSE)
  }
  found <- information(sums$pieces)
  # What little is left of a column may be the data's rounding, unless it holds whole numbers.
  faint <- sums$columns[found <= 1e-14 * sums$variation]
  any(found == 0) || (length(faint) > 0 && !source$are_whole(faint))
}

#' @export
planned.mosaic_shared_sums <- function(sums, targets, clusters, settings) {
  columns <- columns_in(targets)
  terms <- match(columns, sums$columns)
  found <- fit_pieces(sums$pieces, terms, settings$threads, settings$draws, c(1L, 1L), TRUE)
  check_precision(found)
  own <- support_of_ties(found$flips - found$estimable, found$flips)
  support <- target_support(sums, targets, settings$threads)
  support <- ifelse(lengths(targets) == 1, over_targets(targets, max, own, columns), support)
  tiles <- pmin(over_targets(targets, sum, clusters, columns), length(sums$pieces))
  c(found[c("information", "width")], list(support = unname(support), tiles = tiles))
}
# nolint end
