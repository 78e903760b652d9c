# Shared controls, literally: `lm.wfit()` on the contrasts of every set of tiles.

# The odd half of each column, with a row for each row that has its partners.
odd_half <- function(x, setting) {
  x <- as.matrix(x)[setting$used, , drop = FALSE]
  half <- (x - setting$p %*% x) / 2
  half * (abs(half) > 1e-13 * rep(apply(abs(x), 2, max), each = nrow(x)))
}

# The coefficient of `z` in each set of tiles, the empty one first and all of them last.
subset_estimates <- function(y, z, controls, setting) {
  columns <- odd_half(cbind(controls, z), setting)
  y <- odd_half(y, setting)
  tiles <- sort(unique(setting$tile[rowSums(abs(diag(nrow(setting$p)) - setting$p)) > 1e-12]))
  sets <- as.matrix(expand.grid(rep(list(c(FALSE, TRUE)), length(tiles))))
  apply(sets, 1, function(flipped) {
    rows <- setting$tile %in% tiles[flipped]
    if (!any(rows)) {
      return(NA)
    }
    # The last column is the one that is dropped if it is in the span of the others.
    fit <- stats::lm.wfit(
      columns[rows, , drop = FALSE],
      y[rows],
      setting$weights[rows],
      tol = 1e-10
    )
    unname(fit$coefficients[ncol(columns)])
  })
}

subset_interval <- function(estimates, level = 0.95) {
  ends <- sort(estimates)
  ties <- sum(is.na(estimates))
  k <- floor((1 - level) / 2 * length(estimates) + 1e-9) - ties + 1
  c(
    estimate = estimates[length(estimates)],
    std.error = sqrt(mean((ends - mean(ends))^2)),
    p.value = min(1, 2 * (ties + min(sum(ends <= 0), sum(ends >= 0))) / length(estimates)),
    conf.low = if (k < 1) -Inf else ends[k],
    conf.high = if (k < 1) Inf else rev(ends)[k]
  )
}

# `checked` are the places of the terms that `regressors` give the same coefficients as the fit.
expect_subsets <- function(fit, data, regressors, effects, setting, checked = NULL) {
  table <- tidy(fit, conf.int = TRUE)
  regressors <- as.matrix(regressors)
  expect_identical(nrow(table), ncol(regressors))
  for (j in checked %||% seq_len(ncol(regressors))) {
    estimates <- subset_estimates(
      data$y,
      regressors[, j],
      cbind(effects, regressors[, -j]),
      setting
    )
    expected <- subset_interval(estimates, fit$conf.level)
    # One at a time, since the numbers' sizes differ.
    for (name in names(expected)) {
      expect_equal(table[[name]][j], expected[[name]], tolerance = 1e-7)
    }
  }
}

# The paper's setting, where `data$offset` gives each row's pairing.
setting_by_offset <- function(data, weights = NULL) {
  both <- lapply(0:1, function(offset) paper_setting(data, "local", weights, offset = offset))
  used <- ifelse(data$offset == 0, both[[1]]$used, both[[2]]$used)
  p <- matrix(0, nrow(data), nrow(data))
  own <- numeric(nrow(data))
  for (offset in 0:1) {
    setting <- both[[offset + 1]]
    mine <- data$offset[setting$used] == offset
    rows <- which(setting$used)[mine]
    p[rows, rows] <- setting$p[mine, mine]
    own[rows] <- setting$weights[mine]
  }
  list(p = p[used, used], used = used, weights = own[used], tile = data$tile[used])
}

quietly <- function(code) {
  suppressWarnings(suppressMessages(code))
}

local_limits <- function(..., frame = parent.frame()) {
  namespace <- asNamespace("mosaicpanel")
  old <- namespace$limits
  rlang::env_binding_unlock(namespace, "limits")
  namespace$limits <- utils::modifyList(old, list(...))
  withr::defer(
    {
      namespace$limits <- old
      rlang::env_binding_lock(namespace, "limits")
    },
    frame
  )
}
