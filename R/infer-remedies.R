# Tries other settings on the design, and names the one that bounds the most terms. The outcome
# plays no part in the choice.

# The one search for a remedy. It tries `candidates` in place of the `current` settings, until the
# `score` that `attempt()` finds is `enough`. It returns the best finding that scores at all, with
# the `changes` that lead to it, as code.
best_settings <- function(current, candidates, attempt, enough = 1) {
  best <- NULL
  for (candidate in unique(candidates)) {
    found <- suppressMessages(attempt(candidate))
    if (found$score > (best$score %||% 0)) {
      best <- c(found, list(settings = candidate, changes = setting_code(candidate, current)))
    }
    if (found$score >= enough) break
  }
  best
}

# Each of `invariances` with each of `tiles`.
crossed_settings <- function(invariances, tiles) {
  with_tiles <- function(invariance) {
    lapply(tiles, function(x) list(invariance = invariance, tiles = x))
  }
  unlist(lapply(invariances, with_tiles), recursive = FALSE)
}

# Names the settings that bound the most `targets`. `open` names the unbounded ones, and `support`
# is that of the first.
checked_remedy <- function(analysis, targets, open, tail, support) {
  if (!is.null(analysis$source$panel$dependence$second)) {
    return(NULL)
  }
  current <- list(
    invariance = analysis$sums$tiling$pairing,
    tiles = suppressMessages(settled_tiles(analysis$source, analysis$settings))$tiles,
    controls = analysis$settings$controls
  )
  attempt <- function(candidate) {
    found <- support_under(analysis, candidate$invariance, candidate, targets)
    bounded <- names(targets)[is_bounded(found, tail)]
    gain <- length(bounded) - length(targets) + length(open) + 0.5 * (open[1] %in% bounded)
    identifies <- support == 0 && found[[open[1]]] > 0
    list(score = max(gain, 0.25 * identifies), bounded = if (gain > 0) intersect(open, bounded))
  }
  candidates <- other_settings(analysis, current, tiles_needed(tail))
  best <- best_settings(current, candidates, attempt, enough = length(open) + 0.5)
  if (is.null(best)) {
    return("No other invariance, tiling or choice of controls that was tried bounds it.")
  }
  remedy <- remedy_text(remedy_code(best, analysis, tail), best$bounded, open)
  instrumented <- length(best$bounded) > 0 && !is.null(analysis$sums$facts$endogenous)
  if (instrumented) sub("[.]$", ", if the first stage is strong.", remedy) else remedy
}

# So many put five flips beyond each bound.
ample_draws <- function(tail) {
  round(5 / tail) - 1
}

remedy_code <- function(best, analysis, tail) {
  few <- analysis$settings$draws < ample_draws(tail)
  draws <- if (few) sprintf("draws = %.0f", max(9999, ample_draws(tail)))
  code <- ticked(toString(c(best$changes, draws)))
  is_feols <- best$settings$invariance$type == "symmetry" && controls_of(best$settings)$pools
  if (!is_feols || !is.null(c(analysis$source$partitions, analysis$source$labels[["family"]]))) {
    return(code)
  }
  tiles <- if (tiles_kind(best$settings$tiles) != "clusters") " with these `tiles`" else ""
  sprintf("`mosaic_feols()`%s, which sets %s,", tiles, code)
}

remedy_text <- function(code, bounded, open) {
  others <- setdiff(bounded, open[1])
  rest <- if (length(others) > 5 && length(bounded) == length(open)) {
    sprintf("the other %s", counted(length(others), "term"))
  } else {
    first_and_last(ticked(others))
  }
  if (open[1] %in% bounded) {
    sprintf("%s bounds it%s.", code, if (length(others) > 0) paste(", and", rest) else "")
  } else if (length(others) > 0) {
    sprintf("%s bounds %s, though not this one.", code, rest)
  } else {
    sprintf("%s identifies it, but with too few tiles for a bound.", code)
  }
}

# A setting that does not work on this design supports nothing.
support_under <- function(analysis, pairing, settings, targets) {
  nothing <- stats::setNames(numeric(length(targets)), names(targets))
  support <- analysis$support %||% targets_support
  unusable <- function(error) nothing
  tryCatch(
    nothing + support(analysis, pairing, settings, targets),
    mosaicpanel_error_unshared = unusable,
    mosaicpanel_error_tiles = unusable
  )
}

targets_support <- function(analysis, pairing, settings, targets) {
  sums <- analysis$source$sums(pairing, settings, analysis$change)
  there <- vapply(targets, function(target) all(names(target) %in% sums$columns), NA)
  there <- there & sums$contrasts > 0
  # An average that lacks cohorts is not the one that was asked for.
  found <- if (any(there)) support_and_gaps(sums, analysis$source$threads, targets[there])
  replace(0 * there, there, if (any(there)) found * !attr(found, "partial"))
}

# Those with the paper's guarantee come first, and so win ties.
other_settings <- function(analysis, current, needed) {
  # Other tiles than regions or blocks would bound a term by assuming its shocks away.
  grouped <- tiles_kind(current$tiles) != "clusters"
  usual <- if (grouped) current$tiles else "auto"
  setting <- function(invariance, controls = current$controls, tiles = usual) {
    list(invariance = invariance, tiles = tiles, controls = controls)
  }
  symmetry <- as_invariance("symmetry")
  # Automatic tiles aim at 95%, and a higher level may need more of them. With barely enough
  # clusters, their search can also miss the one count that would do.
  more <- !grouped && (needed > tiles_needed() || !controls_of(current)$pools)
  more <- more && needed <= length(analysis$source$clusters)
  settings <- c(
    list(setting(current$invariance)),
    if (more) list(setting(current$invariance, tiles = as.integer(needed))),
    lapply(c(other_swaps(analysis), list(symmetry)), setting),
    list(setting(symmetry, "shared"))
  )
  Filter(function(new) !identical(new, current), settings)
}

# No swap has variation that symmetry lacks, and under symmetry the times may be in no order.
other_swaps <- function(analysis) {
  periods <- analysis$source$counts[["periods"]]
  if (periods > 1 && analysis$sums$tiling$pairing$type != "symmetry") {
    by_tile <- if (periods > 2) list(invariance_local("tile"))
    c(pairings(invariance_local(), periods), by_tile, list(as_invariance("reversal")))
  }
}
