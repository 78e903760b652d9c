# GLS written out densely, with a dummy for every level.

dense_covariance <- function(data, serial, times = sort(unique(data$time))) {
  period <- match(data$time, times)
  lasting <- (1 - serial[["noise"]]) / (1 - serial[["rho"]])
  within <- lasting * serial[["rho"]]^abs(outer(period, period, "-"))
  within * outer(data$unit, data$unit, "==") + serial[["noise"]] * diag(nrow(data))
}

# Takes `columns` of some `rows` to where plain inner products are those of GLS.
dense_whitened <- function(columns, data, rows, serial, weights = NULL) {
  root <- chol(dense_covariance(data[rows, ], serial, sort(unique(data$time))))
  roots <- sqrt(weights[rows] %||% 1)
  backsolve(root, roots * as.matrix(columns)[rows, , drop = FALSE], transpose = TRUE)
}

dense_residuals <- function(x, on) {
  sizes <- sqrt(colSums(on^2))
  parts <- svd(sweep(on[, sizes > 0, drop = FALSE], 2, sizes[sizes > 0], "/"))
  basis <- parts$u[, parts$d > 1e-10, drop = FALSE]
  x - basis %*% crossprod(basis, x)
}

# `a` and `c`, tiles by `terms`. `dummies` is a formula for all columns, the terms among them.
dense_gls <- function(dummies, terms, data, serial, weights = NULL, y = data$y) {
  columns <- cbind(y, stats::model.matrix(dummies, data))
  by_tile <- lapply(split(seq_len(nrow(data)), data$tile), function(rows) {
    white <- dense_whitened(columns, data, rows, serial, weights)
    vapply(match(terms, colnames(columns)), FUN.VALUE = c(0, 0), function(j) {
      d <- dense_residuals(white[, j], white[, -c(1, j), drop = FALSE])
      c(sum(d^2), sum(d * white[, 1]))
    })
  })
  lapply(c(a = 1, c = 2), function(i) unname(do.call(rbind, lapply(by_tile, `[`, i, ))))
}

# A toy panel whose errors are an AR(1) plus noise, with a law that half of its units adopt.
persistent_panel <- function(seed = 1, periods = 10, rho = 0.9, noise = 0.25, holes = 0, ...) {
  data <- toy_panel(seed, periods = periods, ...)
  root <- chol(dense_covariance(data[data$unit == 1, ], c(rho = rho, noise = noise)))
  data$error <- c(crossprod(root, matrix(stats::rnorm(nrow(data)), periods)))
  data$start <- ifelse(data$unit %% 2 == 0, Inf, 3 + data$unit %% 3)
  data$law <- as.numeric(data$time >= data$start)
  data$y <- 0.5 * data$x + data$error + data$unit / 5 + sin(data$time)
  data <- data[stats::runif(nrow(data)) >= holes, ]
  rownames(data) <- NULL
  data
}

gls_toy <- function(formula, data, ..., tiles = ~tile) {
  suppressMessages(mosaic_gls(formula, data, ..., panel.id = ids, tiles = tiles))
}
