# A linear combination of coefficients, as the one term of a fit.

is_combination <- function(term) {
  is.numeric(term) && !is.null(names(term))
}

check_combination <- function(weights) {
  usable <- all(is.finite(weights)) && any(weights != 0)
  if (!usable || !all(nzchar(names(weights))) || anyDuplicated(names(weights))) {
    fail_argument("term", "finite weights, not all zero, each named by another term", weights)
  }
  weights[weights != 0]
}

# "a - b", "0.5 * a + 0.5 * b".
combination_name <- function(weights) {
  factors <- ifelse(abs(weights) == 1, "", paste(signif(abs(weights), 4), "* "))
  text <- paste0(ifelse(weights < 0, " - ", " + "), factors, names(weights), collapse = "")
  sub("^ - ", "-", sub("^ [+] ", "", text))
}

# What printouts and plots call a combination that is too long to write out there.
short_name <- function(weights) {
  count <- length(weights)
  if (count < 3 || nchar(combination_name(weights)) <= 30) {
    return(NULL)
  }
  kind <- if (all(weights == 1)) {
    "Sum"
  } else if (any(weights < 0) || abs(sum(weights) - 1) > 1e-9) {
    "Combination"
  } else if (diff(range(weights)) < 1e-9) {
    "Mean"
  } else {
    "Weighted mean"
  }
  sprintf("%s of %d terms", kind, count)
}

check_combination_name <- function(name, term) {
  if (!is.null(name) && !(is_string(name) && nzchar(name))) {
    fail_argument("name", "a string", name)
  }
  if (!is.null(name) && !is_combination(term)) {
    fail("argument", "`name` is for a combination of terms.", i = "Leave it out.")
  }
}

check_new_name <- function(name, weights, terms) {
  if (name %in% terms && name != combination_name(weights)) {
    fail_argument("name", "a name that no term of the model has", name)
  }
}

# What a result keeps to name a combination, and to say what it is.
combination_words <- function(weights, name) {
  short <- if (is.null(name)) short_name(weights)
  if (!is.null(name %||% short)) {
    list(
      short_name = short,
      mean_note = sprintf("%s: %s.", name %||% short, combination_name(weights))
    )
  }
}

# The `fit` of the combination, and the `analysis` behind it. `seed` is that of an earlier fit.
fit_combination <- function(spec, weights, tail, seed, name = NULL) {
  name <- name %||% combination_name(weights)
  analysis <- tile_and_sum(read_source(spec), pinned_settings(spec), new_goal(tail, names(weights)))
  sums <- analysis$sums
  if (!is.null(sums$facts$endogenous)) {
    fail(
      "unsupported",
      "Combinations do not work with instruments, since only one term has an interval.",
      i = sprintf("Use `term = %s`.", shown_value(sums$facts$endogenous))
    )
  }
  terms <- list(columns = sums$columns, facts = sums$facts, collinear = analysis$collinear)
  targets <- pick_targets(terms, names(weights))
  check_new_name(name, weights, terms$columns)
  means <- any(lengths(targets) > 1)
  if (means && combines_averages(analysis$settings, targets)) {
    fit <- new_fit(analysis, spec, seed)
    warn_left_out(fit, targets)
    fit$left_out <- count_left_out(fit, targets)
    fit <- combined_fit(fit, targets, weights, name, spec)
    fit <- replace(fit, c("ols", "averages"), list(NULL, TRUE))
    return(list(fit = fit, term = name, note = mean_notes(targets)))
  }
  # The weights' scale is applied last, so that it cannot touch the columns.
  weights <- column_weights(targets, weights)
  scale <- unname(leading_weight(weights))
  analysis$change[c("combination", "name")] <- list(weights / scale, name)
  analysis$support <- if (means) averages_support(targets)
  analysis <- with_combined_sums(analysis, spec$settings, new_goal(tail, name))
  fit <- combined_fit(new_fit(analysis, spec, seed), column_targets(name), scale, name, spec)
  if (!is.null(fit$ols)) {
    fit$ols$estimate <- scale * fit$ols$estimate
    fit$ols$std.error <- abs(scale) * fit$ols$std.error
  }
  list(fit = fit, term = name, analysis = analysis, note = mean_notes(targets))
}

# A fit whose one term, `name`, is the sum of `targets` times `weights`.
combined_fit <- function(fit, targets, weights, name, spec) {
  evidence <- combined(averaged(as_evidence(fit), targets, spec$settings$threads), weights, name)
  fit[names(evidence)] <- evidence
  replace(fit, c("columns", "facts"), list(name, NULL))
}

column_weights <- function(targets, weights) {
  each <- unlist(unname(Map(
    function(target, weight) weight * c(target) / sum(target),
    targets,
    weights
  )))
  totals <- rowsum(each, names(each), reorder = FALSE)
  check_combination(stats::setNames(totals[, 1], rownames(totals)))
}

# The tiles and pairing of the model as it is written, unless only others bound the combination.
with_combined_sums <- function(analysis, settings, goal) {
  source <- analysis$source
  tiling <- analysis$sums$tiling
  settings$controls <- analysis$settings$controls
  settings <- suppressMessages(settled_tiles(source, settings))
  same <- with_fields(settings, list(tiles = tiling_table(tiling, source$clusters)))
  bounds <- function(sums) is_bounded(support_of(sums, source$threads)[[goal$terms]], goal$tail)
  sums <- source$sums(tiling$pairing, same, analysis$change)
  if (!bounds(sums)) {
    other <- suppressMessages(choose_sums(source, settings, goal, FALSE, analysis$change))$sums
    sums <- if (bounds(other)) other else sums
  }
  settings$invariance <- as_invariance(settings$invariance)
  replace(analysis, c("sums", "settings"), list(sums, settings))
}

# Each flip averages the cohorts that it has before they are combined. By tile that works only for
# a multiple of one average.
combines_averages <- function(settings, averages) {
  controls_of(settings)$pools || length(averages) == 1
}

# A flip lacks the combination of `averages` only if it lacks one of them.
averages_support <- function(averages) {
  function(analysis, pairing, settings, targets) {
    if (!combines_averages(settings, averages)) {
      return(targets_support(analysis, pairing, settings, targets))
    }
    sums <- analysis$source$sums(pairing, settings, analysis$change["without"])
    max(0, -log2(sum(2^-support_of(sums, analysis$source$threads, averages))))
  }
}
