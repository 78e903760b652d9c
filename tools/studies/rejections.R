# How often the independence test warns of regional placebo laws, on real outcomes of states and
# countries, and how often clustered intervals cover when it does not.
# Usage: Rscript tools/studies/rejections.R FOLDER [runs]

source("tools/studies/common.R")
source("tools/studies/shocks-designs.R")
runs <- as.integer(c(commandArgs(trailingOnly = TRUE), 150)[2])

tests <- list(
  local = list(),
  local.coords = list(coords = ~ lon + lat),
  symmetry = list(invariance = "symmetry"),
  symmetry.coords = list(invariance = "symmetry", coords = ~ lon + lat)
)

one_run <- function(data) {
  case <- list(model = y ~ x | unit + time, data = data, panel.id = ids, cluster = ~cluster)
  rejects <- function(options) {
    suppressWarnings(on_panel(mosaic_test, c(case, options), draws = 199))$p.value <= 0.05
  }
  ols <- clustered_ols(case)
  covered <- abs(ols$estimate) <= stats::qt(0.975, ols$df) * ols$value
  c(covered = unname(covered), vapply(tests, rejects, NA))
}

# `missed` is the share of runs in which the clustered interval fails and the test passes.
outcome_rows <- function(data, outcome) {
  field <- field_maker(unit_distances(data))
  found <- simulate(runs, function() {
    data$x <- regional_law(data, field, sample(c("staggered", "at once", "continuous"), 1))
    one_run(data)
  })
  message("Done: ", outcome)
  data.frame(
    outcome,
    test = names(tests),
    runs,
    coverage = mean(found[, "covered"]),
    rejects = colMeans(found[, names(tests)]),
    missed = colMeans(!found[, names(tests)] & !found[, "covered"])
  )
}

outcomes <- placed_outcomes(panel_folder())
outcomes <- outcomes[!startsWith(names(outcomes), "county")]
# One run here loads what the forked workers would each load again.
invisible(one_run(transform(outcomes[[1]], x = sin(seq_along(y)))))
save_results(do.call(rbind, unname(Map(outcome_rows, outcomes, names(outcomes)))), "rejections")
