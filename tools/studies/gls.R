# What `mosaic_gls()` gains on real outcomes with placebo laws, and where it loses.
# Usage: Rscript tools/studies/gls.R PANEL_FOLDER

source("tools/studies/common.R")
source("tools/studies/shocks-designs.R")
runs <- c(random = 400, regional = 200, events = 100, simulated = 400)

model <- y ~ law | unit + time
gls <- function(model, data, ...) {
  suppressWarnings(mosaic_gls(model, data, panel.id = ids, cluster = ~cluster, draws = 999, ...))
}

# Half of the clusters adopt, each at a random date.
with_random_law <- function(data, last = max(data$periods)) {
  cluster <- match(data$cluster, unique(data$cluster))
  treated <- max(cluster) %/% 2
  start <- sample(c(sample(2:last, treated, replace = TRUE), rep(Inf, max(cluster) - treated)))
  data$since <- pmax(data$periods - start[cluster], -1)
  data$law <- as.numeric(data$since >= 0)
  data
}

# A `result` is a fit or an interval, with one term.
measured <- function(result, truth = 0, ols = clustered_interval(result, names(coef(result)))) {
  ends <- c(confint(result))
  c(
    finite = all(is.finite(ends)),
    coverage = covers(ends, truth),
    coverage.ols = covers(ols, truth),
    rejects = if (is.null(result$dynamics)) NA else result$dynamics$rejects,
    width = diff(ends) / diff(ols),
    adoption = if (is.null(result$dynamics)) NA else result$dynamics$adoption
  )
}

study <- function(design, outcome, runs, run) {
  found <- simulate(runs, run)
  medians <- colnames(found) %in% c("width", "adoption")
  data.frame(
    design,
    outcome,
    runs,
    rbind(colMeans(found[, !medians])),
    rbind(apply(found[, medians], 2, stats::median, na.rm = TRUE))
  )
}

on_outcomes <- function(design, outcomes, runs, runner) {
  one <- function(name) study(design, name, runs, runner(outcomes[[name]]))
  do.call(rbind, lapply(names(outcomes), one))
}

random_laws <- function(data) function() measured(gls(model, with_random_law(data)))

# The same laws, by another verb.
random_laws_by <- function(verb) {
  function(data) {
    function() {
      case <- list(model = model, data = with_random_law(data), panel.id = ids, cluster = ~cluster)
      ols <- clustered_ols(case)
      ends <- ols$estimate + c(-1, 1) * stats::qt(0.975, ols$df) * ols$value
      measured(suppressWarnings(on_panel(verb, case, draws = 999)), ols = unname(ends))
    }
  }
}

regional_laws <- function(data) {
  field <- field_maker(unit_distances(data))
  function() {
    data$law <- regional_law(data, field, "staggered")
    measured(gls(model, data, tiles = tiles_space(~ lon + lat)))
  }
}

first_five <- stats::setNames(rep(0.2, 5), paste0("since::", 0:4))

# Every adopter is seen for five periods, and later periods share one term.
event_mean <- function(data) {
  data$since <- pmin(data$since, 5)
  mosaic_ci(gls(y ~ i(since, ref = -1) | unit + time, data), first_five)
}

event_studies <- function(data) {
  function() measured(event_mean(with_random_law(data, max(data$periods) - 4)))
}

# 48 states over 20 periods, with skewed shocks. `growth` is the effect at each lag, and the truth
# is its mean over the treated rows, or over the first five lags for an event study.
simulated <- function(outcome, rho, noise = 0, growth = 0, events = FALSE) {
  data <- indexed(empty_panel(rep(1, 48), 20))
  shocks <- function() matrix(stats::rexp(nrow(data)) - 1, 20)
  study("simulated", outcome, runs[["simulated"]], function() {
    data <- with_random_law(data, 16)
    effect <- c(0, growth)[pmin(data$since + 2, length(growth) + 1)]
    data$y <- effect + c(stats::filter(shocks(), rho, "recursive")) + noise * c(shocks())
    if (events) {
      measured(event_mean(data), mean(growth[1:5]))
    } else {
      measured(gls(model, data), mean(effect[data$law == 1]))
    }
  })
}

placed <- placed_outcomes(panel_folder())
outcomes <- c(placed, lapply(state_outcomes(panel_folder()), indexed))
results <- rbind(
  on_outcomes("random laws", outcomes, runs[["random"]], random_laws),
  on_outcomes("random laws, OLS", placed, runs[["random"]], random_laws_by(mosaic_feols)),
  on_outcomes("random laws, swaps", placed, runs[["random"]], random_laws_by(mosaic_lm)),
  on_outcomes("regional laws", placed, runs[["regional"]], regional_laws),
  on_outcomes("event study", outcomes, runs[["events"]], event_studies),
  simulated("independent errors", 0),
  simulated("AR(1) of 0.6", 0.6),
  simulated("random walk", 1),
  simulated("random walk with three times the noise", 1, noise = 3),
  simulated("random walk, an effect that grows to 1", 1, growth = 1:5 / 5),
  simulated("random walk, an effect that grows to 3", 1, growth = 3 * 1:5 / 5),
  simulated("the same, by event study", 1, growth = 3 * 1:5 / 5, events = TRUE)
)
save_results(results, "gls")
random <- results[results$design == "random laws", ]
regional <- results[results$design == "regional laws", ]
check_targets(
  "random laws: median width at most 0.65" = stats::median(random$width) <= 0.65,
  "random laws: mean coverage of 94%" = mean(random$coverage) >= 0.94,
  "random laws: no coverage under 91%" = all(random$coverage >= 0.91),
  "regional laws: mean coverage of 93%" = mean(regional$coverage) >= 0.93
)
