# Coverage of `sunab()` intervals when effects differ by cohort and grow with time. The target is
# fixest's: the cohorts' effects, averaged by their sizes. There are 50 clusters and 12 periods,
# and the errors are the paper's, skewed.
# Usage: Rscript tools/studies/cohorts.R

source("tools/studies/common.R")
runs <- 2000

study <- function(label, sizes) {
  data <- empty_panel(rep(1, 50), 12)
  data$cohort <- c(rep(c(4, 6, 7, 9), sizes), rep(1000, 50 - sum(sizes)))[data$unit]
  since <- data$time - data$cohort
  effect <- (since >= 0) * (1 + since) * (10 - data$cohort) / 2
  truths <- c(
    "time::0" = mean(effect[since == 0]),
    "time::2" = mean(effect[since == 2]),
    ATT = mean(effect[since >= 0])
  )
  model <- y ~ sunab(cohort, time) | unit + time
  found <- simulate(runs, function() {
    data$y <- effect + paper_errors(data, skewed = TRUE)
    fits <- suppressWarnings(list(
      tile = mosaic_lm(model, data, panel.id = ids, invariance = "symmetry", draws = 999),
      feols = mosaic_feols(model, data, cluster = ~unit, draws = 999)
    ))
    ends <- lapply(fits, function(fit) suppressWarnings(confint(fit, names(truths))))
    ends$ols <- t(vapply(names(truths), clustered_interval, numeric(2), fit = fits$feols))
    covered <- vapply(ends, function(x) x[, 1] <= truths & truths <= x[, 2], logical(3))
    c(
      covered,
      vapply(ends[1:2], function(x) (x[, 2] - x[, 1]) / apply(ends$ols, 1, diff), numeric(3))
    )
  })
  columns <- function(x, names) matrix(x, 3, dimnames = list(NULL, names))
  data.frame(
    cohorts = label,
    term = names(truths),
    runs,
    coverage = columns(colMeans(found[, 1:9]), c("tile", "feols", "ols")),
    width = columns(apply(found[, 10:15], 2, stats::median), c("tile", "feols"))
  )
}

results <- rbind(
  study("8, 8, 8 and 8 clusters", c(8, 8, 8, 8)),
  study("1, 13, 4 and 2 clusters", c(1, 13, 4, 2))
)
save_results(results, "cohorts")
check_targets(
  "coverage of 93%" = all(results[c("coverage.tile", "coverage.feols")] >= 0.93),
  "bounded" = all(is.finite(c(results$width.tile, results$width.feols)))
)
