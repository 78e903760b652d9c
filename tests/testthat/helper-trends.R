# Trends in calendars far from zero, and the same models with dummies that are well conditioned.

# Each takes the periods 1, 2, ... to a variable with the same polynomials.
calendars <- list(
  years = function(t) 1990L + t,
  yyyymmdd = function(t) 19901231 + 10000 * t,
  days_of_a_month = function(t) 20200100 + t,
  dates = function(t) as.Date("2021-03-01") + t,
  seconds = function(t) as.POSIXct("2021-03-01 10:17:03", tz = "UTC") + 3600 * t,
  months = function(t) 1990 + t / 12,
  decimal_days = function(t) 2020 + t / 365.25,
  huge = function(t) -1e12 * (2000 + t),
  tiny = function(t) 1e-18 * (2000 + t)
)

# The effects, with `S` for the slopes; the factors that have slopes; and those that have dummies.
trend_models <- list(
  list(effects = "unit[S] + time", sloped = "unit", plain = c("unit", "time")),
  list(effects = "time + unit[[S]] + unit", sloped = "unit", plain = c("unit", "time")),
  list(effects = "unit[S]", sloped = "unit", plain = "unit"),
  list(effects = "unit + cluster[[S]] + time", sloped = "cluster", plain = c("unit", "time")),
  list(effects = "unit + region[S] + time", sloped = "region", plain = c("unit", "time")),
  list(effects = "unit + firm[S]", sloped = "firm", plain = c("unit", "firm")),
  list(effects = "unit[S] + region^time", sloped = "unit", plain = c("unit", "region_time")),
  list(effects = "unit[S] + region[S] + time", sloped = "unit", plain = c("unit", "time"))
)

# The `data`, a `formula` in a calendar, the same one `near` zero, and its `dummies`.
trend_case <- function(seed, periods = NULL) {
  set.seed(seed)
  drawn <- list(
    periods = periods %||% sample(c(9, 12, 16), 1),
    holes = sample(c(0, 0.15), 1),
    degree = sample(3, 1, prob = c(1, 2, 2)),
    weighted = stats::runif(1) < 0.7
  )
  model <- trend_models[[seed %% length(trend_models) + 1]]
  calendar <- names(calendars)[seed %% length(calendars) + 1]
  data <- toy_panel(seed, units = 24, periods = drawn$periods, holes = drawn$holes, tiles = 4)
  data$region <- data$unit %% 3
  data$region_time <- paste(data$region, data$time)
  data$w <- if (drawn$weighted) exp(stats::rnorm(24))[data$unit] else 1
  data$far1 <- calendars[[calendar]](data$time)
  data$near1 <- data$time - 5
  for (k in 2:3) {
    data[paste0(c("far", "near"), k)] <- list(as.numeric(data$far1)^k, data$near1^k)
  }
  powers <- sample(drawn$degree)
  formula <- function(name) {
    stats::as.formula(paste("y ~ x |", gsub("S", toString(paste0(name, powers)), model$effects)))
  }
  trends <- stats::poly(data$time, drawn$degree)
  sloped <- lapply(seq_len(drawn$degree), function(k) dummies(data[[model$sloped]]) * trends[, k])
  list(
    data = data,
    formula = formula("far"),
    near = formula("near"),
    dummies = do.call(cbind, c(lapply(data[model$plain], dummies), sloped)),
    label = paste("seed", seed, calendar, deparse1(formula("far")))
  )
}

# What the dummies leave of `x` and `y` in some `rows`, after `change` of all columns there.
trend_residuals <- function(case, rows = TRUE, change = NULL) {
  columns <- cbind(case$data$x, case$data$y, case$dummies)
  columns <- if (is.null(change)) (sqrt(case$data$w) * columns)[rows, ] else change(columns, rows)
  dense_residuals(columns[, 1:2], columns[, -(1:2)])
}

# The coefficient of `x` when each of `tiles` has effects of its own.
trend_estimate <- function(case, tiles = 1, change = NULL) {
  rows <- split(seq_len(nrow(case$data)), tiles)
  left <- do.call(rbind, lapply(rows, trend_residuals, case = case, change = change))
  sum(left[, 1] * left[, 2]) / sum(left[, 1]^2)
}
