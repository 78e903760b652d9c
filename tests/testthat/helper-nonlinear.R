# Counts, flags and shares of `units` units, two to a state, with a law in half of the states.
count_panel <- function(units = 24, periods = 10, seed = 1) {
  withr::local_seed(seed)
  data <- expand.grid(time = seq_len(periods), unit = seq_len(units))
  rows <- nrow(data)
  data$state <- (data$unit + 1) %/% 2
  data$cohort <- ifelse(data$state %% 3 == 0, 100, 3 + 3 * data$state %% 3)
  data$law <- as.numeric(data$time >= data$cohort)
  data$x <- stats::rnorm(rows)
  data$size <- 5 + stats::rpois(rows, 5)
  data[c("lon", "lat")] <- list(data$state %% 4 * 3, data$state %/% 4 * 3 + data$unit %% 2 / 10)
  link <- 0.3 * data$x + 0.2 * data$law + stats::rnorm(units, sd = 0.3)[data$unit]
  data$count <- stats::rnbinom(rows, size = 3, mu = data$size / 3 * exp(link))
  data$flag <- stats::rbinom(rows, 1, stats::plogis(link))
  data$wins <- stats::rbinom(rows, data$size, stats::plogis(link))
  data$share <- data$wins / data$size
  data
}

# One step of `glm.fit()` from the whole fit, on each set of states. The empty set is first.
newton_steps <- function(fit, state, term) {
  x <- stats::model.matrix(fit)
  x <- x[, order(colnames(x) == term)]
  sets <- as.matrix(expand.grid(rep(list(c(FALSE, TRUE)), max(state))))
  apply(sets, 1, function(flipped) {
    rows <- flipped[state]
    if (!any(rows)) {
      return(NA)
    }
    step <- suppressWarnings(stats::glm.fit(
      x[rows, ],
      fit$y[rows],
      fit$prior.weights[rows],
      etastart = fit$linear.predictors[rows],
      offset = fit$offset[rows],
      family = fit$family,
      control = list(maxit = 1)
    ))
    step$coefficients[[term]]
  })
}

seeded <- function(code) {
  withr::with_seed(1, code)
}

expect_same_table <- function(ours, other, tolerance = 1e-6) {
  expect_equal(tidy(ours, conf.int = TRUE), tidy(other, conf.int = TRUE), tolerance = tolerance)
}
