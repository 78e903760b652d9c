# How often a band holds all the terms of a placebo event study, on real outcomes, beside the
# pointwise intervals and the clustered sup-t band. And what a band costs beside its fit.
#
# Rscript tools/studies/bands.R FOLDER [RUNS]

source("tools/studies/common.R")
source("tools/studies/shocks-designs.R")

folder <- panel_folder()
runs <- as.integer(c(commandArgs(trailingOnly = TRUE)[-1], 600)[1])
draws <- 1999
model <- y ~ i(event, treated, ref = 0) | unit + time
fixest::setFixest_nthreads(1)

# Up to 13 periods in a row, numbered from the middle one, and the units that have them all.
window_of <- function(data) {
  periods <- match(data$time, sort(unique(data$time)))
  count <- min(13, max(periods))
  data$time <- periods - sample.int(max(periods) - count + 1, 1) + 1 - (count + 1) %/% 2
  data <- data[data$time %in% (seq_len(count) - (count + 1) %/% 2), ]
  data$event <- data$time
  data[stats::ave(data$time, data$unit, FUN = length) == count, ]
}

random_law <- function(outcome, treated, clusters = 40) {
  data <- window_of(outcome)
  units <- utils::head(sample(unique(data$unit)), clusters)
  data <- data[data$unit %in% units, ]
  replace(data, c("treated", "cluster"), list(data$unit %in% units[seq_len(treated)], data$unit))
}

# With one date, GLS gives the unweighted estimates. Here it does not.
staggered_law <- function(outcome) {
  data <- random_law(outcome, 20)
  start <- sample(-2:2, max(data$unit), replace = TRUE)[data$unit]
  replace(data, "event", list(pmin(pmax(data$time - start, -4), 4)))
}

law_in_regions <- function(outcome) {
  field <- outcome$field()
  outcome$data$treated <- (field < stats::median(field))[outcome$data$units]
  window_of(outcome$data)
}

# As usual, the critical value is that of the largest of correlated normal variables.
clustered_band <- function(data, fit = fixest::feols(model, data, cluster = ~cluster)) {
  roots <- eigen(stats::cov2cor(stats::vcov(fit)), symmetric = TRUE)
  normal <- matrix(stats::rnorm(2000 * length(roots$values)), 2000)
  sizes <- abs(normal %*% (t(roots$vectors) * sqrt(pmax(roots$values, 0))))
  critical <- stats::quantile(sizes[cbind(1:2000, max.col(sizes, "first"))], 0.95)
  stats::coef(fit) + outer(critical * fixest::se(fit), c(-1, 1))
}

holds_all <- function(ends) all(ends[, 1] <= 0 & ends[, 2] >= 0)

# Unbounded terms would hold anything, so runs that bound fewer than two do not count.
measure <- function(method, data, theirs) {
  fit <- suppressWarnings(method(data))
  warned <- FALSE
  band <- withCallingHandlers(confint(fit, band = TRUE), warning = function(warning) {
    warned <<- warned || inherits(warning, "mosaicpanel_warning_thin_band")
    invokeRestart("muffleWarning")
  })
  pointwise <- confint(fit)
  bounded <- is.finite(band[, 2] - band[, 1])
  width <- function(ends) mean((ends[, 2] - ends[, 1])[bounded])
  found <- c(
    band = holds_all(band),
    pointwise = holds_all(pointwise),
    clustered = holds_all(theirs),
    stretch = width(band) / width(pointwise),
    width = width(band) / width(theirs),
    warned = warned
  )
  if (sum(bounded) > 1) found else NA * found
}

# Each run draws an outcome. The clustered band is computed once for all `methods`.
study <- function(design, outcomes, law, methods, count = runs) {
  found <- simulate(count, function() {
    at <- sample.int(length(outcomes), 1)
    data <- law(outcomes[[at]])
    theirs <- clustered_band(data)
    cbind(seq_along(methods), at, t(vapply(methods, measure, numeric(6), data, theirs)))
  })
  row <- function(method) {
    own <- as.data.frame(found[found[, 1] == method, -1])
    bounded <- stats::na.omit(own)
    data.frame(
      design = design,
      method = names(methods)[method],
      runs = nrow(own),
      bounded = nrow(bounded) / nrow(own),
      as.list(colMeans(bounded[c("band", "pointwise", "clustered", "warned")])),
      worst.outcome = min(tapply(bounded$band, bounded$at, mean)),
      lapply(bounded[c("stretch", "width")], stats::median)
    )
  }
  do.call(rbind, lapply(seq_along(methods), row))
}

by <- function(verb, ...) {
  options <- list(panel.id = ids, cluster = ~cluster, draws = draws)
  options <- utils::modifyList(options, list(...))
  function(data) do.call(verb, c(list(model, data), options))
}

flips <- list(
  mosaic_feols = by(mosaic_feols),
  mosaic_lm = by(mosaic_lm, invariance = "symmetry"),
  mosaic_gls = by(mosaic_gls)
)
states <- Filter(function(data) max(data$unit) >= 39, state_outcomes(folder))
in_states <- function(treated, methods, count = runs, clusters = 40) {
  design <- sprintf("%d of %d treated", treated, clusters)
  study(design, states, function(outcome) random_law(outcome, treated, clusters), methods, count)
}
places <- lapply(placed_outcomes(folder), function(data) {
  # At most 300 counties keep the fits quick.
  kept <- data$units %% ceiling(max(data$units) / 300) == 0
  data <- indexed(data[kept, ])
  list(data = data, field = field_maker(unit_distances(data)))
})
regions <- list(mosaic_feols = by(mosaic_feols, tiles = tiles_space(~ lon + lat)))
calibrated <- list(calibrated = by(mosaic_feols, calibrate = TRUE))
placebo <- list(mosaic_placebo = by(mosaic_placebo, treatment = ~treated, draws = 499))

table <- rbind(
  in_states(20, flips),
  in_states(8, flips),
  study("regional law, regions", places, law_in_regions, regions),
  study("20 of 40 treated, staggered", states, staggered_law, flips, runs / 2),
  in_states(7, flips[1:2], runs / 4),
  in_states(6, flips[1:2], runs / 4),
  in_states(6, calibrated, runs / 6, clusters = 12),
  in_states(3, placebo, runs / 2),
  in_states(1, placebo, runs / 2)
)
save_results(table, "bands")

# CPU seconds on one thread, at the default number of draws.
seconds <- function(code, times = 5) {
  code <- rlang::enquo(code)
  quiet <- function() suppressMessages(suppressWarnings(rlang::eval_tidy(code)))
  quiet()
  sum(system.time(
    for (i in seq_len(times)) {
      quiet()
    }
  )[1:2]) /
    times
}

cost <- function(name, verb, formula, data, ...) {
  fit <- NULL
  fitting <- function() fit <<- verb(formula, data, ...)
  found <- data.frame(case = name, fit = seconds(fitting()))
  stopifnot(sum(is.finite(confint(fit)[, 1])) > 1)
  cbind(found, band = seconds(confint(fit, band = TRUE)))
}

options(mosaicpanel.nthreads = 1)
set.seed(1)
law <- random_law(states[[1]], 20)
real <- real_regressions(folder)
on_real <- function(name) {
  case <- real[[name]]
  cost(name, mosaic_feols, case$formula, case$data, cluster = case$cluster, weights = case$weights)
}
costs <- rbind(
  cost("mosaic_feols", mosaic_feols, model, law, cluster = ~unit),
  cost("mosaic_lm", mosaic_lm, model, law, panel.id = ids, invariance = "symmetry"),
  cost("mosaic_gls", mosaic_gls, model, law, panel.id = ids),
  cost(
    "two-way",
    mosaic_feols,
    wage ~ poly(unemployment, 3) | state + year,
    state_wages,
    cluster = ~ state + year
  ),
  cost("calibrated", mosaic_feols, model, law, cluster = ~unit, calibrate = TRUE),
  cost(
    "mosaic_placebo",
    mosaic_placebo,
    model,
    random_law(states[[1]], 2),
    ~treated,
    panel.id = ids
  ),
  do.call(rbind, lapply(c("castle_lab_es", "castle_lab_sunab", "castle_lab_stacked"), on_real))
)
costs$ratio <- costs$band / costs$fit
save_results(costs, "bands-cost")

main <- table[1:10, ]
check_targets(
  stats::setNames(main$band >= 0.93, sprintf("%s, %s: covers 93%%", main$design, main$method)),
  `a band costs no more than its fit` = all(costs$ratio <= 1)
)
