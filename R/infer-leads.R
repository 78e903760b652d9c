# A trend before treatment builds up over many periods, and local swaps see only a step of it.

warn_about_leads <- function(panel, targets) {
  leads <- names(Filter(function(target) any(are_leads(names(target), panel)), targets))
  if (length(leads) > 0) {
    caution(
      "leads",
      "Under the default swaps, this test has almost no power against a trend before treatment.",
      x = sprintf(
        "They see only changes within pairs of periods, and %s may be a lead.",
        ticked(leads[1])
      ),
      i = "Test leads with `invariance = \"symmetry\"`. Give `invariance` to silence this."
    )
  }
}

# Leads made by hand are known by their shape, or by their names.
are_leads <- function(columns, panel) {
  known <- known_leads(panel)[columns]
  named <- is_named_as_lead(columns)
  guessed <- named | vapply(columns, is_pulse, NA, panel)
  ifelse(is.na(known), guessed, known)
}

# For the columns of an event study, whether each comes before treatment. Calendar periods tell
# that only by a reference that is not the first of them.
known_leads <- function(panel) {
  events <- panel$events
  if (!is.null(panel$cohorts)) {
    return(stats::setNames(panel$cohorts$time < 0, panel$cohorts$column))
  }
  if (is.null(events) || !is_timed(events, panel$labels$time)) {
    return(logical())
  }
  time <- suppressWarnings(as.numeric(events$level))
  reference <- max(which(is.na(events$term)), 1)
  before <- if (isTRUE(any(time < 0))) time < 0 else seq_along(time) < reference | reference == 1
  stats::setNames(before, events$term)
}

# Whether a column is zero in all periods of each unit but one. Partitions have no `panel` to tell.
is_pulse <- function(column, panel) {
  rows <- panel$design$layout$offsets + 1L
  on <- rows[panel$design$regressors[[column]][rows] != 0]
  isTRUE(panel$period$levels > 2) && !anyDuplicated(panel$unit$code[on])
}
