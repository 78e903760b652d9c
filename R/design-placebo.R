# The sums from which every placebo assignment's regression follows, and each cluster's scale.

# With fewer periods before the treatment, a cluster's noise is not measured.
periods_for_scale <- 4L

# `sample` has its `categories`, and `panel` every regressor of the formula.
placebo_sums <- function(sample, panel, names, scale) {
  treatment <- read_treatment(names, sample, panel)
  check_none_by_hand(treatment, sample, panel)
  check_time_order(treatment, scale)
  moving <- moving_columns(treatment, sample, panel)
  fixed <- fixed_design(sample, panel, moving)
  sums <- reduced_paths(fixed, moving, treatment, panel)
  before <- if (treatment$period$ordered) periods_before(moving, treatment$period$levels) else 0
  noise <- noise_before(fixed, treatment$period, before, panel)
  scales <- if (is.null(noise)) {
    rep(1, length(treatment$path))
  } else {
    noise + 2 / before * stats::median(noise)
  }
  terms <- intersect(term_names(panel), names(moving$columns))
  c(
    sums,
    list(
      path = treatment$path,
      scales = if (scale) scales,
      columns = terms[!is.na(sums$estimate[terms])],
      collinear = terms[is.na(sums$estimate[terms])],
      about = about_treatment(treatment, moving, before, noise, panel)
    )
  )
}

check_time_order <- function(treatment, scale) {
  period <- treatment$period
  is_time <- !isTRUE(period$implied) || treatment$changes
  needed <- treatment$filled || (scale && period$levels > periods_for_scale)
  if (is_time && needed && !period$ordered) {
    time_line(period$values, period$label)
  }
}

# The design of the columns that no assignment changes.
fixed_design <- function(sample, panel, moving) {
  design <- panel$design
  constant <- length(design$effects) - length(panel$stated_effects)
  # A panel's slopes may have had other effects taken out of them, which must not be moving ones.
  for (i in seq_along(panel$stated_effects)[length(moving$effects) > 0]) {
    slope <- panel$stated_effects[[i]]$slope
    if (!is.null(slope)) {
      raw <- as.double(sample$effects[[label_of(slope)]])
      design$effects[[constant + i]][c("slope", "rounding")] <- list(raw, NULL)
    }
  }
  design$effects <- design$effects[!seq_along(design$effects) %in% (constant + moving$effects)]
  design$regressors <- design$regressors[!term_names(panel) %in% names(moving$columns)]
  design
}

reduced_paths <- function(design, moving, treatment, panel) {
  design$regressors <- c(design$regressors, moving$real)
  request <- list(
    design = design,
    outcome = panel$outcome,
    profile = moving$profile$code,
    profiles = moving$profile$levels,
    columns = moving$columns,
    nuisance = moving$nuisance,
    path = treatment$path
  )
  found <- call_core("placebo_portions", request, panel$threads)
  if (is.null(found$portions)) {
    fail(
      "limit",
      "There are too many clusters, terms and levels of effects for placebo assignments.",
      i = "Use the clusters to which the treatment was assigned, or bin the event times."
    )
  }
  names(found$estimate) <- names(moving$columns)
  found
}

# The number of periods before any treatment starts. Leads are no start, and nor is a column that is
# the same throughout, such as a group's dummy.
periods_before <- function(moving, periods) {
  columns <- moving$columns[seq_along(moving$columns) > moving$nuisance]
  sizes <- lapply(columns, departures, moving$period)
  steady <- vapply(sizes, function(x) all(abs(x - rep(x[1, ], each = periods)) <= 1e-12 * x), NA)
  sizes <- sizes[!steady]
  leads <- is_named_as_lead(names(sizes)) | grepl("(::|[[:alpha:])])-[0-9]+(:|$)", names(sizes))
  start_of <- function(path) {
    first_start(vapply(sizes, function(x) x[, path] > 0, logical(periods)), leads)
  }
  start <- if (length(sizes) > 0) min(vapply(seq_len(ncol(sizes[[1]])), start_of, 0)) else Inf
  if (is.finite(start)) start - 1 else 0
}

is_named_as_lead <- function(columns) {
  grepl("^f\\(|^l\\(.*, *-[0-9]|(^|[^[:alpha:]])lead", columns, ignore.case = TRUE)
}

# By how much a column differs from the untreated one, where it does: periods by treated paths.
departures <- function(x, period) {
  x <- matrix(x, length(period))
  gaps <- abs(x[, -1, drop = FALSE] - x[, 1])
  rowsum(gaps, period) / pmax(rowsum(1 * (gaps > 0), period), 1)
}

# `active` has a row for each period and a column for each term, on one path. An event study leaves
# out a period as its reference. What lies wholly before that is a lead too, if it is a single
# period or gathers the first ones.
first_start <- function(active, leads) {
  any_active <- rowSums(active) > 0
  reference <- max(0, which(!any_active & rev(cumsum(rev(any_active))) > 0))
  early <- colSums(active[seq_len(nrow(active)) > reference, , drop = FALSE]) == 0
  leads <- leads | (early & (colSums(active) == 1 | active[1, ]))
  min(which(rowSums(active[, !leads, drop = FALSE]) > 0), Inf)
}

# Each cluster's variance over the first periods, or `NULL` where that says nothing. Effects for
# each cluster and period, for one, leave no cluster a mean residual.
noise_before <- function(design, period, before, panel) {
  if (before < periods_for_scale) {
    return(NULL)
  }
  request <- list(design = design, outcome = panel$outcome, period = period$code, before = before)
  found <- call_core("placebo_noise", request, panel$threads)
  usual <- stats::median(found$variances, na.rm = TRUE)
  if (isTRUE(usual > found$rounding)) replace(found$variances, is.na(found$variances), usual)
}

# What a printout says of the treatment.
about_treatment <- function(treatment, moving, before, noise, panel) {
  period <- treatment$period
  treated <- treatment$path > 0
  labels <- function(which) time_labels(panel$cluster$values[which])
  high <- if (!is.null(noise)) sort(noise)[ceiling(0.8 * length(noise))]
  is_mirrored <- function(x) all(x[-seq_along(moving$period)] == 0)
  terms <- moving$columns[seq_along(moving$columns) > moving$nuisance]
  # A control that is only named like a time plays no part.
  timed <- period$levels > 1 && (!isTRUE(period$implied) || before > 0 || treatment$changes)
  list(
    names = treatment$names,
    treated = labels(treated),
    implied_period = if (timed && isTRUE(period$implied)) period$label,
    timed = timed,
    before = before,
    start = paste(period$label, "=", time_labels(period$values[before + 1])),
    measured = !is.null(noise),
    noisy = if (isTRUE(mean(as.double(noise[treated])) > high)) labels(treated & noise > high),
    mirrored = all(vapply(terms, is_mirrored, NA))
  )
}
