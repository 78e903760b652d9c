# Size and power of the three verbs beside clustered OLS, CR2, CR3 and the restricted wild
# bootstrap. Needs clubSandwich.
# Usage: Rscript tools/studies/bootstrap.R [runs]

source("tools/studies/common.R")
inside <- asNamespace("mosaicpanel")
runs <- as.integer(c(commandArgs(trailingOnly = TRUE), 2000)[1])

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

# A function from an outcome to the methods' 95% intervals, one to a column.
interval_maker <- function(data) {
  clusters <- max(data$cluster)
  draws <- if (clusters <= 12) 2^clusters else 999
  case <- list(model = y ~ x | unit + time, data = data, panel.id = ids, cluster = ~cluster)
  panel <- inside$as_panel(inside$spec_of(case, globalenv()))
  stopifnot(identical(panel$outcome, data$y))
  cr2 <- corrected_maps(data, -1 / 2)
  cr3 <- corrected_maps(data, -1)
  check_with_clubsandwich(data, cr2, cr3)
  function(y) {
    case$data$y <- panel$outcome <- y
    fits <- lapply(c(lm = mosaic_lm, feols = mosaic_feols, gls = mosaic_gls), function(verb) {
      suppressWarnings(on_panel(verb, case, draws = draws))
    })
    around <- function(error, df) sum(cr2$estimate * y) + c(-1, 1) * stats::qt(0.975, df) * error
    cbind(
      ols = clustered_interval(fits$feols, "x"),
      cr2 = around(error_of(cr2, y), cr2$df),
      cr3 = around(sqrt(1 - 1 / clusters) * error_of(cr3, y), clusters - 1),
      wild = unlist(inside$wild_bootstrap(panel, 1L, draws, 0.05)[c("lower", "upper")]),
      vapply(fits, confint, numeric(2))
    )
  }
}

# The true effect is zero. Every interval moves with the effect, so the same runs give the power
# against 2.5 standard deviations of OLS, of either sign.
design <- function(label, sizes, x, scale = function(data) 1) {
  data <- empty_panel(sizes, 10)
  errors <- function() scale(data) * paper_errors(data, skewed = TRUE)
  set.seed(0) # no run has this seed
  data$x <- x(data)
  data$y <- errors()
  intervals <- interval_maker(data)
  methods <- colnames(intervals(data$y))
  ends <- simulate(runs, function() c(intervals(errors())))
  lower <- ends[, c(TRUE, FALSE)]
  upper <- ends[, c(FALSE, TRUE)]
  excludes <- function(value) colMeans(value < lower | upper < value)
  effect <- 2.5 * stats::sd(lower[, 1] + upper[, 1]) / 2
  message("Done: ", label)
  data.frame(
    design = label,
    method = methods,
    runs,
    size = excludes(0),
    power = (excludes(effect) + excludes(-effect)) / 2,
    finite = colMeans(is.finite(upper - lower))
  )
}

continuous <- function(data) stats::rnorm(nrow(data)) + cluster_shocks(data)
adopting <- function(treated) {
  function(data) {
    start <- replace(rep(Inf, max(data$cluster)), treated, rep_len(c(4, 6, 8), length(treated)))
    as.numeric(data$time >= start[data$cluster])
  }
}
very_unequal <- c(40, 20, 10, 6, 4, 4, 3, 3, 2, 2, 1, 1)

results <- rbind(
  design("10 equal, continuous", rep(4, 10), continuous),
  design("12 single, continuous", rep(1, 12), continuous),
  design("12 unequal, continuous", very_unequal, continuous, function(d) d$cluster^-0.5),
  design("12 single, 6 treated", rep(1, 12), adopting(1:6)),
  design("12 unequal, 7 treated", very_unequal, adopting(c(1, 3, 5, 7, 9, 11, 12))),
  design("50 single, 25 treated", rep(1, 50), adopting(1:25)),
  design("50 unequal, 10 treated", ceiling(30 / 1:50), adopting(seq(1, 50, 5))),
  design("50 single, 7 treated, noisy", rep(1, 50), adopting(1:7), function(d) {
    ifelse(d$cluster <= 7, 3, 1)
  }),
  design("50 single, 4 treated", rep(1, 50), adopting(1:4))
)
save_results(results, "bootstrap")
ours <- results[results$method %in% c("lm", "feols", "gls"), ]
check_targets(
  "no verb rejects more than 5% and three simulation errors" = all(
    ours$size <= 0.05 + 3 * sqrt(0.05 * 0.95 / runs)
  )
)
