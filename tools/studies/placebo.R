# Placebo laws at random dates in random states, on real outcomes, so that the true effect is zero.
# Usage: Rscript tools/studies/placebo.R PANEL_FOLDER

source("tools/studies/common.R")
runs <- 1000

outcomes <- state_outcomes(panel_folder())

one_run <- function(data, treated) {
  start <- sample(c(
    sample(2:max(data$time), treated, replace = TRUE),
    rep(Inf, max(data$unit) - treated)
  ))
  data$law <- as.numeric(data$time >= start[data$unit])
  shared <- mosaic_feols(y ~ law | unit + time, data, cluster = ~unit, draws = 999)
  intervals <- list(
    lm = confint(mosaic_lm(y ~ law | unit + time, data, panel.id = ids))[1, ],
    feols = confint(shared)[1, ],
    ols = clustered_interval(shared, "law")
  )
  # A swap can see an adoption only if the state has a row on each side of it.
  seen <- tabulate(data$unit[(data$time - start[data$unit]) %in% -1:0]) == 2
  c(vapply(intervals, covers, NA, truth = 0), vapply(intervals, diff, 0), sum(seen) >= 6)
}

cases <- expand.grid(treated = c(6, 8, 25), outcome = names(outcomes), stringsAsFactors = FALSE)
study <- function(outcome, treated) {
  found <- simulate(runs, function() suppressWarnings(one_run(outcomes[[outcome]], treated)))
  widths <- found[, 4:5]
  data.frame(
    outcome,
    treated,
    runs,
    possible = mean(found[, 7]),
    finite = rbind(colMeans(is.finite(widths))),
    coverage = rbind(colMeans(found[, 1:3])),
    width = rbind(apply(widths / found[, 6], 2, stats::median))
  )
}
results <- do.call(rbind, Map(study, cases$outcome, cases$treated))
save_results(results, "placebo")
with(
  results,
  check_targets(
    "mosaic_lm(): 98% are finite with 8 treated" = mean(finite.lm[treated == 8]) >= 0.98,
    "mosaic_lm(): in each panel, 98% of those that its holes allow" = all(
      treated != 8 | finite.lm >= 0.98 * possible
    ),
    "mosaic_lm(): coverage of 93.5%" = all(coverage.lm >= 0.935),
    "mosaic_feols(): 98% are finite with 8 treated" = all(finite.feols[treated == 8] >= 0.98),
    "mosaic_feols(): coverage of 93.5%" = all(coverage.feols >= 0.935)
  )
)
