# Placebo regressors that follow the shocks which clusters share. They have no effect on the
# outcome, so an interval covers if it holds zero.

# Real panels with places. Each has `unit`, `time`, `y`, `lon` and `lat`. It gets the `cluster` that
# people would use, and each row's position among the `units` and the `periods`.
placed_outcomes <- function(folder) {
  lapply(readRDS(file.path(folder, "outcomes.rds")), function(outcome) indexed(outcome$data))
}

indexed <- function(data) {
  data$cluster <- if (is.null(data[["state"]])) data$unit else data$state
  data$units <- match(data$unit, unique(data$unit))
  data$periods <- match(data$time, sort(unique(data$time)))
  data
}

# In km, between the units.
unit_distances <- function(data) {
  lon <- data$lon[!duplicated(data$units)] * pi / 180
  lat <- data$lat[!duplicated(data$units)] * pi / 180
  points <- cbind(cos(lat) * cos(lon), cos(lat) * sin(lon), sin(lat))
  2 * 6371 * asin(pmin(as.matrix(stats::dist(points)) / 2, 1))
}

# A function that draws normal fields over the units, one to a column, with the correlation
# exp(-2 * distance / median distance).
field_maker <- function(distances) {
  correlation <- exp(-2 * distances / stats::median(distances[upper.tri(distances)]))
  root <- chol(correlation + diag(1e-8, nrow(distances)))
  function(count = 1) crossprod(root, matrix(stats::rnorm(nrow(root) * count), nrow(root)))
}

# Makes the columns of `shocks` a stationary AR(1).
persistent <- function(shocks, rho = 0.8) {
  for (t in seq_len(ncol(shocks))[-1]) {
    shocks[, t] <- rho * shocks[, t - 1] + sqrt(1 - rho^2) * shocks[, t]
  }
  shocks
}

# The lower half of a field adopts: in its order and spread over the periods, or all at the middle
# date. Or the regressor is a new field in each period, as an AR(1).
regional_law <- function(data, field, kind = c("staggered", "at once", "continuous")) {
  kind <- match.arg(kind)
  periods <- max(data$periods)
  if (kind == "continuous") {
    return(persistent(field(periods))[cbind(data$units, data$periods)])
  }
  place <- rank(field()) / (max(data$units) %/% 2)
  start <- if (kind == "staggered") 1 + ceiling(place * (periods - 1)) else periods %/% 2 + 1
  as.numeric(data$periods >= ifelse(place <= 1, start, Inf)[data$units])
}

# The units' loadings on the outcome's leading factor, after unit and period effects.
leading_loadings <- function(data) {
  outcome <- matrix(NA_real_, max(data$units), max(data$periods))
  outcome[cbind(data$units, data$periods)] <- data$y
  for (pass in 1:20) {
    outcome <- outcome - rowMeans(outcome, na.rm = TRUE)
    outcome <- sweep(outcome, 2, colMeans(outcome, na.rm = TRUE))
  }
  c(scale(svd(replace(outcome, is.na(outcome), 0), 1, 0)$u))
}

# An exposure that follows those loadings, with as much noise, times one AR(1) series.
national_shock <- function(data, loadings) {
  exposure <- loadings + stats::rnorm(length(loadings))
  series <- persistent(rbind(stats::rnorm(max(data$periods))))
  exposure[data$units] * series[data$periods]
}
