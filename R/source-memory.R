# A source hides where the panel is kept. Besides its counts and labels it has four functions:
# `sums()` fits tiles after a `change` of the panel, `reduce()` and `are_whole()` give what the
# check for collinearity needs, and `spread()` says where terms vary. source-partitions.R has the
# other kind.

memory_source <- function(panel, outcome = TRUE) {
  list(
    sums = function(pairing, settings, change = NULL) {
      own <- changed_panel(panel_for(panel, pairing, settings), change)
      sums <- grouped_sums(own, pairing, settings, outcome)
      reweigh <- if (outcome) estimator_of(settings)$reweigh
      if (is.null(reweigh)) sums else reweigh(sums, own, settings)
    },
    reduce = function() reduce_design(panel_for_rank(panel)),
    are_whole = function(terms) are_whole_numbers(rowwise_panel(panel), terms),
    spread = function(pairing, terms, change = NULL) {
      spread_of(changed_panel(panel, change), pairing, terms)
    },
    panel = panel,
    terms = term_names(panel),
    instruments = intersect(panel$instruments, term_names(panel)),
    collinear = panel$collinear,
    clusters = panel$cluster$values,
    counts = row_counts(panel),
    dropped = panel$dropped,
    labels = panel$labels,
    weighted = !is.null(with_prior_weights(rowwise_panel(panel))$design$weights),
    threads = panel$threads
  )
}

# Only swaps and GLS need cells.
panel_for <- function(panel, pairing, settings = NULL) {
  if (is_unordered(pairing, settings)) rowwise_panel(panel) else panel
}

# A change has the terms to go `without`, and perhaps a `combination` of the others with its
# `name`, or the terms of a `joint` test.
changed_panel <- function(panel, change) {
  panel <- drop_terms(panel, change$without)
  panel$joint <- change$joint
  if (is.null(change$combination)) panel else recombined(panel, change$combination, change$name)
}

# The counts of a panel, whose `rows` are the data's own also where `cells` stand for them.
row_counts <- function(panel) {
  keys <- panel$cells %||% panel
  counts <- c(
    rows = panel$used + (panel[["working"]]$perfect %||% 0L),
    units = keys$unit$levels,
    periods = keys$period$levels,
    clusters = panel$cluster$levels
  )
  if (is.null(panel$averaged$rowwise)) {
    return(counts)
  }
  c(replace(counts, "rows", panel$averaged$rowwise$used), cells = panel$used)
}
