# The one choice of the pairing and of the regressors to drop. It reads the design alone.

# Tries the pairings of `invariance`, drops any collinear regressors, and tries again.
#
# `try_pairing(pairing, without)` fits without some terms. It returns the `result`, the number of
# `informative` tiles of each term, and whether some term is so `weak` that it may be collinear.
# This returns the best of those, with its `pairing` and the terms that were found `collinear`.
choose_pairing <- function(source, invariance, try_pairing) {
  options <- pairings(invariance, source$counts[["periods"]])
  best <- function(without) {
    attempt <- function(pairing) c(try_pairing(pairing, without), list(pairing = pairing))
    bounding_most(options, attempt, function(tried) tried$informative)
  }
  chosen <- best(NULL)
  collinear <- if (isTRUE(chosen$weak)) find_collinear(source)
  if (length(collinear) > 0) {
    chosen <- best(collinear)
  }
  notify_shift(chosen$pairing, options)
  c(chosen, list(collinear = collinear))
}

# The `sums` under the best pairing, and the regressors left out of them as `collinear`.
# A `strict` choice drops collinear regressors, and refuses a panel without contrasts.
choose_sums <- function(source, settings, strict = TRUE) {
  try_pairing <- function(pairing, without) {
    sums <- source$sums(pairing, settings$tiles, without)
    # A regressor with variation of its own in some tile cannot be collinear in the whole.
    weak <- strict && any(colSums(sums$a) <= 1e-14 * sums$variation)
    list(result = sums, informative = informative_tiles(sums), weak = weak)
  }
  chosen <- choose_pairing(source, as_invariance(settings$invariance), try_pairing)
  if (strict) {
    check_some_contrasts(chosen$result)
  }
  list(sums = chosen$result, collinear = c(source$collinear, chosen$collinear))
}

# `fit()` of the first of `options`, unless that of the second bounds more terms.
# `informative()` counts a result's informative tiles by term.
bounding_most <- function(options, fit, informative) {
  bounded <- function(result) informative(result) >= tiles_needed()
  first <- fit(options[[1]])
  if (length(options) == 1 || all(bounded(first))) {
    return(first)
  }
  shifted <- fit(options[[2]])
  if (sum(bounded(shifted)) > sum(bounded(first))) shifted else first
}

notify_shift <- function(chosen, options) {
  if (!identical(chosen, options[[1]])) {
    notify(
      "pairing",
      "Shifted the pairing of periods, which bounds more of the regressors.",
      i = sprintf("`invariance = %s` pins this pairing.", invariance_code(chosen))
    )
  }
}

check_some_contrasts <- function(sums) {
  if (sums$contrasts == 0) {
    fail(
      "invariance",
      sprintf(
        "No unit has both periods of any pair under %s.",
        ticked(invariance_code(sums$tiling$pairing))
      ),
      i = "Check `panel.id`, or use `invariance = \"symmetry\"`, which needs no pairs."
    )
  }
}

find_collinear <- function(source) {
  if (length(source$terms) == 0) {
    return(NULL)
  }
  kept <- call_core("independent", source$reduce(), source$threads)$kept
  collinear <- setdiff(source$terms, source$terms[kept])
  if (length(collinear) > 0) {
    notify(
      "collinear",
      sprintf(
        "Dropped %s: collinear with the fixed effects or earlier regressors%s.",
        listed(ticked(collinear)),
        if (is.null(source$partitions)) "" else " in every partition"
      )
    )
  }
  collinear
}

# For verbs that need OLS on the whole panel anyway.
full_rank_panel <- function(spec, blind = FALSE) {
  panel <- as_panel(spec, blind)
  panel <- drop_terms(panel, find_collinear(memory_source(panel)))
  check_some_terms(term_names(panel))
  panel
}
