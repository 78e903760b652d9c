# The one choice of the pairing and of the regressors to drop. It reads the design alone.

# Tries the pairings of `invariance`, drops any collinear regressors, and tries again.
#
# `attempt(pairing, without)` fits without some terms. `support()` of its result gives that of
# each term, and `is_weak()` says whether some term may be collinear. A `goal` allows a pairing
# for each tile. This returns the best `result` and the terms that were found `collinear`.
choose_pairing <- function(source, invariance, attempt, support, is_weak, goal = NULL) {
  options <- pairings(invariance, source$counts[["periods"]])
  collinear <- NULL
  try_pairing <- function(pairing) {
    result <- attempt(pairing, collinear)
    list(result = result, pairing = pairing, support = if (length(options) > 1) support(result))
  }
  best <- function() best_pairing(options, try_pairing)
  chosen <- best()
  collinear <- if (is_weak(chosen$result)) find_collinear(source)
  if (length(collinear) > 0) {
    chosen <- best()
  }
  if (length(options) > 1 && !is.null(goal)) {
    chosen <- by_tile_if_better(chosen, try_pairing, goal)
  }
  if (!identical(chosen$pairing, options[[1]])) {
    notify_shift(chosen$pairing)
  }
  list(result = chosen$result, collinear = collinear)
}

# One offset may have room for the blocks of time that are asked for, where the other has none.
best_pairing <- function(options, try_pairing) {
  only_one <- function(error) {
    for (pairing in if (length(options) > 1) options) {
      tried <- tryCatch(try_pairing(pairing), mosaicpanel_error_blocks = function(error) NULL)
      if (!is.null(tried)) {
        return(tried)
      }
    }
    stop(error)
  }
  tryCatch(
    bounding_most(options, try_pairing, function(tried) tried$support),
    mosaicpanel_error_blocks = only_one
  )
}

# What a call needs bounded: some `terms`, or else all, with a share `tail` beyond each bound.
new_goal <- function(tail = 0.025, terms = NULL) {
  list(tail = tail, terms = terms)
}

by_tile_if_better <- function(single, try_pairing, goal) {
  # An average that lacks cohorts is worth far less than a whole one.
  bounded <- function(tried) {
    c(is_bounded(tried$support, goal$tail)) / ifelse(attr(tried$support, "partial"), 2^20, 1)
  }
  wanted <- function(tried) stats::na.omit(bounded(tried)[goal$terms %||% TRUE])
  if (all(wanted(single) == 1)) {
    return(single)
  }
  # A count of tiles may be too small to share between two pairings.
  by_tile <- tryCatch(
    try_pairing(invariance_local("tile", single$pairing$block)),
    mosaicpanel_error_tiles = function(error) single
  )
  better <- sum(wanted(by_tile)) > sum(wanted(single)) ||
    sum(bounded(by_tile)) > sum(bounded(single))
  if (better && sum(wanted(by_tile)) >= sum(wanted(single))) by_tile else single
}

# The `sums` under the best pairing, and the regressors left out of them as `collinear`.
# A `strict` choice drops collinear regressors, and refuses a panel without contrasts.
choose_sums <- function(source, settings, goal = new_goal(), strict = TRUE, change = NULL) {
  attempt <- function(pairing, without) {
    change$without <- c(change$without, without)
    source$sums(pairing, settings, change)
  }
  chosen <- choose_pairing(
    source,
    as_invariance(settings$invariance),
    attempt,
    support = function(sums) support_and_gaps(sums, source$threads),
    is_weak = function(sums) strict && has_weak_term(sums, source),
    goal = goal
  )
  if (strict) {
    check_some_contrasts(chosen$result)
  }
  list(sums = chosen$result, collinear = c(source$collinear, chosen$collinear))
}

# Each term's support, and whether it is a `partial` average, which lacks some of its cohorts.
support_and_gaps <- function(sums, threads, targets = reported_targets(sums$columns, sums$facts)) {
  columns <- columns_in(Filter(is_average, targets))
  missed <- if (length(columns) > 0) {
    columns[support_of(sums, threads, column_targets(columns)) == 0]
  }
  partial <- vapply(targets, function(target) any(names(target) %in% missed), NA)
  structure(support_of(sums, threads, targets), partial = partial)
}

# Where controls cannot be shared, they are fitted by tile, and the `settings` returned say so.
# Unless the estimator adapts, the user asked to share them, and several instruments are refused.
choose_controls <- function(source, settings, goal) {
  # Instruments that are collinear do not count.
  crowded <- length(source$instruments) > controls_of(settings)$most_instruments
  change <- list(without = if (crowded) find_collinear(source))
  choose <- function(settings) {
    settings <- settled_tiles(source, settings)
    chosen <- choose_sums(source, settings, goal, change = change)
    collinear <- union(chosen$collinear, change$without)
    list(sums = chosen$sums, collinear = collinear, settings = settings)
  }
  tryCatch(choose(settings), mosaicpanel_error_unshared = function(error) {
    if (!estimator_of(settings)$adapts && !inherits(error, "mosaicpanel_error_too_wide")) {
      stop(error)
    }
    notify(
      "controls",
      headline_of(error),
      i = "Controls are fitted in each tile instead, which changes the estimate too."
    )
    choose(with_fields(settings, list(controls = "tile")))
  })
}

notify_shift <- function(chosen) {
  done <- if (is_by_tile(chosen)) "Gave each tile its own" else "Shifted the"
  notify(
    "pairing",
    paste(done, "pairing of periods, which bounds more of the regressors."),
    i = sprintf("`invariance = %s` pins this pairing.", invariance_code(chosen))
  )
}

check_some_contrasts <- function(sums) {
  if (sums$contrasts == 0) {
    fail(
      "invariance",
      sprintf(
        "No unit has both periods of any pair under %s.",
        ticked(invariance_code(sums$tiling$pairing))
      ),
      i = "Check `panel.id`, or use `invariance = \"symmetry\"`, which needs no pairs."
    )
  }
}

find_collinear <- function(source) {
  if (length(source$terms) == 0) {
    return(NULL)
  }
  kept <- call_core("independent", source$reduce(), source$threads)$kept
  collinear <- setdiff(source$terms, source$terms[kept])
  if (length(collinear) > 0) {
    notify(
      "collinear",
      sprintf(
        "Dropped %s: collinear with the fixed effects or earlier regressors%s.",
        listed(ticked(collinear)),
        if (is.null(source$partitions)) "" else " in every partition"
      )
    )
  }
  collinear
}

# For verbs that need OLS on the whole panel anyway.
full_rank_panel <- function(spec, blind = FALSE) {
  panel <- as_panel(spec, blind)
  panel <- drop_terms(panel, find_collinear(memory_source(panel)))
  check_some_terms(term_names(panel))
  panel
}
