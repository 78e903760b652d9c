# At its fit, a generalised linear model is a weighted regression of its working response on the
# same columns and effects. This makes the panel of that regression.

# What the working regression needs of a fit. Vectors have a value for each of its rows.
new_means <- function(
  at, # those rows in the scope, or `NULL` for all in order
  link, # the linear predictor
  mean,
  level, # that less the offset, and less any part that fixed effects explain
  estimates, # by our names for the terms
  last_weights = NULL, # the working weights before the last step, where the fit took such steps
  negligible = 1e-15, # errors that it could not see: links stop so far short of the boundary
  theta = NULL,
  scores = NULL, # a column for each parameter
  bread = NULL, # what turns those into each row's part in the `estimates`
  removed = 0L # the number of rows that it left out, though their values had no fault
) {
  new_record("means", environment())
}

# Another package's fit serves while its sample is the one that is read. Otherwise fixest fits.
working_panel <- function(model, inputs, threads) {
  sample <- read_sample(model, inputs, threads)
  fitted <- list(sample = sample, panel = build_panel(sample, inputs), means = sample[["means"]])
  # Among the rows that another package's fit removed, these have their own counts.
  counted <- sum(sample$dropped[c("unclustered", "singleton")])
  check_no_logged_lags(fitted$panel, sample$outcome)
  if (is.null(fitted$means) || sample$used < sample$means_rows) {
    fitted <- fitted_by_fixest(fitted, inputs)
    counted <- 0L
  }
  working <- working_values(fitted$sample, fitted$means, inputs$family)
  panel <- with_working_values(fitted$panel, working)
  if (length(working$perfect) > 0) {
    panel <- without_perfect_rows(panel, fitted$sample, working, inputs)
  }
  panel$working$means <- fitted$means
  panel$working$dispersion <- if (is_binomial(inputs$family)) share_dispersion(panel, fitted$sample)
  panel$dropped["perfect"] <- max(fitted$means$removed - counted, 0L)
  panel$labels[c("family", "ratio")] <- list(family_label(inputs$family), ratio_name(inputs$family))
  panel
}

# Under a log link, a lag that was made by hand is more often a logarithm than a copy.
check_no_logged_lags <- function(panel, outcome) {
  offsets <- panel$design$layout$offsets
  few <- offsets[seq.int(1, length(offsets), length.out = 50)] + 1L
  check <- function(logged, unlogged) {
    # The logarithms of counts are told at a glance, which clears most regressors.
    could_be <- function(x) all(abs(unlogged(x[few]) - round(unlogged(x[few]))) < 1e-3)
    if (are_whole(outcome[few])) {
      panel$design$regressors <- Filter(function(x) isTRUE(could_be(x)), panel$design$regressors)
    }
    if (length(term_names(panel)) > 0) check_no_lagged_copies(panel, logged(pmax(outcome, 0)))
  }
  check(log1p, expm1)
  check(asinh, sinh)
  check(function(y) log(y + (y == 0)), exp)
}

# In each row of the scope: the working `response` and `weights`. Also the rows that the fit
# predicts `perfect`ly, and the others' weighted sum of `squares`.
working_values <- function(sample, means, family) {
  functions <- family_object(family, means$theta)
  mean <- means$mean
  slope <- if (family$link == "log") mean else functions$mu.eta(means$link)
  variance <- functions$variance(mean)
  weights <- if (identical(slope, variance)) slope else slope * (slope / variance)
  if (!is.null(sample$weights)) {
    weights <- weights * take_rows(sample$weights, means$at)
  }
  request <- c(
    means[c("at", "mean", "level", "last_weights", "negligible")],
    list(slope = slope, weights = weights, outcome = sample$outcome, rows = sample$scope$n)
  )
  found <- call_core("working_values", request, 1L)
  on_scope <- function(rows) if (is.null(means$at)) rows else means$at[rows]
  errors <- function(rows) sample$outcome[on_scope(rows)] - mean[rows]
  # Where regressors or effects separate outcomes at a boundary from the rest, the means there tend
  # to those outcomes. Each step of the fit then divides their weights by e, while all others have
  # settled.
  perfect <- found$unsettled[functions$variance(sample$outcome[on_scope(found$unsettled)]) == 0]
  if (is.null(means$last_weights)) {
    perfect <- perfect[order(abs(errors(perfect)))]
    perfect <- perfect[cumsum(abs(errors(perfect))) <= means$negligible]
  }
  list(
    response = found$response,
    weights = found$weights %||% weights,
    squares = found$squares - sum(weights[perfect] * (errors(perfect) / slope[perfect])^2),
    perfect = on_scope(perfect)
  )
}

with_working_values <- function(panel, working) {
  panel$working <- list(prior = panel$design$weights, squares = working$squares)
  panel$design$weights <- working$weights
  replace(panel, "outcome", working["response"])
}

# In the limit those rows have no weight, so they must not count as information. A term that only
# they identify has an infinite estimate, and is `separated`. The columns stay as they are.
without_perfect_rows <- function(whole, sample, working, inputs) {
  columns <- sample$columns %||% read_columns(sample, sample_categories(sample))
  sample <- without_rows(sample, working$perfect)
  if (sample$used == 0) {
    fail_separated()
  }
  sample$columns <- columns
  panel <- with_working_values(rebuilt_panel(sample, inputs), working)
  panel <- drop_terms(panel, whole$collinear)
  if (panel$cluster$levels < min(2, whole$cluster$levels)) {
    fail_separated()
  }
  panel$working$perfect <- whole$used - panel$used
  unidentified <- function(panel) term_names(panel)[is.na(least_squares_estimates(panel))]
  separated <- unidentified(panel)
  if (length(separated) > 0) {
    panel$working$whole <- with_prior_weights(whole)
    panel$labels$separated <- setdiff(separated, unidentified(panel$working$whole))
  }
  if (!is.null(panel$cohorts)) {
    panel$cohorts$separated <- panel$cohorts$column %in% panel$labels$separated
  }
  panel
}

least_squares_estimates <- function(panel) {
  terms <- seq_along(term_names(panel))
  request <- list(terms = terms, count_absorbed = FALSE, influence = FALSE)
  request[c("design", "outcome")] <- panel[c("design", "outcome")]
  if (length(terms) > 0) call_core("least_squares", request, panel$threads)$estimate
}

# All that there was to say about the sample has been said.
rebuilt_panel <- function(sample, inputs) {
  suppressWarnings(suppressMessages(build_panel(sample, inputs)))
}

fail_separated <- function() {
  fail(
    c("separation", "perfect_fit"),
    "The regressors and effects predict the outcome perfectly.",
    x = "The model has no finite estimates.",
    i = "Leave out the regressor that separates the outcomes, or fit a linear model."
  )
}

# How much shares vary, beside outcomes that are zero or one.
share_dispersion <- function(panel, sample) {
  outcome <- take_rows(sample$outcome, panel$keep)
  trials <- if (is.null(sample$weights)) panel$used else sum(take_rows(sample$weights, panel$keep))
  if (all(outcome == 0 | outcome == 1)) 1 else min(1, panel$working$squares / trials)
}

# A separated term is not collinear, which only all of the fit's rows can show.
panel_for_rank <- function(panel) {
  whole <- panel$working$whole
  if (is.null(whole)) {
    return(rowwise_panel(panel))
  }
  whole$design$regressors <- panel$design$regressors
  whole
}
