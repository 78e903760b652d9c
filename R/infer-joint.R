# The joint test of several coefficients.

# The test's `statistic`, `p_value`, `flips` and `tiles`, and the `sums` behind it.
test_jointly <- function(source, settings, targets, null, collinear) {
  by_column <- column_nulls(targets, null)
  columns <- intersect(source$terms, names(by_column))
  settings$controls <- "tile"
  settings <- settled_tiles(source, settings)
  change <- list(without = collinear, joint = columns)
  sums <- choose_sums(source, settings, strict = FALSE, change = change)$sums
  check_some_contrasts(sums)
  check_tiling(source, sums$tiling)
  scored <- which(scored_tiles(sums$gram))
  if (length(scored) < 2) {
    fail_unscored(source, settings, change)
  }
  request <- list(
    scores = null_scores(sums, by_column[columns])[, scored, drop = FALSE],
    draws = settings$draws,
    seed = draw_seed(length(scored), settings$draws)
  )
  if (all(request$scores == 0)) {
    fail_without_noise()
  }
  c(call_core("joint", request, source$threads), list(tiles = length(scored), sums = sums))
}

column_nulls <- function(targets, null) {
  values <- stats::setNames(rep(null, lengths(targets)), unlist(lapply(targets, names)))
  if (any(values != values[names(values)])) {
    fail(
      "argument",
      "`null.value` gives one cohort's effect two values.",
      i = "Test terms that do not overlap."
    )
  }
  values[!duplicated(names(values))]
}

# Z'(y - Z null), with a column per tile. What is only rounding must not become evidence.
null_scores <- function(sums, null) {
  terms <- length(null)
  gram <- matrix(sums$gram, terms)
  observed <- matrix(sums$scores, terms)
  scores <- observed - matrix(null %*% gram, terms)
  sizes <- matrix(apply(sums$gram, 3, diag), terms)
  rounding <- 1e-13 * matrix(abs(null) %*% abs(gram), terms) + sqrt(sizes * sums$rounding)
  replace(scores, abs(scores) <= rounding, 0)
}

fail_unscored <- function(source, settings, change) {
  fail(
    "degenerate",
    "Fewer than two tiles have variation in these terms beyond their controls.",
    x = "No flip of the tiles can change the statistic.",
    i = scoring_remedy(source, settings, change)
  )
}

# Tiles that stand for shared shocks are not the remedy's to change.
scoring_remedy <- function(source, settings, change) {
  old <- list(invariance = as_invariance(settings$invariance), tiles = settings$tiles)
  tiles <- if (tiles_kind(old$tiles) == "clusters") "auto" else old$tiles
  candidates <- crossed_settings(list(old$invariance, as_invariance("symmetry")), list(tiles))
  best <- best_settings(old, candidates, function(new) {
    sums <- choose_sums(source, with_fields(settings, new), strict = FALSE, change = change)$sums
    list(score = is_bounded(score_support(sums$gram)))
  })
  if (is.null(best)) {
    return("Rejecting takes six tiles with such variation, which no setting that was tried gives.")
  }
  sprintf("`%s` works here.", toString(best$changes))
}
