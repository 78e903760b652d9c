# The size and power of the joint test of an event study's leads, beside fixest's clustered Wald
# test. Ten of 40 clusters adopt in period 14, 15 or 16 of 20. The errors are the paper's, skewed
# and autocorrelated, so that no invariance holds. It needs fixest.
# Usage: Rscript tools/studies/joint.R

source("tools/studies/common.R")
runs <- 2000
fixest::setFixest_nthreads(1)

study <- function(leads, trend) {
  data <- empty_panel(rep(1, 40), 20)
  since <- data$time - (14 + data$cluster %% 3)
  treated <- data$cluster <= 10
  # Periods before the leads belong to the reference, as the last one before adoption does.
  data$event <- ifelse(treated & since >= -leads - 1, pmin(since, 4), -1)
  model <- y ~ i(event, ref = -1) | unit + time
  p <- simulate(runs, function() {
    data$y <- paper_errors(data, skewed = TRUE) + treated * (trend * since + (since >= 0))
    test <- function(invariance) {
      mosaic_joint(model, data, keep = "::-", panel.id = ids, invariance = invariance)$p.value
    }
    ols <- fixest::feols(model, data, cluster = ~unit)
    wald <- suppressWarnings(fixest::wald(ols, keep = "::-", print = FALSE))$p
    c(local = test("local"), symmetry = test("symmetry"), wald = wald)
  })
  data.frame(leads, trend, runs, rbind(colMeans(p <= 0.05)))
}

cases <- expand.grid(trend = c(0, 0.3, 0.6), leads = c(3, 12))
results <- do.call(rbind, Map(study, cases$leads, cases$trend))
save_results(results, "joint")
check_targets(
  "size at most 6.5%" = all(results[results$trend == 0, c("local", "symmetry")] <= 0.065)
)
