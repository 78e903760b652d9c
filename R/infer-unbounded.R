# The one warning about unbounded intervals: which terms, why, and what would bound them.

# `analysis` is the one behind `flipped`; without it no remedy is tried.
warn_unbounded <- function(flipped, targets, level, alternative = "two.sided", analysis = NULL) {
  open <- which(flipped$starved)
  if (length(open) == 0) {
    return(invisible())
  }
  open <- open[order(formula_places(names(targets)[open], analysis$formula))]
  terms <- names(targets)[open]
  tail <- tail_of(level, alternative)
  support <- flipped$support[open[1]]
  checked <- !is.null(analysis) && !lacks_draws(flipped, open[1], tail)
  reason <- c(
    flips_reason(flipped, open[1], level, tail),
    if (checked) design_reason(analysis, targets[open[1]], support, tail)
  )
  caution(
    c(if (any(flipped$support[open] == 0)) "unidentified", "unbounded"),
    sprintf("The %s interval is unbounded for %s.", percent(level), first_and_last(ticked(terms))),
    x = paste0(ticked(terms[1]), ": ", paste(reason, collapse = " ")),
    i = if (checked) checked_remedy(analysis, targets, terms, tail, support),
    `!` = if (any(!is.na(flipped$table$estimate[open]))) {
      "The estimate of an unbounded term is unreliable."
    }
  )
}

# Where each of `terms` is written in `formula`. R would put interactions after all the others.
formula_places <- function(terms, formula) {
  if (is.null(formula) || length(terms) < 2) {
    return(seq_along(terms))
  }
  written <- split_call(split_call(without_parentheses(formula[[length(formula)]]), "|")[[1]], "+")
  matched <- function(expr) {
    pieces <- lapply(split_call(expr, c(":", "*")), all.vars)
    found <- function(name) nchar(name) * grepl(name, terms, fixed = TRUE)
    Reduce(`+`, lapply(unlist(pieces), found), numeric(length(terms)))
  }
  max.col(matrix(vapply(written, matched, numeric(length(terms))), length(terms)), "first")
}

lacks_draws <- function(flipped, j, tail) {
  if (is.null(flipped$evidence$shared)) {
    return(is_bounded(flipped$support[j], tail))
  }
  tail * flipped$flips[j] < 1 && flipped$flips[j] < 2^flipped$evidence$shared$tiles
}

flips_reason <- function(flipped, j, level, tail) {
  support <- flipped$support[j]
  shared <- !is.null(flipped$evidence$shared)
  if (support == 0) {
    return(if (shared) "not identified." else "not identified in any tile.")
  }
  ties <- flipped$ties[j] / flipped$flips[j]
  cause <- if (lacks_draws(flipped, j, tail)) {
    sprintf("%s are too few; ask for more `draws`.", counted(flipped$flips[j] - 1, "draw"))
  } else if (shared) {
    sprintf(
      "%s of the flips cannot estimate it, and %s allows %s.",
      rough_percent(ties),
      percent(level),
      percent(tail)
    )
  } else {
    sprintf(
      "only %s informative, and %s needs %d.",
      counted(support, "tile is", "tiles are"),
      percent(level),
      tiles_needed(tail)
    )
  }
  highest <- 1 - (1 - level) / tail * ties
  if (highest <= 0) {
    return(c(cause, "No level is attainable."))
  }
  c(
    cause,
    sprintf("The highest attainable level is %s.", percent(floor(highest * 1e4 + 1e-9) / 1e4))
  )
}

design_reason <- function(analysis, target, support, tail) {
  source <- analysis$source
  if (support == 0) {
    return(unidentified_reason(analysis, target))
  }
  needed <- tiles_needed(tail)
  clusters <- source$counts[["clusters"]]
  varying <- sum(
    source$spread(analysis$sums$tiling$pairing, names(target[[1]]), analysis$change)$clusters
  )
  paired <- analysis$sums$facts$period_effects
  if (varying < min(needed, clusters)) {
    sprintf("It varies in only %s.", counted(varying, "cluster"))
  } else if (clusters < needed) {
    sprintf("There are only %d clusters.", clusters)
  } else if (paired && clusters < 2 * needed && !is_shared(analysis$sums)) {
    too_few_for_periods(clusters, needed)
  }
}

too_few_for_periods <- function(clusters, needed) {
  sprintf(
    "Under period effects a tile compares two clusters, so that takes %s clusters; there are %d.",
    if (needed == 6) "twelve" else 2 * needed,
    clusters
  )
}

unidentified_reason <- function(analysis, target) {
  source <- analysis$source
  pairing <- analysis$sums$tiling$pairing
  fewest <- (source$partitions %||% 1L) * (1L + is_by_tile(pairing))
  pooled <- if (!is_shared(analysis$sums)) {
    support_under(analysis, pairing, list(tiles = min(fewest, length(source$clusters))), target)
  }
  clusters <- source$counts[["clusters"]]
  if (isTRUE(pooled > 0)) {
    short <- analysis$sums$facts$period_effects && clusters < 2 * tiles_needed()
    return(c(
      "It needs comparisons between clusters that these tiles keep apart.",
      if (short) too_few_for_periods(clusters, tiles_needed())
    ))
  }
  sprintf(
    "The invariance (%s) cannot identify it: within pairs it is constant or collinear.",
    invariance_label(pairing)
  )
}

warn_powerless <- function(min.p) {
  if (min.p > 0.05) {
    caution(
      "power",
      sprintf(
        "The test cannot reject at 5%%: its smallest attainable p-value is %s.",
        format_p(min.p)
      ),
      i = "It needs at least six tiles and 19 draws."
    )
  }
}
