# Units with two places each, and a shock in each year on which both x and y load.
errors_panel <- function(units = 36, periods = 18, holes = 0, seed = 1) {
  withr::local_seed(seed)
  data <- expand.grid(id = seq_len(units), year = 2000 + seq_len(periods))
  for (name in c("lat", "py")) {
    data[[name]] <- runif(units, 30, 48)[data$id]
  }
  for (name in c("lon", "px")) {
    data[[name]] <- runif(units, -120, -75)[data$id]
  }
  data$st <- (data$id - 1) %/% 3
  data$t <- data$year - 2000
  shock <- function(loading) loading[data$id] * rnorm(periods)[data$t]
  loading <- rnorm(units)
  data$x <- rnorm(nrow(data)) + shock(loading)
  data$z <- rnorm(nrow(data))
  data$e <- data$x + rnorm(nrow(data))
  data$w <- rexp(nrow(data)) + 0.2
  data$y <- data$x + rnorm(nrow(data)) + 2 * shock(loading)
  data[runif(nrow(data)) >= holes, ]
}

# The `value` of `code`, and the classes of its `warnings` and `messages`.
heard <- function(code) {
  said <- list(warning = character(), message = character())
  note <- function(kind) {
    function(condition) {
      said[[kind]] <<- sort(c(said[[kind]], class(condition)[1]))
      rlang::cnd_muffle(condition)
    }
  }
  value <- withCallingHandlers(code, warning = note("warning"), message = note("message"))
  list(value = value, warnings = said$warning, messages = said$message)
}

# Attaches fixest, and puts its session's defaults back afterwards.
local_fixest <- function(env = parent.frame()) {
  skip_if_not_installed("fixest")
  withr::local_package("fixest", .local_envir = env)
  names <- c("fixest_vcov_default", "fixest_ssc", "fixest_estimation")
  withr::local_options(lapply(stats::setNames(nm = names), getOption), .local_envir = env)
}

# The interval beside `ours` is that of the fixest fit `theirs`.
expect_beside <- function(ours, theirs, tolerance = 1e-6, info = NULL) {
  terms <- ours$table$term
  expected <- unname(as.matrix(quietly(stats::confint(theirs))[terms, ]))
  expect_equal(
    clustered_bounds(ours$ols, terms, 0.95),
    expected,
    tolerance = tolerance,
    info = info
  )
}
