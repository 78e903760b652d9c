# Years, their powers and dates are far from zero, and the effects cancel most of their digits. A
# whole number can be shifted without rounding, and no coefficient moves if an effect takes up the
# shift. Other numbers stay, since their size says how much of them is rounding already.

# A `request` for pieces, with its regressors and outcomes shifted where that is so.
centred_request <- function(request) {
  design <- request$design
  # An effect that other parts of the panel share would need the same shift in all of them.
  own <- design$effects[request$nested %||% seq_along(design$effects)]
  centred <- function(x) centred_whole_numbers(x, design$layout$offsets)
  if (has_constant_effect(own) && keeps_constants(request$scheme)) {
    request$design$regressors <- lapply(design$regressors, centred)
    request$outcomes <- lapply(request$outcomes, centred)
  }
  request
}

# `offsets` count the rows in use from zero. A glance at a few of them settles most columns.
centred_whole_numbers <- function(x, offsets) {
  is_far <- function(values) {
    ends <- as.double(range(values))
    min(abs(ends)) > 8 * diff(ends) && are_exact(values)
  }
  glance <- offsets[seq(1, length(offsets), length.out = 16)]
  if (is_far(x[glance + 1L]) && is_far(x[offsets + 1L])) x - as.double(x[glance[1] + 1L]) else x
}

are_whole_numbers <- function(panel, terms) {
  columns <- panel$design$regressors[intersect(terms, term_names(panel))]
  all(vapply(columns, function(x) are_exact(x[panel$design$layout$offsets + 1L]), NA))
}

# From 2^53 on, every double is whole, rounded or not.
are_exact <- function(values) {
  are_whole(values) && all(abs(values) < 2^53)
}
