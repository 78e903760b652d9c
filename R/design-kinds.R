# Sums are of two kinds, with controls by tile or shared. This is what is asked of either.

# The sums that `settings` ask for. `nested` says which effects lie within clusters, where this
# panel is not all of the data.
panel_sums <- function(panel, pairing, settings, outcome, copies = 1, nested = NULL) {
  sums <- if (identical(settings$controls, "shared")) {
    shared_sums(panel, pairing, settings$tiles, outcome, nested, settings$draws)
  } else {
    tile_sums(panel, pairing, settings$tiles, outcome, copies)
  }
  with_fields(sums, list(facts = panel_facts(panel), changes = changes_seen(panel, pairing)))
}

# A term's support is its number of informative tiles, and with shared controls the number that
# would leave as many flips without an estimate. It rests on the design alone.
support_of <- function(sums, threads, targets = reported_targets(sums$columns, sums$facts)) {
  stats::setNames(target_support(sums, targets, threads), names(targets))
}

target_support <- function(sums, targets, threads) UseMethod("target_support")

# A regressor with variation of its own in the contrasts cannot be collinear in the whole.
has_weak_term <- function(sums, source) UseMethod("has_weak_term")

# The `information` and expected `width` of each column of `targets`, which varies in so many
# `clusters`, and each target's `support` and informative `tiles`.
planned <- function(sums, targets, clusters, settings) UseMethod("planned")
