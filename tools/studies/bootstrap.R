# Size and power of the three verbs and of calibrated flips, beside clustered OLS, CR2, CR3 and the
# restricted wild bootstrap. Needs clubSandwich.
# Usage: [KEEP=1] Rscript tools/studies/bootstrap.R FOLDER [runs]

source("tools/studies/common.R")
inside <- asNamespace("mosaicpanel")
runs <- as.integer(c(commandArgs(trailingOnly = TRUE), 2000)[2])

within_units <- function(values, data) values - stats::ave(values, data$unit)

within_regressors <- function(data) {
  apply(stats::model.matrix(~ x + factor(time), data)[, -1], 2, within_units, data)
}

matrix_power <- function(matrix, power) {
  parts <- eigen(matrix, symmetric = TRUE)
  parts$vectors %*% (parts$values^power * t(parts$vectors))
}

# The design fixes two linear maps of the outcome: to the estimate, and to the clusters' corrected
# scores, whose squares add up to the variance. `power` is -1/2 for CR2 and -1 for CR3.
corrected_maps <- function(data, power) {
  regressors <- within_regressors(data)
  basis <- qr.Q(qr(regressors))
  estimate <- drop(regressors %*% solve(crossprod(regressors))[, "x"])
  score <- function(rows) {
    unexplained <- diag(length(rows)) - tcrossprod(basis[rows, ])
    replace(0 * estimate, rows, matrix_power(unexplained, power) %*% estimate[rows])
  }
  scores <- vapply(split(seq_along(estimate), data$cluster), score, estimate)
  scores <- scores - basis %*% crossprod(basis, scores)
  inner <- crossprod(scores)
  list(estimate = estimate, scores = scores, df = sum(diag(inner))^2 / sum(inner^2))
}

error_of <- function(maps, y) sqrt(sum(crossprod(maps$scores, y)^2))

check_with_clubsandwich <- function(data, cr2, cr3) {
  fit <- stats::lm(within_units(data$y, data) ~ 0 + within_regressors(data))
  theirs <- function(type) clubSandwich::coef_test(fit, type, cluster = data$cluster, coefs = 1)
  stopifnot(all.equal(
    c(sum(cr2$estimate * data$y), error_of(cr2, data$y), cr2$df, error_of(cr3, data$y)),
    unname(c(unlist(theirs("CR2")[c("beta", "SE", "df_Satt")]), theirs("CR3")$SE))
  ))
}

# A function from an outcome to the intervals of `fit`. Calibration rests on the design, so each
# outcome needs only its flips, and they serve the plain interval too.
reflipper <- function(fit, panel) {
  settings <- list(tiles = fit$tiles, controls = "shared")
  interval <- function(evidence) {
    table <- inside$flip_terms(evidence, inside$targets_of(fit), 0.95, 1L)$table
    c(table$conf.low, table$conf.high)
  }
  function(y, seed = NULL) {
    panel$outcome <- y
    sums <- inside$memory_source(panel)$sums(fit$invariance, settings)
    plain <- inside$new_evidence(sums, fit$draws, 1L, seed)
    calibrated <- replace(unclass(fit), c("shared", "seed"), plain[c("shared", "seed")])
    cbind(feols = interval(plain), calibrated = interval(calibrated))
  }
}

# A function from an outcome to the 95% intervals of some `methods`, one to a column.
interval_maker <- function(data) {
  clusters <- max(data$cluster)
  draws <- if (clusters <= 12) 2^clusters else 999
  case <- list(model = y ~ x | unit + time, data = data, panel.id = ids, cluster = ~cluster)
  panel <- inside$as_panel(inside$spec_of(case, globalenv()))
  stopifnot(identical(panel$outcome, data$y))
  maps <- lapply(c(cr1 = 0, cr2 = -1 / 2, cr3 = -1), corrected_maps, data = data)
  check_with_clubsandwich(data, maps$cr2, maps$cr3)
  fit <- suppressWarnings(on_panel(
    mosaic_feols,
    c(fml = case$model, case[-1]),
    draws = draws,
    calibrate = TRUE
  ))
  reflip <- reflipper(fit, panel)
  stopifnot(all.equal(reflip(data$y, fit$seed)[, "calibrated"], c(confint(fit))))
  correction <- fit$ols$std.error / error_of(maps$cr1, data$y)
  verbs <- c(lm = mosaic_lm, feols = mosaic_feols, gls = mosaic_gls)
  intervals <- function(y, methods) {
    case$data$y <- panel$outcome <- y
    # These draws leave the others' alone, so they can be run with them or without.
    flipped <- withr::with_preserve_seed(reflip(y))
    fitted <- function(verb) c(confint(suppressWarnings(on_panel(verb, case, draws = draws))))
    around <- function(maps, df, factor = 1) {
      sum(maps$estimate * y) + c(-1, 1) * stats::qt(0.975, df) * factor * error_of(maps, y)
    }
    cbind(
      if ("lm" %in% methods) vapply(verbs, fitted, numeric(2)),
      flipped,
      ols = around(maps$cr1, clusters - 1, correction),
      cr2 = around(maps$cr2, maps$cr2$df),
      cr3 = around(maps$cr3, clusters - 1, sqrt(1 - 1 / clusters)),
      wild = if ("wild" %in% methods) {
        unlist(inside$wild_bootstrap(panel, 1L, draws, 0.05)[c("lower", "upper")])
      }
    )[, methods]
  }
  list(intervals = intervals, floor = fit$floor)
}

every_method <- c("ols", "cr2", "cr3", "wild", "lm", "feols", "gls", "calibrated")
shared_only <- setdiff(every_method, c("lm", "gls"))

# The true effect is zero. Every interval moves with the effect, so the same runs give the power
# against 2.5 standard deviations of OLS, of either sign.
design <- function(label, sizes, x, errors = skewed(), methods = every_method) {
  data <- empty_panel(sizes, 10)
  set.seed(0) # no run has this seed
  data$x <- x(data)
  data$y <- errors(data)
  maker <- interval_maker(data)
  kept <- kept_rows("bootstrap", design = label)
  new <- union("ols", setdiff(methods, kept$method))
  ends <- simulate(runs, function() c(maker$intervals(errors(data), new)))
  lower <- ends[, c(TRUE, FALSE), drop = FALSE]
  upper <- ends[, c(FALSE, TRUE), drop = FALSE]
  excludes <- function(value) colMeans(value < lower | upper < value)
  effect <- 2.5 * stats::sd(lower[, 1] + upper[, 1]) / 2
  message("Done: ", label)
  found <- data.frame(
    design = label,
    method = new,
    runs,
    size = excludes(0),
    power = (excludes(effect) + excludes(-effect)) / 2,
    finite = colMeans(is.finite(upper - lower))
  )
  found <- rbind(found, kept[names(found)])
  cbind(
    found[match(methods, found$method), ],
    floor = ifelse(methods == "calibrated", maker$floor, NA)
  )
}

skewed <- function(scale = function(data) 1) {
  function(data) scale(data) * paper_errors(data, skewed = TRUE)
}
noisy <- function(treated) skewed(function(data) ifelse(data$cluster <= treated, 3, 1))

# Random states of a real `outcome`, over ten random years in a row.
real <- function(outcome) {
  y <- tapply(outcome$y, outcome[c("time", "unit")], mean)
  y <- y[, colSums(is.na(y)) == 0]
  function(data) c(y[sample(nrow(y) - 9, 1) + 0:9, sample(ncol(y), max(data$unit))])
}

continuous <- function(data) stats::rnorm(nrow(data)) + cluster_shocks(data)
adopting <- function(treated, starts = c(4, 6, 8)) {
  function(data) {
    start <- replace(rep(Inf, max(data$cluster)), treated, rep_len(starts, length(treated)))
    as.numeric(data$time >= start[data$cluster])
  }
}
very_unequal <- c(40, 20, 10, 6, 4, 4, 3, 3, 2, 2, 1, 1)

outcomes <- state_outcomes(panel_folder())
outcomes <- outcomes[c(
  "state product",
  "unemployment",
  "homicide",
  "traffic deaths",
  "cigarette sales"
)]
on_real <- function(outcome, name) {
  design(
    paste("12 states, 6 treated:", name),
    rep(1, 12),
    adopting(1:6),
    real(outcome),
    shared_only
  )
}

results <- rbind(
  design("10 equal, continuous", rep(4, 10), continuous),
  design("12 single, continuous", rep(1, 12), continuous),
  design("12 unequal, continuous", very_unequal, continuous, skewed(function(d) d$cluster^-0.5)),
  design("12 single, 6 treated", rep(1, 12), adopting(1:6)),
  design("12 unequal, 7 treated", very_unequal, adopting(c(1, 3, 5, 7, 9, 11, 12))),
  design("50 single, 25 treated", rep(1, 50), adopting(1:25)),
  design("50 unequal, 10 treated", ceiling(30 / 1:50), adopting(seq(1, 50, 5))),
  design("50 single, 7 treated, noisy", rep(1, 50), adopting(1:7), noisy(7)),
  design("50 single, 4 treated", rep(1, 50), adopting(1:4)),
  design("8 single, 4 treated", rep(1, 8), adopting(1:4), skewed(), shared_only),
  design("10 single, 5 treated at once", rep(1, 10), adopting(1:5, 6), skewed(), shared_only),
  design("12 single, 4 treated, noisy", rep(1, 12), adopting(1:4), noisy(4), shared_only),
  design("20 single, 10 treated", rep(1, 20), adopting(1:10), skewed(), shared_only),
  do.call(rbind, unname(Map(on_real, outcomes, names(outcomes))))
)
save_results(results, "bootstrap")
ours <- results[results$method %in% c("lm", "feols", "gls"), ]
calibrated <- results[results$method == "calibrated", ]
wild <- results[results$method == "wild", ]
powerful <- (calibrated$power >= wild$power - 0.05)[calibrated$finite == 1]
sized <- calibrated$size <= pmax(0.06, wild$size + 0.01) + 1e-9
check_targets(
  "calibrated power is within 5 points of the bootstrap's, or above" = all(powerful),
  "calibrated size is at most 6%, or the bootstrap's and a point" = all(sized),
  "no default rejects more than 5% and three simulation errors" = all(
    ours$size <= 0.05 + 3 * sqrt(0.05 * 0.95 / runs)
  )
)
