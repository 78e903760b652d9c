# A toy panel whose clusters have places, in `lon` and `lat`.
placed_panel <- function(seed = 1, units = 64, periods = 6, holes = 0) {
  data <- toy_panel(seed, units, periods, holes)
  data$lon <- stats::runif(units, -120, -70)[data$cluster] + data$unit %% 2 / 10
  data$lat <- stats::runif(units, 28, 48)[data$cluster]
  data$v <- data$x + stats::rnorm(nrow(data))
  data$cohort <- c(3, 4, 5, 1000)[data$unit %% 4 + 1]
  data
}

regions <- tiles_space(~ lon + lat)

# The same data, with each block of `tiles` as a cluster and each unit in it as a unit.
with_blocks <- function(data, tiles) {
  data$block <- tiles$tile[match(data$time, tiles$cluster)]
  data$piece <- paste(data$unit, data$block)
  data
}

# The share of the 2^count changes of sign by `group` under which `interval(data)` misses zero.
orbit_misses <- function(data, group, interval) {
  errors <- data$y
  signs <- as.matrix(expand.grid(rep(list(c(1, -1)), max(group))))
  # Opposite signs mirror the interval.
  mean(apply(signs[signs[, 1] == 1, ], 1, function(sign) {
    data$y <- sign[group] * errors
    ends <- interval(data)
    ends[1] > 0 || ends[2] < 0
  }))
}
