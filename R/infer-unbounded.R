# The one warning about unbounded intervals: which terms, why, and what would bound them.

# `analysis` is the one behind `flipped`; without it no remedy is tried.
warn_unbounded <- function(flipped, targets, level, alternative, analysis, fit) {
  open <- which(flipped$starved)
  if (length(open) == 0) {
    return(invisible())
  }
  open <- open[order(formula_places(names(targets)[open], if (!is.null(analysis)) fit$formula))]
  terms <- names(targets)[open]
  tail <- tail_of(level, alternative)
  support <- flipped$support[open[1]]
  short <- lapply(shortfall(flipped$evidence, flipped, level, tail), `[`, open[1])
  if (!is.null(analysis) && support > 0) {
    short$lacks_draws <- lacks_only_draws(analysis, targets[open[1]], tail, short$lacks_draws)
  }
  own <- lapply(flipped[c("support", "flips", "ties", "min.p")], `[`, open[1])
  separation <- separation_reason(analysis$source$panel, targets[open[1]])
  checked <- !is.null(analysis) && !short$lacks_draws && is.null(separation)
  reason <- c(
    flips_reason(short, own, is.null(flipped$evidence$seed)),
    separation,
    if (checked) design_reason(analysis, targets[open[1]], support, tail)
  )
  caution(
    c(if (any(flipped$support[open] == 0)) "unidentified", "unbounded"),
    sprintf("The %s interval is unbounded for %s.", percent(level), first_and_last(ticked(terms))),
    x = paste0(ticked(terms[1]), ": ", paste(reason, collapse = " ")),
    i = if (checked) {
      calibration_remedy(fit, analysis, targets[open], flipped$support[open], level, alternative)
    },
    i = if (!short$lacks_draws) level_remedy(own$min.p, level, is.null(analysis)),
    i = if (checked) checked_remedy(analysis, targets, terms, tail, support),
    i = if (checked) placebo_remedy(analysis$source$spec, targets[open], level, tail),
    `!` = if (any(!is.na(flipped$table$estimate[open]))) {
      "The estimate of an unbounded term is unreliable."
    }
  )
}

# Few draws tell little of a term's support, so the design has the last word. Near the threshold,
# where its own count is rough too, what the draws `suggested` stands.
lacks_only_draws <- function(analysis, target, tail, suggested) {
  few <- analysis$settings$draws < ample_draws(tail)
  if (!few || !is.null(analysis$support)) {
    return(suggested)
  }
  support <- support_of(analysis$sums, analysis$source$threads, target)
  is_bounded(if (suggested) support else support - 1, tail)
}

# Where each of `terms` is written in `formula`. R would put interactions after all the others.
formula_places <- function(terms, formula) {
  if (is.null(formula) || length(terms) < 2) {
    return(seq_along(terms))
  }
  written <- split_call(split_call(without_parentheses(formula[[length(formula)]]), "|")[[1]], "+")
  matched <- function(expr) {
    operands <- lapply(split_call(expr, c(":", "*")), all.vars)
    found <- function(name) nchar(name) * grepl(name, terms, fixed = TRUE)
    Reduce(`+`, lapply(unlist(operands), found), numeric(length(terms)))
  }
  max.col(matrix(vapply(written, matched, numeric(length(terms))), length(terms)), "first")
}

# For one term, with its shortfall.
flips_reason <- function(short, flipped, enumerated) {
  if (flipped$support == 0) {
    return(short$full)
  }
  few <- sprintf("%s are too few; ask for more `draws`.", counted(flipped$flips - 1, "draw"))
  c(
    if (short$lacks_draws) few else short$full,
    attainable_level(flipped, enumerated || short$lacks_draws)
  )
}

design_reason <- function(analysis, target, support, tail) {
  source <- analysis$source
  by_tile <- !controls_of(analysis$settings)$pools
  if (!is.null(analysis$sums$tiling$grouping)) {
    return(grouping_reason(analysis, target, tiles_needed(tail)))
  }
  if (support == 0) {
    return(unidentified_reason(analysis, target, by_tile))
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
  } else if (paired && clusters < 2 * needed && by_tile) {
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

unidentified_reason <- function(analysis, target, by_tile) {
  source <- analysis$source
  pairing <- analysis$sums$tiling$pairing
  fewest <- (source$partitions %||% 1L) * (1L + is_by_tile(pairing))
  pooled <- if (by_tile) {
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
      x = "Rejecting takes six tiles (groups of clusters) in which the same tested term varies.",
      i = "Use more `tiles` or a finer `cluster`, and at least 19 `draws`."
    )
  }
}
