# Varying slopes give way to others with the same span, which have neither the origin nor the scale
# of their variables. No later layer sees the powers of a year.
#
# A family is the slopes of one factor: the positions of its `own` effects, and of the `finer` ones,
# whose levels lie within its levels. Those may be taken out of its slopes. With `anchors`, rows of
# every slope that all partitions have agreed on, all its levels get one combination.

with_slope_bases <- function(panel, agreed = NULL) {
  effects <- panel$design$effects
  for (family in agreed %||% slope_families(panel)) {
    basis <- if (!is_near_unit_trend(effects, family, panel)) slope_basis(effects, family, panel)
    panel$slope_families <- c(panel$slope_families, list(c(family, basis["pivots"])))
    if (is.null(basis)) {
      next
    }
    panel$design$effects[family$own] <- Map(
      function(effect, ...) utils::modifyList(effect, list(...)),
      effects[family$own],
      slope = basis$slopes,
      rounding = basis$rounding
    )
  }
  panel
}

# The commonest slope costs no pass over the rows. A unit's first and last rows show that its trend
# loses at most two digits with its mean.
is_near_unit_trend <- function(effects, family, panel) {
  slopes <- sloped_in(family, effects)
  if (length(slopes) > 1 || effects[[slopes]]$role != "unit") {
    return(FALSE)
  }
  layout <- panel$design$layout
  starts <- layout$unit_start
  at <- function(places) as.double(effects[[slopes]]$slope[layout$offsets[places] + 1L])
  first <- at(starts[-length(starts)] + 1L)
  all(abs(first) <= 128 * abs(at(starts[-1]) - first) | diff(starts) == 1)
}

sloped_in <- function(family, effects) {
  Filter(function(i) !is.null(effects[[i]]$slope), c(family$finer, family$own))
}

slope_basis <- function(effects, family, panel) {
  sloped <- sloped_in(family, effects)
  request <- c(
    effects[[family$own[1]]][c("code", "levels")],
    list(
      offsets = panel$design$layout$offsets,
      constant = has_constant_effect(effects[family$finer]),
      slopes = lapply(effects[sloped], `[[`, "slope"),
      known = length(sloped) - length(family$own)
    )
  )
  if (is.null(family$anchors)) {
    return(call_core("slope_basis", request, panel$threads))
  }
  first <- seq_along(family$anchors[[sloped[1]]])
  request$anchors <- length(first)
  request$slopes <- Map(c, family$anchors[sloped], request$slopes)
  request$offsets <- c(first - 1L, request$offsets + length(first))
  request[c("code", "levels")] <- list(rep.int(1L, length(request$slopes[[1]])), 1L)
  basis <- call_core("slope_basis", request, panel$threads)
  replace(basis, "slopes", list(lapply(basis$slopes, `[`, -first)))
}

# Each also has those of its finer effects that the formula has `stated` to be so.
slope_families <- function(panel) {
  effects <- panel$design$effects
  sloped <- which(!vapply(effects, function(effect) is.null(effect$slope), NA))
  plain <- setdiff(seq_along(effects), sloped)
  factors <- if (length(sloped) > 0) crossed_labels(panel)
  keys <- function(i) key_in_use(effects[[i]], panel)
  families <- unname(split(sloped, match(factors, factors)[sloped]))
  # The finest come first, so that no two families are taken out of each other.
  if (length(families) > 1) {
    firsts <- vapply(families, `[`, 0L, 1)
    present <- vapply(firsts, function(i) sum(tabulate(keys(i)$code) > 0), 0L)
    families <- families[order(-present, -lengths(factors[firsts]))]
  }
  Map(families, seq_along(families), f = function(own, at) {
    others <- c(plain, unlist(families[seq_len(at - 1)]))
    stated <- Filter(function(i) all(factors[[own[1]]] %in% factors[[i]]), others)
    tried <- setdiff(others, c(stated, if (any(stated %in% plain)) plain))
    found <- Filter(function(i) lies_within(keys(i), keys(own[1])), tried)
    list(own = own, finer = sort(c(stated, found)), stated = stated)
  })
}

# For each effect, the sorted names of the factors that it crosses. An intercept has none.
crossed_labels <- function(panel) {
  stated <- lapply(panel$stated_effects, function(effect) {
    sort(unname(vapply(effect$factors, label_of, "")), method = "radix")
  })
  c(rep(list(character()), length(panel$design$effects) - length(stated)), stated)
}

key_in_use <- function(effect, panel) {
  list(code = effect$code[panel$design$layout$offsets + 1L], levels = effect$levels)
}
