# Says why intervals are unbounded, and what would bound them.

# `analysis` is the one behind `flipped`; without it no remedy is tried.
warn_unbounded <- function(flipped, level, alternative = "two.sided", analysis = NULL) {
  open <- which(is.infinite(flipped$lower[, 1]))
  if (length(open) == 0) {
    return(invisible())
  }
  tail <- tail_of(level, alternative)
  terms <- flipped$term[open]
  informative <- flipped$informative[open]
  reasons <- vapply(open, function(j) tile_reason(flipped, j, level, tail), "")
  if (!is.null(analysis)) {
    few <- informative < tiles_needed(tail)
    reasons[few] <- paste(
      reasons[few],
      design_reasons(analysis, terms[few], informative[few], tail)
    )
  }
  groups <- split(terms, factor(trimws(reasons), unique(trimws(reasons))))
  bullets <- paste0(vapply(groups, function(x) listed(ticked(x)), ""), ": ", names(groups))
  caution(
    c(if (any(informative == 0)) "unidentified", "unbounded"),
    sprintf("The %s interval is unbounded for %s.", percent(level), counted(length(open), "term")),
    stats::setNames(utils::head(bullets, 8), rep("x", min(8, length(bullets))))
  )
}

tile_reason <- function(flipped, j, level, tail) {
  informative <- flipped$informative[j]
  if (informative == 0) {
    return("not identified in any tile.")
  }
  highest <- 1 - (1 - level) / tail * flipped$ties[j] / flipped$flips[j]
  attainable <- if (highest > 0) {
    sprintf("The highest attainable level is %s.", percent(floor(highest * 1e4 + 1e-9) / 1e4))
  } else {
    "No level is attainable."
  }
  cause <- if (informative >= tiles_needed(tail)) {
    sprintf("%s are too few; ask for more `draws`.", counted(flipped$flips[j] - 1, "draw"))
  } else {
    sprintf(
      "only %s informative, and %s needs %d.",
      counted(informative, "tile is", "tiles are"),
      percent(level),
      tiles_needed(tail)
    )
  }
  paste(cause, attainable)
}

design_reasons <- function(analysis, terms, informative, tail) {
  if (length(terms) == 0) {
    return(character())
  }
  source <- analysis$source
  invariance <- analysis$sums$tiling$pairing
  needed <- tiles_needed(tail)
  varying <- source$spread(invariance, terms)$clusters
  cause <- ifelse(
    varying < needed,
    sprintf("It varies in only %s.", counted(varying, "cluster")),
    ""
  )
  clusters <- source$counts[["clusters"]]
  if (clusters < 2 * needed) {
    cause[varying >= min(needed, clusters)] <- sprintf("There are only %d clusters.", clusters)
  }
  if (any(informative == 0)) {
    pooled <- source$sums(invariance, source$partitions %||% 1L, analysis$collinear)
    cause[informative == 0] <- ifelse(
      informative_tiles(pooled)[terms[informative == 0]] > 0,
      "It needs comparisons between clusters that these tiles keep apart.",
      sprintf(
        "The invariance (%s) cannot identify it: within pairs it is constant or collinear.",
        invariance_label(invariance)
      )
    )
  }
  trimws(paste(cause, checked_remedies(analysis, terms, informative, needed)))
}

# Tries other settings on the design, without the outcome playing any part in the choice.
checked_remedies <- function(analysis, terms, informative, needed) {
  bounding <- identifying <- rep(NA_character_, length(terms))
  for (setting in other_settings(analysis, needed)) {
    sums <- analysis$source$sums(setting$invariance, setting$tiles, analysis$collinear)
    found <- informative_tiles(sums)[terms]
    bounding[which(is.na(bounding) & found >= needed)] <- setting$code
    identifying[which(is.na(identifying) & found > 0 & informative == 0)] <- setting$code
    if (!anyNA(bounding)) break
  }
  ifelse(
    !is.na(bounding),
    sprintf("`%s` bounds it.", bounding),
    ifelse(
      !is.na(identifying),
      sprintf("`%s` identifies it, but with too few tiles for a bound.", identifying),
      "No other invariance or tiling that was tried bounds it."
    )
  )
}

other_settings <- function(analysis, needed) {
  current <- analysis$sums$tiling$pairing
  counts <- analysis$source$counts
  setting <- function(invariance, tiles) {
    changes <- setting_code(invariance, tiles, current, analysis$settings$tiles)
    if (length(changes) > 0) list(invariance = invariance, tiles = tiles, code = toString(changes))
  }
  swaps <- c(pairings(invariance_local(), counts[["periods"]]), list(as_invariance("reversal")))
  others <- c(if (counts[["periods"]] > 1) swaps, list(as_invariance("symmetry")))
  # Automatic tiles aim at 95%, and a higher level may need more of them.
  more <- needed > tiles_needed() &&
    needed <= counts[["clusters"]] &&
    is.null(analysis$source$partitions)
  settings <- c(
    list(setting(current, "auto"), if (more) setting(current, as.integer(needed))),
    lapply(setdiff(others, list(current)), setting, "auto")
  )
  Filter(Negate(is.null), settings)
}
