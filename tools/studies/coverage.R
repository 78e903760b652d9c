# Coverage and width of 95% intervals: the default ones, those with shared controls under local
# swaps and under symmetry, and those of clustered OLS and of GLS.
# Usage: Rscript tools/studies/coverage.R

source("tools/studies/common.R")
runs <- 4000

unequal <- c(40, 20, 10, 6, 4, 4, 3, 3, 2, 2, 1, 1)
by_cluster <- function(data, draw) draw(max(data$cluster))[data$cluster]
continuous <- function(data) stats::rnorm(nrow(data)) + cluster_shocks(data)
staggered <- function(data) {
  start <- rep_len(c(4, Inf, 6, Inf, 8, Inf, 3, Inf, 5, Inf), max(data$cluster))
  as.numeric(data$time >= start[data$cluster])
}
clustered <- function(data, draw) draw(nrow(data)) + cluster_shocks(data, draw)

# The paper's Section 2: one disturbance reaches every cluster until period `last`. Its loadings
# differ, so that period effects do not remove it. Swaps leave it alone only if `last` is even.
disturbed <- function(data, last) {
  2 * by_cluster(data, function(n) cos(seq_len(n))) * (data$time <= last)
}

one_run <- function(case) {
  intervals <- list(
    default = confint(on_panel(mosaic_lm, case))["x", ],
    local = confint(on_panel(mosaic_lm, case, controls = "shared", draws = 999))["x", ],
    symmetry = confint(on_panel(
      mosaic_lm,
      case,
      controls = "shared",
      draws = 999,
      invariance = "symmetry"
    ))["x", ]
  )
  ols <- clustered_ols(case)
  intervals$ols <- ols$estimate + c(-1, 1) * stats::qt(0.975, ols$df) * ols$value
  c(vapply(intervals, covers, NA, truth = 1), vapply(intervals, diff, 0))
}

gls_run <- function(case) {
  ends <- confint(on_panel(mosaic_gls, case, draws = 999))["x", ]
  c(covers(ends, 1), diff(ends))
}

# `holds` names what the errors obey: "local" swaps, "symmetry", or "independent" clusters.
design <- function(label, holds, sizes, periods, x, errors, controls = 0) {
  data <- empty_panel(sizes, periods)
  set.seed(0) # no run has this seed
  data$x <- x(data)
  others <- sprintf("w%d", seq_len(controls))
  data[others] <- lapply(others, function(name) continuous(data) + 0.3 * data$x)
  model <- stats::as.formula(paste("y ~", paste(c("x", others), collapse = " + "), "| unit + time"))
  repeated <- function(runs, run) {
    simulate(runs, function() {
      data$y <- data$x + errors(data)
      suppressWarnings(run(list(model = model, data = data, panel.id = ids, cluster = ~cluster)))
    })
  }
  results <- repeated(runs, one_run)
  # GLS gets more runs where its coverage has no proof.
  gls <- repeated(if ("independent" %in% holds && !"symmetry" %in% holds) 2000 else 1000, gls_run)
  data.frame(
    design = label,
    local = "local" %in% holds,
    symmetric = "symmetry" %in% holds,
    independent = "independent" %in% holds,
    runs,
    coverage = rbind(colMeans(results[, 1:4])),
    width = rbind(apply(results[, 5:8], 2, stats::median)),
    runs.gls = nrow(gls),
    coverage.gls = mean(gls[, 1]),
    width.gls = stats::median(gls[, 2])
  )
}

everything <- c("local", "symmetry", "independent")
normal <- function(data) clustered(data, stats::rnorm)
common <- function(label, holds, last) {
  design(label, holds, rep(4, 30), 10, function(d) continuous(d) + disturbed(d, last), function(d) {
    normal(d) + stats::rnorm(1) * disturbed(d, last)
  })
}
paper <- function(skewed) {
  one <- function(label, sizes, periods, x) {
    holds <- c("independent", if (!skewed) "symmetry")
    design(paste0(label, if (skewed) ", skewed"), holds, sizes, periods, x, function(d) {
      paper_errors(d, skewed)
    })
  }
  rbind(
    one("paper's errors, 20 clusters, 10 periods", rep(10, 20), 10, continuous),
    one("paper's errors, 100 clusters, 50 periods", rep(2, 100), 50, continuous),
    one("paper's errors, staggered adoption", rep(5, 40), 10, staggered)
  )
}

results <- rbind(
  design("t(2) errors, 30 clusters", everything, rep(4, 30), 10, continuous, function(d) {
    clustered(d, function(n) stats::rt(n, 2))
  }),
  design("Cauchy errors, staggered adoption", everything, rep(4, 30), 10, staggered, function(d) {
    clustered(d, stats::rcauchy)
  }),
  design(
    "12 clusters of 1 to 40 units, skewed",
    everything[-2],
    unequal,
    10,
    continuous,
    function(d) {
      clustered(d, stats::rexp) * d$cluster^-0.5
    }
  ),
  design("10 clusters", everything, rep(4, 10), 10, continuous, normal),
  design(
    "7 treated clusters of 50, three times as noisy",
    everything,
    rep(1, 50),
    10,
    function(d) as.numeric(d$cluster <= 7 & d$time >= 6),
    function(d) normal(d) * ifelse(d$cluster <= 7, 3, 1)
  ),
  design("30 controls, 50 clusters", everything[-1], rep(1, 50), 10, continuous, paper_errors, 30),
  common("a common shock that ends between two pairs", "local", 4),
  common("a common shock that ends inside a pair", NULL, 5),
  paper(skewed = FALSE),
  paper(skewed = TRUE)
)
save_results(results, "coverage")
with(
  results,
  check_targets(
    "default: 94% where the invariance holds" = all(coverage.default[local] >= 0.94),
    "default: 93.5% with independent clusters" = all(coverage.default[independent] >= 0.935),
    "GLS: 93.5% with independent clusters" = all(coverage.gls[independent] >= 0.935),
    "shared, local swaps: 94%" = all(coverage.local[local | independent] >= 0.94),
    "shared, symmetry: 94%" = all(coverage.symmetry[symmetric | independent] >= 0.94)
  )
)
