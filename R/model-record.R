effect_variables <- function(effects) {
  unique(unlist(effects, use.names = FALSE))
}

plain_effects <- function(effects) {
  Filter(function(effect) is.null(effect$slope), effects)
}

has_constant_effect <- function(effects) {
  length(plain_effects(effects)) > 0
}

# Cutting columns out of `terms` keeps the coding that the whole formula implies.
keep_terms <- function(terms, which) {
  structure(
    terms,
    factors = attr(terms, "factors")[, which, drop = FALSE],
    term.labels = attr(terms, "term.labels")[which],
    order = attr(terms, "order")[which]
  )
}
