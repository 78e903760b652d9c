# Placebo assignments, written literally: every assignment is a new data frame and a dense fit.
# The data have the columns `g` for the cluster, `t` for the period, `y`, and the weight `w`.

# Clusters of unequal sizes and noise. Those that have a `start` are treated from then on.
placebo_panel <- function(clusters = 21, periods = 8, start = 6, units = 1, holes = 0) {
  sizes <- rep_len(units, clusters)
  d <- expand.grid(t = seq_len(periods), id = seq_len(sum(sizes)))
  d$g <- rep(seq_len(clusters), sizes)[d$id]
  d$cohort <- c(start, rep(1000, clusters))[d$g]
  d$treat <- as.numeric(d$cohort < 1000)
  d$treated <- as.numeric(d$t >= d$cohort)
  d$x <- rnorm(nrow(d))
  d$w <- runif(nrow(d), 0.5, 3)
  d$group <- d$id %% 2
  shock <- matrix(rt(clusters * periods, 3), clusters) * exp(rnorm(clusters, sd = 0.5))
  d$y <- d$x + d$t / 4 + sin(d$id) + d$treated + shock[cbind(d$g, d$t)] + rnorm(nrow(d), sd = 0.3)
  d[runif(nrow(d)) >= holes, ]
}

# `d` with the `variables` of the clusters `from` given to the clusters `to`, and those of the
# cluster `untreated` to the rest.
reassigned <- function(d, variables, from, to, untreated) {
  donor <- c(from, untreated)[match(d$g, to, length(to) + 1)]
  rows <- mapply(donor, d$t, FUN = function(g, t) {
    own <- which(d$g == g)
    earlier <- own[d$t[own] <= t]
    if (length(earlier) > 0) earlier[which.max(d$t[earlier])] else own[which.min(d$t[own])]
  })
  d[variables] <- d[rows, variables]
  d
}

# Every ordered choice of `count` clusters, with the first ones first.
all_choices <- function(clusters, count) {
  choices <- as.matrix(expand.grid(rep(list(seq_len(clusters)), count)))
  choices <- choices[apply(choices, 1, anyDuplicated) == 0, , drop = FALSE]
  choices[order(colSums(t(choices) != seq_len(count)) > 0), , drop = FALSE]
}

dense_scales <- function(d, controls, before) {
  if (before < 4) {
    return(rep(1, max(d$g)))
  }
  early <- d$t <= before
  e <- lm.wfit(model.matrix(controls, d)[early, , drop = FALSE], d$y[early], d$w[early])$residuals
  cells <- list(factor(d$g[early], seq_len(max(d$g))), d$t[early])
  means <- tapply(d$w[early] * e, cells, sum) / tapply(d$w[early], cells, sum)
  variances <- apply(means, 1, var, na.rm = TRUE)
  usual <- median(variances, na.rm = TRUE)
  ifelse(is.na(variances), usual, variances) + 2 / before * usual
}

# The `estimate` of column `j` of `columns(d)`, and `u`, `v` and `sigma` for each of `choices`. The
# treated clusters are the first ones. Without `before`, nothing is scaled.
dense_placebo <- function(d, columns, controls, variables, choices, j = 1, before = NULL) {
  root <- sqrt(d$w)
  fixed <- qr(root * model.matrix(controls, d))
  real <- root * cbind(columns(d))
  free <- function(x, others) qr.resid(qr(cut_noise(others)), qr.resid(fixed, x))
  cut_noise <- function(x) {
    left <- qr.resid(fixed, cbind(x, 0))
    left * rep(colSums(left^2) > 1e-16 * colSums(cbind(x, 0)^2), each = nrow(x))
  }
  e <- free(root * d$y, real)
  scales <- if (!is.null(before)) dense_scales(d, controls, before)
  full <- as.numeric(names(which.max(rev(tapply(d$t, d$g, function(t) length(unique(t)))))))
  one <- function(to) {
    x <- root * cbind(columns(reassigned(d, variables, seq_along(to), to, full)))
    own <- free(x[, j], x[, -j, drop = FALSE])
    a <- if (sum(own^2) > 1e-12) sum(own^2) else NA
    sigma <- if (is.null(scales)) 1 else sqrt(sum(scales * (rowsum(own * x[, j], d$g) / a)^2))
    c(
      u = sum(own * e) / a,
      v = sum(own * real[, j]) / a,
      sigma = sigma,
      b = sum(own * root * d$y) / a
    )
  }
  found <- as.data.frame(t(apply(choices, 1, one)))
  c(found[1:3], estimate = found$b[1])
}

dense_p <- function(dense, null = 0, extreme = abs) {
  statistic <- extreme(dense$u + (dense$estimate - null) * dense$v) / dense$sigma
  mean(is.na(statistic) | statistic >= statistic[1] - 1e-9)
}

dense_interval <- function(dense, level = 0.95) {
  ratio <- dense$sigma / dense$sigma[1]
  breaks <- dense$estimate + c(dense$u / (dense$v - ratio), dense$u / (dense$v + ratio))[-1]
  nulls <- c(-1e9, breaks[is.finite(breaks)], 1e9)
  ends <- range(nulls[vapply(nulls, dense_p, 0, dense = dense) > 1 - level + 1e-12])
  ifelse(abs(ends) == 1e9, ends * Inf, ends)
}

# The fit's estimate, interval and p-values for `term` are the dense ones.
expect_dense <- function(fit, term, dense, level = 0.8) {
  ci <- mosaic_ci(fit, term, conf.level = level, null.value = 0.3)
  testthat::expect_equal(unname(ci$estimate), dense$estimate, tolerance = 1e-8)
  testthat::expect_equal(c(ci$conf.int), dense_interval(dense, level), tolerance = 1e-8)
  testthat::expect_equal(ci$p.value, dense_p(dense, 0.3))
  # Choices that give one path to the same clusters in another order are one assignment.
  ours <- ci$placebo$lines$u
  theirs <- sort(dense$u * dense$sigma[1] / dense$sigma, na.last = TRUE)
  testthat::expect_equal(
    rep(sort(ours, na.last = TRUE), each = length(theirs) / length(ours)),
    theirs,
    tolerance = 1e-8
  )
}
