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

# The `fit` of the combination, and the `analysis` behind it. `seed` is that of an earlier fit.
fit_combination <- function(spec, weights, tail, seed) {
  name <- combination_name(weights)
  analysis <- analyse(spec, new_goal(tail, names(weights)), pinned_settings(spec))
  sums <- analysis$sums
  if (!is.null(sums$facts$endogenous)) {
    fail(
      "unsupported",
      "Combinations do not work with instruments, since only one term has an interval.",
      i = sprintf("Use `term = %s`.", shown_value(sums$facts$endogenous))
    )
  }
  terms <- list(columns = columns_of(sums), facts = sums$facts, collinear = analysis$collinear)
  targets <- pick_targets(terms, names(weights))
  averaged <- any(lengths(targets) > 1)
  if (averaged && (is_shared(sums) || length(targets) == 1)) {
    return(list(
      fit = combine_averages(new_fit(analysis, spec, seed), targets, weights, name, spec)
    ))
  }
  analysis$change[c("combination", "name")] <- list(column_weights(targets, weights), name)
  analysis$change$averages <- if (averaged) targets
  analysis <- with_combined_sums(analysis, spec$settings, new_goal(tail, name))
  list(fit = new_fit(analysis, spec, seed), analysis = analysis)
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
  same <- with_fields(
    settings,
    list(tiles = tile_table(source$clusters, tiling$tile, tiling$offset))
  )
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
combine_averages <- function(fit, targets, weights, name, spec) {
  evidence <- evidence_for(fit, targets, spec$settings$threads)
  if (is.null(evidence$shared)) {
    evidence$c <- evidence$c * weights[[1]]
    fields <- c("a", "c", "informative")
    fit[fields] <- lapply(evidence[fields], `colnames<-`, name)
  } else {
    fit$shared <- combined_shared(evidence$shared, weights, name)
  }
  fit[c("columns", "ols", "facts", "averages")] <- list(name, NULL, NULL, TRUE)
  fit$reports_ols <- FALSE
  fit
}

combined_shared <- function(shared, weights, name) {
  named <- function(x) stats::setNames(x, name)
  shared$values <- structure(shared$values %*% weights, dimnames = list(NULL, name))
  shared$estimate <- named(sum(shared$estimate * weights))
  shared$tolerance <- named(sum(shared$tolerance * abs(weights)))
  shared$information <- named(min(shared$information))
  shared
}
