# An analysis is a `source`, the `settings`, and the `sums` and `collinear` terms that they gave.
# Its `change` turns the source's panel into the one that was fitted.
tile_and_sum <- function(source, settings, goal = new_goal()) {
  settings$invariance <- as_invariance(settings$invariance)
  settings$draws <- settings$draws %||% affordable_draws(source$panel)
  chosen <- choose_controls(source, settings, goal)
  check_some_terms(chosen$sums$columns)
  if (!is.null(chosen$sums$facts$endogenous) && length(chosen$sums$facts$instruments) == 0) {
    fail(
      c("no_instrument", "formula"),
      "The model has no instrument left.",
      i = "Use one that the controls and the fixed effects do not absorb."
    )
  }
  check_tiling(source, chosen$sums$tiling)
  c(chosen, list(source = source, change = list(without = chosen$collinear)))
}

# What a fit and an interval keep of an analysis.
new_fit <- function(analysis, spec, seed = NULL) {
  sums <- analysis$sums
  source <- analysis$source
  tiling <- sums$tiling
  evidence <- new_evidence(sums, analysis$settings$draws, source$threads, seed)
  estimator <- estimator_of(spec$settings)
  evidence$estimator <- estimator$name
  if (isTRUE(spec$settings$calibrate)) {
    targets <- reported_targets(evidence$columns, sums$facts)
    evidence <- calibrated(evidence, sums, targets, source$threads, !is.null(spec$inputs$weights))
  }
  fit <- c(
    as_stored(check_evidence(evidence, sums$facts$endogenous)),
    list(
      facts = sums$facts[c("instruments", "endogenous", "cohorts", "events")],
      invariance = tiling$pairing,
      pairs = describe_pairs(tiling, sums$facts$times),
      unseen = unseen_changes(sums),
      tiles = tiling_table(tiling, source$clusters),
      collinear = as.character(analysis$collinear),
      formula = spec$model$formula
    ),
    new_footer(source, spec, sums)
  )
  fit <- estimator$keep(fit, analysis, evidence)
  known <- known_targets(fit$columns, fit$facts)
  fit$ols <- if (!is.null(estimator$beside)) estimator$beside(analysis, spec, known)
  fit$labels$errors <- attr(fit$ols, "errors") %||% fit$labels$errors
  with_mean_apart(fit, known)
}

# The fit with its table.
flip_fit <- function(analysis, spec, level) {
  fit <- new_fit(analysis, spec)
  with_table(fit, targets_of(fit), level, spec$settings$threads, analysis)
}

# The terms whose changes the pairing sees in under two thirds of the clusters that have them.
# The indicators of an event study each switch on and off, and are no such changes.
unseen_changes <- function(sums) {
  changes <- sums$changes
  facts <- sums$facts
  terms <- setdiff(
    facts$instruments %||% colnames(changes),
    c(facts$events$term, facts$cohorts$column)
  )
  few <- changes["seen", ] < 2 / 3 * changes["changing", ] & changes["changing", ] > 1
  shown <- few & colnames(changes) %in% terms
  if (any(shown)) changes[, shown, drop = FALSE]
}

# The targets that a fit reports, or with `agg` those of another aggregation of its event study.
targets_of <- function(fit, agg = NULL) {
  if (is.null(agg)) {
    return(reported_targets(fit$columns, fit$facts))
  }
  aggregate <- aggregate_of(agg)
  if (is.null(fit$facts$cohorts)) {
    check_event_aggregate(fit, aggregate)
  }
  targets <- reported_targets(fit$columns, fit$facts, aggregate)
  if (length(targets) == 0) {
    fail("term", "The model has no effect at or after treatment.", i = "Use `agg = \"period\"`.")
  }
  targets
}

check_event_aggregate <- function(fit, aggregate) {
  treated <- if (is.null(fit$facts$instruments)) treated_of(fit$columns, fit$facts)
  if (aggregate == "cohort") {
    fail("argument", "`agg = \"cohort\"` is for models with `sunab()`.", i = "Leave it out.")
  }
  if (is.null(treated)) {
    fail(
      "argument",
      "`agg` is for event studies without instruments, and none is known in this model.",
      i = "Write one with `sunab()`, `i(event_time, ref = -1)` or `i(year, treated, ref = 2013)`.",
      i = "Name its time in `panel.id`, and refit a result that an older version saved."
    )
  }
  if (aggregate == "att") {
    check_has_mean(treated, "argument")
  }
}

check_has_mean <- function(treated, cause) {
  if (!is.null(treated$refusal)) {
    fail(
      c("att", cause),
      "The overall effect of this event study cannot be told from the model and its data.",
      treated$refusal,
      i = "`mosaic_ci()` takes weights for any mean of terms, as in `c(a = 0.5, b = 0.5)`."
    )
  }
}

# The targets that `term` names, or whose places among `targets` it gives.
pick_targets <- function(fit, term, name = "term", targets = targets_of(fit)) {
  if (is.character(term) && !all(term %in% names(targets))) {
    check_instrumented(term, fit$facts$endogenous)
    check_not_control(term, fit$facts[["controls"]])
    known <- known_targets(fit$columns, fit$facts)
    if (any(setdiff(term, names(known)) %in% c("att", "ATT")) && !"ATT" %in% names(known)) {
      check_has_mean(treated_of(fit$columns, fit$facts), "term")
    }
    term[term == "att" & !"att" %in% names(known)] <- "ATT"
    targets <- c(targets, known[setdiff(intersect(term, names(known)), names(targets))])
  }
  targets[check_terms(term, names(targets), fit$collinear, name)]
}

check_instrumented <- function(term, endogenous) {
  if (!is.null(endogenous)) {
    fail(
      "term",
      sprintf("There is no interval for %s.", ticked(setdiff(term, endogenous)[1])),
      x = "With instruments, the controls get none: only the instrumented term does.",
      i = sprintf("Ask for %s.", ticked(endogenous))
    )
  }
}

check_not_control <- function(term, controls) {
  for (name in intersect(term, controls)) {
    fail(
      "term",
      sprintf("%s is a control, and placebos test only the treatment's terms.", ticked(name)),
      i = "For its interval, pass the fit to `mosaic_feols()`."
    )
  }
}

# The fit warned about its own level when it was made.
table_at <- function(fit, targets, level) {
  rows <- match(names(targets), fit$table$term)
  if (level == fit$conf.level && !anyNA(rows)) {
    return(new_frame(lapply(fit$table, `[`, rows)))
  }
  flip_and_warn(fit, targets, level, thread_count())$table
}

# The `table` of some `targets` of a fit, what explains it, and the `evidence` behind it.
flip_terms <- function(fit, targets, level, threads, alternative = "two.sided", null = 0) {
  evidence <- averaged(as_evidence(fit), targets, threads)
  flipped <- flip_columns(evidence, names(targets), level, threads, alternative, null)
  replace(flipped, c("evidence", "min.p"), list(evidence, smallest_p(flipped, alternative)))
}

flip_and_warn <- function(
  fit,
  targets,
  level,
  threads,
  alternative = "two.sided",
  null = 0,
  analysis = NULL
) {
  flipped <- flip_terms(fit, targets, level, threads, alternative, null)
  warn_unbounded(flipped, targets, level, alternative, analysis, fit)
  warn_left_out(fit, targets)
  warn_low_floor(flipped, level)
  warn_off_centre(flipped$off_centre)
  warn_about_set(flipped, level, alternative, threads)
  flipped
}

# Adds what `print()` and `tidy()` show.
with_table <- function(fit, targets, level, threads, analysis = NULL) {
  flipped <- flip_and_warn(fit, targets, level, threads, analysis = analysis)
  fit$table <- flipped$table
  fit$ols <- ols_for(fit, names(targets))
  fit$conf.level <- level
  notes <- table_facts(fit, targets, flipped)
  replace(fit, names(notes), notes)
}

# What `table_notes()` reads, of a fit or an interval.
table_facts <- function(fit, targets, flipped) {
  means <- Filter(is_average, targets[flipped$support > 0])
  list(
    support = flipped$support,
    floor = flipped[["floor"]],
    min.p = flipped$min.p,
    flipped = support_in(flipped$evidence)$tiles,
    conf.set = flipped$set,
    off_centre = flipped$off_centre,
    first.stage = flipped$first.stage,
    averages = any(vapply(means, needs_equal_effects, NA, fit)) || isTRUE(fit[["averages"]]),
    mean_note = mean_notes(targets),
    cohorts_left_out = count_left_out(fit, means)
  )
}

# What the overall effect of `i()` was taken to be, if it is among `targets`.
mean_notes <- function(targets) {
  unlist(lapply(targets, attr, "note"), use.names = FALSE)
}

# Cohorts lie in clusters of their own, so flips always weigh them differently.
needs_equal_effects <- function(target, fit) {
  !is.null(fit$facts$cohorts) || !weighs_alike(as_evidence(fit), target, thread_count())
}
