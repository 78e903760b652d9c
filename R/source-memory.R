# A source hides where the panel is kept. Besides its counts and labels it has three functions:
# `sums()` fits tiles `without` some terms, `reduce()` gives what the check for collinearity
# needs, and `spread()` says where terms vary. See source-partitions.R for the other kind.

memory_source <- function(panel, outcome = TRUE) {
  list(
    sums = function(pairing, tiles, without) {
      tile_sums(drop_terms(panel, without), pairing, tiles, outcome)
    },
    reduce = function() reduce_design(panel),
    spread = function(pairing, terms) spread_of(panel, pairing, terms),
    panel = panel,
    terms = term_names(panel),
    collinear = panel$collinear,
    clusters = panel$cluster$values,
    counts = panel_counts(panel),
    dropped = panel$dropped,
    labels = panel$labels,
    threads = panel$threads
  )
}
