# From the sums of placebo assignments to a fit.

# `read` is the sample and the panel.
sum_paths <- function(read, settings) {
  sums <- placebo_sums(read$sample, read$panel, settings$treatment, settings$scale)
  if (length(sums$columns) == 0) {
    fail(
      c("no_regressor", "treatment"),
      sprintf("The controls absorb %s.", first_and_last(ticked(sums$collinear))),
      i = "Leave out the effects or controls that do, or multiply it by a time, as in `treat:post`."
    )
  }
  if (!sums$noisy) {
    fail(
      "perfect_fit",
      "The outcome is constant, or the model fits it perfectly.",
      i = "Check that the outcome varies, and that no regressor is a copy of it."
    )
  }
  if (length(sums$collinear) > 0) {
    cause <- "collinear with the controls or earlier terms"
    notify("collinear", sprintf("Dropped %s: %s.", listed(ticked(sums$collinear)), cause))
  }
  without_unidentified(sums, read$panel)
}

# Where terms and controls are collinear together, `feols()` may drop a control, such as one treated
# cluster's trend. The terms are then measured against that cluster, which no placebo can follow.
without_unidentified <- function(sums, panel) {
  lengths <- sums$lengths[match(sums$collinear, names(sums$estimate))]
  if (!any(lengths > 1e-7 * max(sums$lengths))) {
    return(sums)
  }
  theirs <- suppressMessages(find_collinear(memory_source(panel)))
  panel <- drop_terms(panel, intersect(sums$collinear, theirs))
  lost <- is.na(least_squares(panel, match(sums$columns, term_names(panel)), FALSE, FALSE)$estimate)
  if (any(lost)) {
    (if (all(lost)) fail else notify)(
      "collinear",
      sprintf("%s cannot be told from the controls.", first_and_last(ticked(sums$columns[lost]))),
      x = "Such terms are fitted but not reported, since they depend on which column is dropped.",
      i = "To measure them against the dropped term, put the dummies and trends after `|`."
    )
  }
  replace(sums, "columns", list(sums$columns[!lost]))
}

# The highest level that so many assignments bound, as a user would type it.
highest_level <- function(count) {
  floor(1000 * (1 - 1 / count) + 1e-9) / 1000
}

allows_level <- function(count, level) {
  (1 - level) * count >= 1 - 1e-12
}

check_enough_assignments <- function(path, level) {
  count <- assignment_count(path)
  if (!allows_level(count, level)) {
    fail(
      c("few_clusters", "cluster"),
      sprintf("There are too few clusters for a %s interval.", percent(level)),
      x = sprintf(
        "%s treated among %s give %s, and that level needs %s.",
        with_commas(sum(path > 0)),
        with_commas(length(path)),
        counted(count, "assignment"),
        with_commas(ceiling(1 / (1 - level) - 1e-9))
      ),
      i = sprintf(
        "The highest attainable level is %s: use `conf.level = %s`.",
        percent(highest_level(count)),
        shown_value(highest_level(count))
      )
    )
  }
}

# The fit with its table.
assign_placebos <- function(sums, panel, spec, level) {
  settings <- spec$settings
  check_enough_assignments(sums$path, level)
  facts <- list(cohorts = panel$cohorts, events = panel$events)
  if (!any(facts$cohorts$column %in% sums$columns)) {
    facts["cohorts"] <- list(NULL)
  }
  targets <- reported_targets(sums$columns, facts)
  check_some_terms(names(targets))
  fit <- c(
    as_stored(placebo_evidence(sums, targets, settings$draws, settings$threads)),
    list(
      facts = c(facts, list(controls = setdiff(term_names(panel), names(sums$estimate)))),
      invariance = list(type = "placebo"),
      tiles = NULL,
      collinear = sums$collinear,
      formula = spec$model$formula,
      ols = ols_of_terms(panel, sums, known_targets(sums$columns, facts), spec$inputs$ssc)
    ),
    new_footer(memory_source(panel), spec)
  )
  fit$counts[["tiles"]] <- NA
  with_table(fit, targets, level, settings$threads)
}

ols_of_terms <- function(panel, sums, targets, ssc) {
  clustered_ols(drop_terms(panel, sums$collinear), targets, ssc)
}

# The joint test that `targets` have the values `null`. Each column's squared statistic counts
# against its mean over the assignments, which under the null is the same whichever is the real one.
# An assignment that lacks some columns makes up for them with the mean of the rest.
joint_placebos <- function(fit, targets, null, threads) {
  own <- fit$placebo
  null <- column_nulls(targets, null)
  at <- match(names(null), names(own$estimate))
  as_target <- function(one) {
    placebo_target(list(one), 1, term_loadings(list(one), 1, names(own$estimate)))
  }
  under <- function(shift) {
    assigned(fit, lapply(column_targets(names(null)), as_target), shift, threads)
  }
  found <- under(replace(0 * own$lengths, at, own$estimate[at] - null))
  squares <- t(found$u + found$shifted)^2
  shares <- squares / pmax(rowMeans(squares, na.rm = TRUE), .Machine$double.xmin)
  statistics <- length(at) * colMeans(shares, na.rm = TRUE)
  # The other coefficients matter only if they reach these columns' placebos.
  probe <- replace(probe_of(own), at, 0)
  stray <- if (any(probe != 0)) abs(t(under(probe)$shifted)) * own$lengths[at]
  list(
    statistic = statistics[1],
    p_value = mean(is.na(statistics) | statistics >= statistics[1] * (1 - 1e-9) - 1e-18),
    min.p = mean(is.na(statistics)) + 1 / length(statistics),
    exact = !any(stray > 1e-7, na.rm = TRUE)
  )
}
