# Tries other settings on the design, and names the one that bounds the most terms. The outcome
# plays no part in the choice.

# `open` names the unbounded `targets`, and `support` is that of the first.
checked_remedy <- function(analysis, targets, open, tail, support) {
  if (!is.null(analysis$source$panel$dependence$second)) {
    return(NULL)
  }
  best <- list(score = length(targets) - length(open))
  identifying <- NULL
  for (candidate in other_settings(analysis, tiles_needed(tail))) {
    candidate$code <- with_enough_draws(candidate$code, analysis$settings$draws, tail)
    found <- support_under(analysis, candidate$invariance, candidate, targets)
    bounded <- names(targets)[is_bounded(found, tail)]
    score <- length(bounded) + 0.5 * (open[1] %in% bounded)
    if (score > best$score) {
      best <- list(score = score, code = candidate$code, bounded = intersect(open, bounded))
    }
    identifying <- identifying %||% if (support == 0 && found[[open[1]]] > 0) candidate$code
    if (length(bounded) == length(targets)) break
  }
  remedy <- remedy_text(best, identifying, open)
  instrumented <- length(best$bounded) > 0 && !is.null(analysis$sums$facts$endogenous)
  if (instrumented) sub("[.]$", ", if the first stage is strong.", remedy) else remedy
}

# So many put five flips beyond each bound.
ample_draws <- function(tail) {
  round(5 / tail) - 1
}

with_enough_draws <- function(code, draws, tail) {
  if (draws >= ample_draws(tail)) {
    return(code)
  }
  sub("(`,?)$", sprintf(", draws = %.0f\\1", max(9999, ample_draws(tail))), code)
}

remedy_text <- function(best, identifying, open) {
  others <- setdiff(best$bounded, open[1])
  rest <- if (length(others) > 5 && length(best$bounded) == length(open)) {
    sprintf("the other %s", counted(length(others), "term"))
  } else {
    first_and_last(ticked(others))
  }
  if (open[1] %in% best$bounded) {
    sprintf("%s bounds it%s.", best$code, if (length(others) > 0) paste(", and", rest) else "")
  } else if (length(others) > 0) {
    sprintf("%s bounds %s, though not this one.", best$code, rest)
  } else if (!is.null(identifying)) {
    sprintf("%s identifies it, but with too few tiles for a bound.", identifying)
  } else {
    "No other invariance, tiling or choice of controls that was tried bounds it."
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
other_settings <- function(analysis, needed) {
  current <- list(
    invariance = analysis$sums$tiling$pairing,
    tiles = suppressMessages(settled_tiles(analysis$source, analysis$settings))$tiles,
    controls = analysis$settings$controls
  )
  # Other tiles than regions or blocks would bound a term by assuming its shocks away.
  grouped <- tiles_kind(current$tiles) != "clusters"
  usual <- if (grouped) current$tiles else "auto"
  setting <- function(invariance, controls = current$controls, tiles = usual) {
    new <- list(invariance = invariance, tiles = tiles, controls = controls)
    changes <- setting_code(new, current)
    if (length(changes) > 0) c(new, list(code = ticked(toString(changes))))
  }
  symmetry <- as_invariance("symmetry")
  as_feols <- setting(symmetry, "shared")
  if (!is.null(as_feols) && is.null(analysis$source$partitions)) {
    as_feols$code <- sprintf(
      "`mosaic_feols()`%s, which sets %s,",
      if (grouped) " with these `tiles`" else "",
      as_feols$code
    )
  }
  # Automatic tiles aim at 95%, and a higher level may need more of them. With barely enough
  # clusters, their search can also miss the one count that would do.
  more <- !grouped && (needed > tiles_needed() || current$controls == "tile")
  more <- more && needed <= length(analysis$source$clusters)
  settings <- c(
    list(
      setting(current$invariance),
      if (more) setting(current$invariance, tiles = as.integer(needed))
    ),
    lapply(setdiff(c(other_swaps(analysis), list(symmetry)), current["invariance"]), setting),
    list(as_feols)
  )
  unique(Filter(Negate(is.null), settings))
}

# No swap has variation that symmetry lacks, and under symmetry the times may be in no order.
other_swaps <- function(analysis) {
  periods <- analysis$source$counts[["periods"]]
  if (periods > 1 && analysis$sums$tiling$pairing$type != "symmetry") {
    by_tile <- if (periods > 2) list(invariance_local("tile"))
    c(pairings(invariance_local(), periods), by_tile, list(as_invariance("reversal")))
  }
}
