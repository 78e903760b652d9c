# Coverage where clusters share shocks: placebo regressors on real outcomes, and fixed regressors
# with simulated errors. Needs fixest.
# Usage: [KEEP=1] Rscript tools/studies/shocks.R FOLDER [runs]

source("tools/studies/common.R")
source("tools/studies/shocks-designs.R")
fixest::setFixest_nthreads(1)
fixest::setFixest_notes(FALSE)

runs <- as.integer(c(commandArgs(trailingOnly = TRUE), 500)[2])
model <- y ~ x | unit + time

# Each gives an interval from the data and their fit by `feols()`.
by_fixest <- function(vcov) {
  function(data, ols) {
    variance <- stats::vcov(ols, vcov = vcov(data), attr = TRUE)
    ols$coefficients[[1]] + stats::qt(c(0.025, 0.975), attr(variance, "df.t")) * sqrt(variance[1])
  }
}
by_mosaic <- function(verb, cluster = ~cluster, ...) {
  function(data, ols) c(confint(verb(model, data, panel.id = ids, cluster = cluster, ...)))
}
regions <- tiles_space(~ lon + lat)
methods <- list(
  clustered = by_fixest(function(data) ~cluster),
  conley = by_fixest(function(data) fixest::conley(attr(data, "cutoff"))),
  two.way = by_fixest(function(data) ~ cluster + time),
  driscoll.kraay = by_fixest(function(data) "DK"),
  clusters.shared = by_mosaic(mosaic_feols, draws = 199),
  space.shared = by_mosaic(mosaic_feols, tiles = regions),
  space.tile = by_mosaic(mosaic_lm, tiles = regions, invariance = "symmetry"),
  space.local = by_mosaic(mosaic_lm, tiles = regions),
  time.shared = by_mosaic(mosaic_feols, tiles = tiles_time()),
  time.tile = by_mosaic(mosaic_lm, tiles = tiles_time(), invariance = "symmetry"),
  time.local = by_mosaic(mosaic_lm, tiles = tiles_time()),
  two.way.shared = by_mosaic(mosaic_feols, ~ cluster + time, draws = 255),
  space.calibrated = by_mosaic(mosaic_feols, tiles = regions, calibrate = TRUE),
  time.calibrated = by_mosaic(mosaic_feols, tiles = tiles_time(), calibrate = TRUE),
  two.way.calibrated = by_mosaic(mosaic_feols, ~ cluster + time, draws = 255, calibrate = TRUE)
)
in_space <- c("space.shared", "space.tile", "space.local")
in_time <- c("time.shared", "time.tile", "time.local", "two.way.shared")
in_tiles <- c("space.calibrated", "time.calibrated")
in_all <- c(in_tiles, "two.way.calibrated")
regional <- c("clustered", "conley", in_space)
national <- c("clustered", "two.way", "driscoll.kraay", in_time)

# A row for each method. `draw()` gives the data of one run. Outcomes in the same places would get
# the same placebos from one seed, so each skips its own number of draws.
measure <- function(names, draw, skip, runs) {
  ends <- simulate(runs, function() {
    stats::rnorm(skip)
    data <- draw()
    ols <- fixest::feols(model, data, panel.id = ids, data.save = TRUE)
    c(vapply(methods[names], function(method) suppressWarnings(method(data, ols)), numeric(2)))
  })
  lower <- ends[, c(TRUE, FALSE), drop = FALSE]
  upper <- ends[, c(FALSE, TRUE), drop = FALSE]
  widths <- upper - lower
  data.frame(
    method = names,
    runs = runs,
    coverage = colMeans(lower <= 0 & 0 <= upper),
    finite = colMeans(is.finite(widths)),
    width = apply(widths / widths[, 1], 2, stats::median)
  )
}

# The rows of the methods in `names` but for those that are `kept`, and then the calibrated ones of
# the same kinds `among` some. Those take the first fifth of the runs.
measure_all <- function(names, draw, kept, among, skip = 0) {
  calibrated <- intersect(sub("shared", "calibrated", names), among)
  rows <- function(names, runs) {
    if (all(names %in% kept$method)) {
      return(kept[match(names, kept$method), c("method", "runs", "coverage", "finite", "width")])
    }
    found <- measure(union("clustered", names), draw, skip, runs)
    found[found$method %in% names, ]
  }
  rbind(rows(names, runs), rows(calibrated, ceiling(runs / 5)))
}

with_column <- function(data, name, values) {
  data[[name]] <- values
  data
}

# Conley's kernel is uniform, up to a third of the median distance.
with_field <- function(data) {
  distances <- unit_distances(data)
  cutoff <- round(stats::median(distances[upper.tri(distances)]) / 3)
  structure(data, cutoff = cutoff, field = field_maker(distances))
}

placebo_rows <- function(data, outcome, skip) {
  data <- with_field(data)
  loadings <- leading_loadings(data)
  of_design <- function(design, names, x) {
    kept <- kept_rows("shocks", outcome = outcome, design = design)
    cbind(
      outcome,
      design,
      measure_all(names, function() with_column(data, "x", x()), kept, in_tiles, skip)
    )
  }
  laws <- lapply(c("staggered", "at once", "continuous"), function(kind) {
    of_design(kind, regional, function() regional_law(data, attr(data, "field"), kind))
  })
  shock <- of_design("national", national, function() national_shock(data, loadings))
  message("Done: ", outcome)
  do.call(rbind, c(laws, list(shock)))
}

# The places and years of `state_wages`, with one regressor for all runs.
simulated_rows <- function() {
  places <- stats::setNames(
    state_wages[c("state", "year", "lon", "lat")],
    c(all.vars(ids), "lon", "lat")
  )
  data <- with_field(indexed(places))
  field <- attr(data, "field")
  cells <- cbind(data$units, data$periods)
  size <- apply(cells, 2, max)
  own <- function() persistent(matrix(stats::rnorm(prod(size)), size[1]), 0.5)[cells]
  set.seed(1)
  loadings <- stats::rnorm(size[1])
  law <- regional_law(data, field, "staggered")
  exposure <- national_shock(data, loadings)
  continuous <- own()
  factor <- function() loadings[data$units] * persistent(rbind(stats::rnorm(size[2])))[data$periods]
  of_design <- function(design, names, x, errors) {
    data$x <- x
    kept <- kept_rows("shocks-simulated", design = design)
    cbind(design, measure_all(names, function() with_column(data, "y", errors()), kept, in_all))
  }
  rbind(
    of_design("spatial field", c(regional, "clusters.shared"), law, function() {
      own() + 2 * persistent(field(size[2]))[cells]
    }),
    of_design("persistent factor", c(national, "clusters.shared"), exposure, function() {
      own() + factor()
    }),
    of_design("independent, law", union(regional, national), law, own),
    of_design("independent, continuous", union(regional, national), continuous, own)
  )
}

outcomes <- placed_outcomes(panel_folder())
placebo <- do.call(
  rbind,
  unname(Map(placebo_rows, outcomes, names(outcomes), 100 * seq_along(outcomes)))
)
save_results(placebo, "shocks")
simulated <- simulated_rows()
save_results(simulated, "shocks-simulated")

ours <- placebo[placebo$method %in% c(in_space, in_time), ]
averages <- tapply(ours$coverage, ours$method, mean)
by_outcome <- tapply(ours$coverage, paste(ours$method, ours$outcome), mean)
staggered <- ours[ours$design == "staggered", ]
calibrated <- placebo[placebo$method %in% in_tiles, ]
calibrated <- tapply(calibrated$coverage, calibrated$method, mean)
print(round(c(averages, calibrated), 3))
print(round(sort(by_outcome)[1:5], 3))
check_targets(
  "each method covers at least 93% on average" = all(averages >= 0.93),
  "calibrated regions and blocks do too, and so need no warning" = all(calibrated >= 0.93),
  "no outcome is under 86%" = all(by_outcome >= 0.86),
  "95% of the intervals for staggered laws are finite" = all(
    tapply(staggered$finite, staggered$method, mean) >= 0.95
  )
)
