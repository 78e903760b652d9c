# Calibrated intervals: their coverage under the working model, and their time on real regressions.
# Usage: Rscript tools/studies/calibration.R FOLDER [runs]

source("tools/studies/common.R")
inside <- asNamespace("mosaicpanel")
options(mosaicpanel.nthreads = 1, cli.progress_show_after = Inf)
runs <- as.integer(c(commandArgs(trailingOnly = TRUE), 20000)[2])

quietly <- function(code) suppressWarnings(suppressMessages(code))

# Whether each of a fit's flips has each tile.
flipped_tiles <- function(fit) {
  tiles <- fit$shared$tiles
  blocks <- seq_len(ceiling(min(2^tiles, fit$draws + 1) / 256))
  signs <- function(block) {
    inside$call_core("signs", c(fit[c("draws", "seed")], tiles = tiles, block = block), 1L)$signs
  }
  matrix(unlist(lapply(blocks, signs)) < 0, tiles)
}

# The estimates of every flip are linear in the outcome. These are their weights on standard normal
# errors, from dense regressions. `columns` are the fit's, and each unit has an effect.
dense_weights <- function(fit, data, columns, target) {
  x <- cbind(columns, stats::model.matrix(~ 0 + factor(time), data))
  means <- rowsum(data$w * x, data$unit) / c(rowsum(data$w, data$unit))
  x <- sqrt(data$w) * (x - means[factor(data$unit), ])
  products <- vapply(
    split(seq_len(nrow(x)), data$cluster),
    function(i) crossprod(x[i, ]),
    x[1, ] %o% x[1, ]
  )
  flips <- flipped_tiles(fit)
  at <- match(names(target), fit$columns)
  known <- !is.na(inside$flip_estimates(inside$as_evidence(fit), names(target), 1L))
  totals <- matrix(products, ncol = nrow(flips)) %*% flips
  one <- function(flip) {
    shares <- replace(numeric(ncol(x)), at, target * known[flip, ] / sum(target * known[flip, ]))
    solved <- solve(matrix(totals[, flip], ncol(x)) + diag(1e-9, ncol(x)), shares)
    flips[data$cluster, flip] * drop(x %*% solved)
  }
  vapply(which(rowSums(known) > 0), one, x[, 1])
}

# The fit says at which ranks its interval ends, and many outcomes how often those hold zero.
coverage <- function(label, data, model = y ~ x | unit + time, columns = data["x"], term = "x") {
  data$y <- stats::rnorm(nrow(data))
  fit <- quietly(mosaic_feols(model, data, cluster = ~cluster, weights = ~w, calibrate = TRUE))
  plain <- quietly(update(fit, calibrate = FALSE))
  target <- inside$pick_targets(fit, term)[[1]]
  weights <- dense_weights(fit, data, as.matrix(columns), target)
  estimates <- drop(crossprod(weights, sqrt(data$w) * data$y))
  under <- unlist(lapply(seq_len(runs / 500), function(batch) {
    colSums(crossprod(weights, matrix(stats::rnorm(500 * nrow(data)), ncol = 500)) < 0)
  }))
  one <- function(level) {
    interval <- quietly(mosaic_ci(fit, term, conf.level = level))
    ends <- interval$conf.int
    stopifnot(is.infinite(ends[1]) || min(abs(estimates - ends[1])) < 1e-6)
    rank <- sum(estimates < ends[1] + 1e-7)
    covered <- function(rank) mean(pmin(under, length(estimates) - under) >= rank)
    data.frame(
      design = label,
      level,
      runs,
      support = interval$support,
      coverage = covered(rank),
      step = covered(rank) - covered(rank + 1),
      floor = interval$floor,
      width = diff(ends) / diff(c(quietly(confint(plain, term, level))))
    )
  }
  message("Done: ", label)
  do.call(rbind, lapply(c(0.95, 0.9), one))
}

panel <- function(sizes, treated = NULL, starts = c(4, 6, 8), weighted = FALSE, holes = 0) {
  data <- empty_panel(sizes, 10)
  start <- replace(rep(1000, length(sizes)), treated, rep_len(starts, length(treated)))
  data$start <- start[data$cluster]
  data$x <- if (is.null(treated)) stats::rnorm(nrow(data)) else 1 * (data$time >= data$start)
  data$w <- if (weighted) exp(stats::rnorm(sum(sizes)))[data$unit] else 1
  data[stats::runif(nrow(data)) >= holes, ]
}

with_cohorts <- function(label, data, term) {
  cells <- unique(data[data$start < 1000 & data$time != data$start - 1, c("time", "start")])
  cells <- cells[order(cells$time - cells$start, cells$start), ]
  columns <- mapply(function(t, s) 1 * (data$time == t & data$start == s), cells$time, cells$start)
  coverage(label, data, y ~ sunab(start, time) | unit + time, columns, term)
}

with_controls <- function(label, data, count) {
  controls <- paste0("z", seq_len(count))
  data[controls] <- stats::rnorm(nrow(data) * count)
  model <- stats::as.formula(paste("y ~ x +", paste(controls, collapse = "+"), "| unit + time"))
  coverage(label, data, model, data[c("x", controls)])
}

set.seed(1)
unequal <- c(12, 8, 6, 4, 3, 3, 2, 2, 1, 1, 1, 1)
covered <- rbind(
  coverage("7 single, continuous", panel(rep(1, 7))),
  coverage("8 single, 4 treated", panel(rep(1, 8), 1:4)),
  coverage("10 single, 5 treated at once", panel(rep(1, 10), 1:5, 6)),
  coverage("12 single, 6 treated", panel(rep(1, 12), 1:6)),
  coverage("12 unequal, continuous", panel(unequal)),
  coverage("12 unequal, 7 treated", panel(unequal, c(1, 3, 5, 7, 9, 11, 12))),
  coverage(
    "12 pairs, 6 treated, weights, holes",
    panel(rep(2, 12), 1:6, weighted = TRUE, holes = 0.2)
  ),
  with_controls("12 single, 6 treated, 8 controls", panel(rep(1, 12), 1:6), 8),
  with_cohorts(
    "12 single, 8 treated, overall effect",
    panel(rep(1, 12), 1:8, c(4, 4, 6, 8)),
    "ATT"
  ),
  with_cohorts("12 unequal, 7 treated, effect at once", panel(unequal, 2:8), "time::0"),
  coverage("16 single, 8 treated, weights", panel(rep(1, 16), 9:16, weighted = TRUE)),
  coverage("20 single, 10 treated", panel(rep(1, 20), 1:10)),
  coverage("30 single, 5 treated", panel(rep(1, 30), 26:30)),
  with_controls("40 single, 6 treated, 12 controls", panel(rep(1, 40), 35:40), 12),
  coverage("50 single, 7 treated", panel(rep(1, 50), 44:50)),
  coverage(
    "50 single, 25 treated, weights, holes",
    panel(rep(1, 50), 1:25, weighted = TRUE, holes = 0.2)
  )
)
save_results(covered, "calibration")

# The least CPU time of a few tries.
seconds <- function(case, calibrate) {
  arguments <- c(list(case$formula), Filter(length, case[c("data", "cluster", "weights")]))
  once <- function() quietly(rlang::exec(mosaic_feols, !!!arguments, calibrate = calibrate))
  timed <- function(times) {
    sum(system.time(
      for (i in seq_len(times)) {
        once()
      }
    )[1:2]) /
      times
  }
  times <- ceiling(0.06 / max(timed(1), 0.01))
  min(replicate(3, timed(times)))
}

clusters_of <- function(case) nrow(unique(case$data[all.vars(stats::as.formula(case$cluster))]))
cases <- Filter(function(case) case$kind != "IV", real_regressions(panel_folder()))
cases <- Filter(function(case) clusters_of(case) <= 60, cases)
times <- data.frame(
  regression = names(cases),
  clusters = vapply(cases, clusters_of, 0L),
  t(vapply(
    cases,
    function(case) c(plain = seconds(case, FALSE), calibrated = seconds(case, TRUE)),
    numeric(2)
  ))
)
save_results(times, "calibration-time")

bounded <- covered[!is.na(covered$floor), ]
gap <- bounded$coverage - bounded$level
check_targets(
  "coverage is within 0.7 points, or else one rank" = all(
    gap >= -0.007 & gap <= pmax(0.007, bounded$step)
  ),
  "at most twice the time" = all(times$calibrated <= 2 * times$plain)
)
