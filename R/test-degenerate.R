# A statistic that the design makes the same under every flip must never yield a p-value.

# An error, unless other invariances remain and no statistic was asked for by name.
report_degenerate <- function(runs, panel, settings, all) {
  run <- Find(function(run) length(run$refused) > 0, runs) %||% runs[[1]]
  if (!all && length(run$refused) == 0) {
    labels <- vapply(runs, function(run) invariance_label(run$invariance), "")
    return(notify(
      "degenerate",
      sprintf(
        "Left out %s: no default statistic applies to this design there.",
        listed(ticked(labels))
      )
    ))
  }
  subject <- if (length(run$refused) > 0) {
    paste("The statistic", ticked(run$refused[[1]]$label))
  } else {
    "Every statistic"
  }
  fail(
    "degenerate",
    sprintf("%s is degenerate for this design: no flip of the tiles changes it.", subject),
    x = degenerate_cause(run, panel, if (length(run$refused) > 0) run$refused else run$quadratic),
    i = working_statistic(
      run,
      drop_terms(panel, suppressMessages(find_collinear(memory_source(panel)))),
      settings
    ),
    i = if (is.null(panel$labels$time)) {
      "If the data have periods, name them with `panel.id = ~ unit + time`."
    },
    i = if (length(term_names(panel)) > 1 && any(are_leads(term_names(panel), panel))) {
      "`mosaic_joint()` on the leads, under symmetry, can see a shock common to the treated."
    }
  )
}

degenerate_cause <- function(run, panel, parts) {
  if (run$free < 2) {
    return(sprintf(
      "Of %s, fewer than two have any residuals left.",
      counted(max(run$tile), "tile")
    ))
  }
  causes <- c(
    covariance = "With period effects, or one period, residuals sum to zero in each period.",
    score = score_cause(run, panel),
    pairs = "No linked units with residuals are in different tiles."
  )
  paste(causes[names(causes) %in% vapply(parts, `[[`, "", "kind")], collapse = " ")
}

score_cause <- function(run, panel) {
  if (panel$period$levels == 1) {
    "So do the scores."
  } else if (length(known_leads(panel)) > 0) {
    "An event study's terms absorb the shocks that the treated share, so its scores are zero too."
  } else {
    sprintf(
      "A score needs two tiles in which its regressor varies in two %s.",
      if (run$invariance$type == "symmetry") "periods" else "pairs of periods"
    )
  }
}

# Tries the default statistics under this and other settings, and names one that works.
working_statistic <- function(run, panel, settings) {
  statistics <- resolve_statistics("auto", panel, NULL)
  # A panel that keeps its `cells` has repeated rows or guessed periods, which no swap takes.
  swaps <- panel$period$levels > 1 && is.null(panel$cells)
  others <- if (swaps) lapply(c("reversal", "symmetry"), as_invariance)
  old <- list(invariance = run$invariance, tiles = settings$tiles)
  candidates <- crossed_settings(c(list(old$invariance), others), list(old$tiles, "auto"))
  best <- best_settings(old, candidates, function(new) {
    tried <- run_test(panel, new$invariance, new, statistics, draws = NULL)
    list(score = !all(tried$degenerate), working = tried$quadratic[!tried$degenerate])
  })
  if (is.null(best)) {
    return(needed_for_test(run))
  }
  sprintf("`%s` works here.", toString(c(statistic_code(best$working[[1]]), best$changes)))
}

needed_for_test <- function(run) {
  if (run$free < 2) {
    "The test needs more rows in each tile, or fewer controls."
  } else if ("pairs" %in% vapply(run$quadratic, `[[`, "", "kind")) {
    "Link more units of different clusters, by a larger `cutoff` or larger regions."
  } else {
    paste(
      "Say which units may be dependent, with `coords = ~ lon + lat` or",
      "`statistic = statistic_pairs(~ region)`, for regions that hold several clusters."
    )
  }
}

statistic_code <- function(part) {
  sprintf(
    "statistic = statistic_%s(%s)",
    part$kind,
    if (part$kind == "score") shown_value(part$name) else ""
  )
}
