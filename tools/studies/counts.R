# Coverage of 95% intervals after Poisson and logit fits: for placebo laws on real counts, and in
# simulations with a true effect. It needs fixest.
# Usage: Rscript tools/studies/counts.R PANEL_FOLDER [RUNS]

source("tools/studies/common.R")
source("tools/studies/shocks-designs.R")
fixest::setFixest_notes(FALSE)
fixest::setFixest_nthreads(1)
runs <- as.integer(c(commandArgs(trailingOnly = TRUE)[-1], 160)[1])

# Each has `unit`, `time` and `y`, and perhaps an `exposure` and places. The clusters are the
# largest groups of which there are twenty.
real_counts <- function(folder) {
  lapply(readRDS(file.path(folder, "counts.rds")), function(outcome) {
    data <- indexed(outcome$data)
    groups <- data[intersect(c("state", "prefecture", "unit"), names(data))]
    data$cluster <- Find(function(group) length(unique(group)) >= 20, groups)
    data$exposure <- if (is.null(data[["exposure"]])) 1 else data$exposure
    data
  })
}

# A random `share` of the clusters adopts, each at a random date after the first.
random_law <- function(data, share = 1 / 4) {
  clusters <- unique(data$cluster)
  treated <- sample(clusters, ceiling(share * length(clusters)))
  start <- 1 + sample.int(max(data$periods) - 1, length(treated), replace = TRUE)
  as.numeric((data$periods >= start[match(data$cluster, treated)]) %in% TRUE)
}

# Each variant is a list of arguments. An unbounded interval covers, so their share is kept too.
one_run <- function(fit, data, truth, variants) {
  own <- unlist(confint(fit)["x", ])
  judged <- function(ends) {
    c(covers = covers(ends, truth), open = !all(is.finite(ends)), width = diff(ends) / diff(own))
  }
  interval <- function(arguments) {
    result <- suppressWarnings(rlang::exec(mosaic_feglm, fit, data, draws = 999, !!!arguments))
    unname(confint(result)["x", ])
  }
  own <- unname(own)
  unlist(lapply(c(list(clustered = own), lapply(variants, interval)), judged))
}

summarised <- function(found, ...) {
  methods <- unique(sub("[.].*", "", colnames(found)))
  column <- function(method, what) found[, paste0(method, ".", what)]
  data.frame(
    ...,
    method = methods,
    runs = nrow(found),
    coverage = vapply(methods, function(x) 100 * mean(column(x, "covers")), 0),
    unbounded = vapply(methods, function(x) 100 * mean(column(x, "open")), 0),
    width = vapply(methods, function(x) stats::median(column(x, "width")), 0)
  )
}

poisson_fit <- function(data) {
  fixest::fepois(y ~ x | unit + time, data, offset = ~ log(exposure), cluster = ~cluster)
}

by_clusters <- list(flips = list(), calibrated = list(calibrate = TRUE))

random_laws <- function(data, name) {
  found <- simulate(runs, function() {
    data$x <- random_law(data)
    one_run(poisson_fit(data), data, 0, by_clusters)
  })
  summarised(found, design = "random laws", outcome = name)
}

# A law holds for whole clusters, and follows a field over their centres.
regional_laws <- function(data, name) {
  places <- data
  places$units <- match(data$cluster, unique(data$cluster))
  places[c("lon", "lat")] <- lapply(data[c("lon", "lat")], stats::ave, data$cluster)
  field <- field_maker(unit_distances(places))
  variants <- list(flips = list(), regions = list(tiles = tiles_space(~ lon + lat)))
  found <- simulate(runs %/% 2, function() {
    data$x <- regional_law(places, field, "staggered")
    one_run(poisson_fit(data), data, 0, variants)
  })
  summarised(found, design = "regional laws", outcome = name)
}

# 40 clusters of 3 units over 10 periods, of which half adopt. Shocks last, and clusters share them.
simulated_panel <- function(periods = 10) {
  data <- empty_panel(rep(3, 40), periods)
  data[c("periods", "exposure")] <- list(data$time, 1)
  data$x <- random_law(data, 1 / 2)
  shocks <- persistent(matrix(stats::rnorm(40 * periods), 40), 0.5)
  data$shock <- shocks[cbind(data$cluster, data$time)]
  data$level <- stats::rnorm(120, sd = 0.5)[data$unit] + stats::rnorm(periods, sd = 0.2)[data$time]
  data
}

# The mean count is about 1, and its variance about 6.
overdispersed <- function() {
  data <- simulated_panel()
  mean <- exp(-0.35 + 0.3 * data$x + data$level + 0.5 * data$shock)
  data$y <- stats::rnbinom(nrow(data), size = 0.5, mu = mean)
  one_run(poisson_fit(data), data, 0.3, by_clusters)
}

# The errors are logistic, and linked as the shocks are.
binary <- function(periods) {
  data <- simulated_panel(periods)
  errors <- stats::qlogis(stats::pnorm(0.5 * data$shock + sqrt(0.75) * stats::rnorm(nrow(data))))
  data$y <- as.numeric(data$x + data$level + errors > 0)
  fit <- fixest::feglm(y ~ x | unit + time, data, "logit", cluster = ~cluster)
  one_run(fit, data, 1, by_clusters)
}

# The size of the joint test of four leads, and of fixest's Wald test.
joint_size <- function() {
  found <- simulate(runs, function() {
    data <- simulated_panel()
    data$y <- stats::rnbinom(nrow(data), size = 0.5, mu = exp(data$level + 0.5 * data$shock))
    data$since <- ifelse(data$cluster <= 12, data$time - 6, -1)
    fit <- fixest::fepois(y ~ i(since, ref = -1) | unit + time, data, cluster = ~cluster)
    leads <- suppressWarnings(mosaic_joint(mosaic_fepois(fit, data, draws = 999), keep = "::-"))
    p <- c(clustered = fixest::wald(fit, "::-", print = FALSE)$p, flips = leads$p.value)
    unlist(lapply(p, function(p) c(covers = p > 0.05, open = FALSE, width = NA)))
  })
  summarised(found, design = "joint test of leads", outcome = "overdispersed counts")
}

true_effect <- function(name, run) {
  summarised(simulate(3 * runs, run), design = "true effect", outcome = name)
}

counts <- real_counts(panel_folder())
placed <- Filter(function(data) !is.null(data[["lon"]]), counts)
results <- do.call(
  rbind,
  c(
    Map(random_laws, counts, names(counts)),
    Map(regional_laws, placed, names(placed)),
    list(
      true_effect("overdispersed counts", overdispersed),
      true_effect("logit, 30 periods", function() binary(30)),
      true_effect("logit, 6 periods", function() binary(6)),
      joint_size()
    )
  )
)
save_results(results, "counts")
coverage <- function(design, method) {
  results$coverage[results$design == design & results$method == method]
}
check_targets(
  "random laws are covered in 94% on average" = mean(coverage("random laws", "flips")) >= 94,
  "and in 90% on every outcome" = min(coverage("random laws", "flips")) >= 90,
  "regional laws are covered in 94% by regions" = mean(coverage("regional laws", "regions")) >= 94,
  "a true effect on small counts is covered in 93%" = coverage("true effect", "flips")[1] >= 93
)
