# Coverage of confidence sets with strong, weak and irrelevant instruments, beside clustered 2SLS.
# There are 50 clusters of two units over ten periods. The errors of the two stages have a
# correlation of 0.9, and are the paper's, skewed, so that no invariance holds.
# Usage: Rscript tools/studies/instruments.R

source("tools/studies/common.R")
runs <- 2000

study <- function(strength, count) {
  data <- empty_panel(rep(2, 50), 10)
  instruments <- paste0("z", seq_len(count))
  set.seed(0) # no run has this seed
  data[c("w", instruments)] <- replicate(count + 1, stats::rnorm(nrow(data)) + cluster_shocks(data))
  slope <- c(strong = 1, weak = 0.06, irrelevant = 0)[[strength]] / sqrt(count)
  model <- stats::as.formula(paste(
    "y ~ w | unit + time | x ~",
    paste(instruments, collapse = " + ")
  ))
  found <- simulate(runs, function() {
    errors <- paper_errors(data, skewed = TRUE)
    data$x <- slope *
      rowSums(data[instruments]) +
      0.9 * errors +
      sqrt(0.19) * paper_errors(data, skewed = TRUE)
    data$y <- data$x + data$w + errors
    fits <- suppressWarnings(list(
      lm = mosaic_lm(model, data, panel.id = ids, cluster = ~cluster, draws = 999),
      feols = mosaic_feols(model, data, cluster = ~cluster, draws = 999)
    ))
    clustered <- clustered_interval(fits$feols, "fit_x")
    # The set itself must hold the truth, and not only the interval around it.
    holds <- function(fit) any(fit$conf.set[, 1] <= 1 & fit$conf.set[, 2] >= 1)
    width <- function(fit) sum(fit$conf.set[, 2] - fit$conf.set[, 1]) / diff(clustered)
    c(vapply(fits, holds, NA), tsls = covers(clustered, 1), vapply(fits, width, 0))
  })
  data.frame(
    strength,
    instruments = count,
    runs,
    coverage = rbind(colMeans(found[, 1:3])),
    bounded = rbind(colMeans(is.finite(found[, 4:5]))),
    width = rbind(apply(found[, 4:5], 2, stats::median))
  )
}

cases <- expand.grid(
  strength = c("strong", "weak", "irrelevant"),
  count = c(1, 3),
  stringsAsFactors = FALSE
)
results <- do.call(rbind, Map(study, cases$strength, cases$count))
save_results(results, "instruments")
check_targets(
  "coverage of 94%" = all(results[c("coverage.lm", "coverage.feols")] >= 0.94),
  "one strong instrument: at most 1.25 times as wide" = results$width.feols[1] <= 1.25
)
