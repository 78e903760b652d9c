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
  check_has_periods(panel)
  fail(
    "degenerate",
    sprintf("%s is degenerate for this design: no flip of the tiles changes it.", subject),
    x = degenerate_cause(run, if (length(run$refused) > 0) run$refused else run$quadratic),
    i = working_statistic(
      run,
      drop_terms(panel, suppressMessages(find_collinear(memory_source(panel)))),
      settings
    ),
    i = if (length(term_names(panel)) > 1) {
      "In an event study, `mosaic_joint()` on the leads can see a shock common to the treated."
    }
  )
}

# A fit from `mosaic_feols()` may be a panel that was never said to be one.
check_has_periods <- function(panel) {
  effects <- if (is.null(panel$labels$time)) panel$stated_effects
  suggested <- if (length(effects) > 0) suggested_ids(effects, panel$scope, panel$keep)
  if (!is.null(suggested)) {
    fail(
      "degenerate",
      "The test compares clusters period by period, and the periods are not known.",
      i = ids_hint(suggested)
    )
  }
}

degenerate_cause <- function(run, parts) {
  if (run$free < 2) {
    return(sprintf(
      "Of %s, fewer than two have any residuals left.",
      counted(max(run$tile), "tile")
    ))
  }
  causes <- c(
    covariance = "With period effects, or one period, residuals sum to zero in each period.",
    score = "A score is zero unless its regressor varies in two pairs of periods within a tile.",
    pairs = "No linked units with residuals are in different tiles."
  )
  paste(causes[names(causes) %in% vapply(parts, `[[`, "", "kind")], collapse = " ")
}

# Tries the default statistics under this and other settings, and names one that works.
working_statistic <- function(run, panel, settings) {
  statistics <- resolve_statistics("auto", panel, NULL)
  others <- if (panel$period$levels > 1) lapply(c("reversal", "symmetry"), as_invariance)
  for (invariance in unique(c(list(run$invariance), others))) {
    for (tiles in unique(list(settings$tiles, "auto"))) {
      tried <- run_test(panel, invariance, list(tiles = tiles), statistics, draws = NULL)
      working <- tried$quadratic[!tried$degenerate]
      if (length(working) > 0) {
        changes <- setting_code(
          list(invariance = invariance, tiles = tiles),
          list(invariance = run$invariance, tiles = settings$tiles)
        )
        return(sprintf("`%s` works here.", toString(c(statistic_code(working[[1]]), changes))))
      }
    }
  }
  "Say which units may be dependent, with `coords` or `statistic_pairs()`."
}

statistic_code <- function(part) {
  sprintf(
    "statistic = statistic_%s(%s)",
    part$kind,
    if (part$kind == "score") shown_value(part$name) else ""
  )
}
