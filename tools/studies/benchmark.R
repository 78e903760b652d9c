# Times mosaicpanel against the regression itself, both on two threads.
# Usage: Rscript tools/studies/benchmark.R PANEL_FOLDER [PATTERN]
# It needs fixest. With a pattern, only the matching cases run and nothing is saved.

source("tools/studies/common.R")
options(mosaicpanel.nthreads = 2, cli.progress_show_after = Inf)
pattern <- commandArgs(trailingOnly = TRUE)[2]

peer <- function(case) {
  fixest::feols(case$model, case$data, cluster = case$cluster, nthreads = 2, notes = FALSE)
}

synthetic <- function(
  units,
  periods = 20,
  clusters = 50,
  regressors = 10,
  effects = "unit + time"
) {
  set.seed(1)
  data <- empty_panel(rep(units / clusters, clusters), periods)
  terms <- paste0("x", seq_len(regressors))
  for (term in terms) {
    data[[term]] <- stats::rnorm(nrow(data))
  }
  data$y <- data$x1 + stats::rnorm(nrow(data))
  model <- stats::as.formula(
    paste("y ~", paste(terms, collapse = " + "), "|", effects),
    globalenv()
  )
  list(model = model, data = data, panel.id = c("unit", "time"), cluster = "cluster")
}

changed <- function(case, change) {
  replace(case, "data", list(change(case$data)))
}
shuffled <- function(data) list2DF(lapply(data, `[`, sample(nrow(data))))
with_strings <- function(data) {
  transform(data, unit = paste0("u", data$unit), cluster = paste0("c", data$cluster))
}
with_holes <- function(data, share = 0.1) {
  list2DF(lapply(data, `[`, which(stats::runif(nrow(data)) > share)))
}

# Each worker moves to a random one of 5,000 firms in a tenth of the periods.
with_firms <- function(data) {
  spell <- cumsum(data$time == 1 | stats::runif(nrow(data)) < 0.1)
  transform(data, firm = sample(5000, max(spell), replace = TRUE)[spell])
}

# Units lie around the centres of their clusters.
with_places <- function(data) {
  place <- function(from, to) {
    centres <- stats::runif(max(data$cluster), from, to)
    centres[data$cluster] + stats::rnorm(max(data$unit))[data$unit]
  }
  transform(data, lon = place(-120, -75), lat = place(30, 48))
}

# A unit for each cluster, with 15% of cells missing or with a spell in the panel for each unit.
unbalanced <- function(units, periods, gaps = "holes") {
  case <- synthetic(units, periods, clusters = units, regressors = 2)
  entry <- stats::runif(units, -0.1, 0.4) * periods
  exit <- entry + stats::runif(units, 0.25, 0.75) * periods
  changed(case, function(data) {
    in_spell <- data$time >= entry[data$unit] & data$time <= exit[data$unit]
    kept <- if (gaps == "holes") stats::runif(nrow(data)) > 0.15 else in_spell
    list2DF(lapply(data, `[`, kept))
  })
}

# Two units in every `cohorts + 2` are never treated.
staggered <- function(units, periods, cohorts) {
  case <- synthetic(units, periods, clusters = units, regressors = 1)
  starts <- c(round(seq(3, periods - 1, length.out = cohorts)), 1e4, 1e4)
  case$data$cohort <- starts[1 + case$data$unit %% length(starts)]
  replace(case, "model", list(y ~ sunab(cohort, time) | unit + time))
}

# Medians of alternating runs, so that both sides meet the same machine. The first run is a
# warm-up, unless it takes seconds.
seconds <- function(..., budget = 1.5) {
  tasks <- list(...)
  once <- function(task) {
    started <- Sys.time()
    task()
    as.numeric(Sys.time() - started, units = "secs")
  }
  first <- vapply(tasks, once, 0)
  if (sum(first) > 3) {
    return(first)
  }
  times <- replicate(max(3, min(101, round(budget / sum(first)))), vapply(tasks, once, 0))
  apply(matrix(times, length(tasks)), 1, stats::median)
}

tables <- list()
table <- "speed"
record <- function(case, target, measure) {
  if (is.na(pattern) || grepl(pattern, case)) {
    values <- measure
    ratio <- values[1] / values[2]
    row <- data.frame(case, value = values[1], base = values[2], ratio, target)
    tables[[table]] <<- rbind(tables[[table]], row)
    message(sprintf("%-62s %8.4f %8.4f %6.2f (%g)", case, values[1], values[2], ratio, target))
    invisible(gc())
  }
}
against_peer <- function(case, verb = mosaic_lm, ...) {
  force(case) # or the first run would be charged for making the data
  seconds(function() on_panel(verb, case, ...), function() peer(case))
}
from_fit <- function(case) {
  fit <- peer(case)
  seconds(function() mosaic_lm(fit, panel.id = case$panel.id), function() peer(case))
}
without_ids <- function(case) case[names(case) != "panel.id"]
as_feols <- function(model, ...) mosaic_feols(model, ...)
messy <- function(data) shuffled(with_strings(with_holes(data)))

delayedAssign("base", synthetic(5e4))
delayedAssign("by_unit", replace(base, "cluster", "unit"))
record("formula, local swaps", 0.15, against_peer(base))
record("passing the feols() fit", 0.4, from_fit(base))
record("symmetry", 0.4, against_peer(base, invariance = "symmetry"))
record("symmetry, no panel.id", 0.4, against_peer(without_ids(base), invariance = "symmetry"))
record("one regressor", 0.3, against_peer(synthetic(5e4, regressors = 1)))
record("shuffled rows, string identifiers, holes", 0.35, against_peer(changed(base, messy)))
record("clustered by unit", 0.5, against_peer(by_unit))
record("state^year and unit trends", 1, {
  against_peer(synthetic(5e4, effects = "unit[time] + cluster^time"))
})
record("worker and firm effects", 1, {
  workers <- changed(synthetic(5e4, effects = "unit + firm + time"), with_firms)
  against_peer(replace(workers, "cluster", "unit"))
})
record("mosaic_test()", 0.5, against_peer(base, mosaic_test))
record("mosaic_feols()", 0.6, against_peer(without_ids(base), as_feols))
record("mosaic_feols(), clustered by unit", NA, against_peer(without_ids(by_unit), as_feols))
# With independent errors GLS would have nothing to weight.
wandering <- function(data) transform(data, y = data$y + cumsum(stats::rnorm(nrow(data))))
record("mosaic_gls()", 1, against_peer(changed(base, wandering), mosaic_gls))
record("mosaic_gls(), 15% of cells missing", 2, {
  thinned <- function(data) with_holes(wandering(data), 0.15)
  against_peer(changed(base, thinned), mosaic_gls)
})
record("10 million rows", 0.25, against_peer(synthetic(5e5)))
record("10,000 rows, 20 regressors", 1, against_peer(synthetic(500, regressors = 20)))
panels <- real_panels(panel_folder())
for (name in c("wages", "newspapers", "canal")) {
  record(name, 1, against_peer(panels[[name]]))
}
record("wages, passing the fit", NA, from_fit(panels$wages))
record("wages, mosaic_feols()", 2, against_peer(without_ids(panels$wages), as_feols))
census <- real_regressions(panel_folder())$child_labor
census <- list(model = census$formula, data = census$data, cluster = census$cluster)
record("child_labor, symmetry", 1, against_peer(census, invariance = "symmetry"))
record("child_labor, mosaic_feols()", 1, against_peer(census, as_feols))
rm(base, by_unit, census)

# Shared controls where they have most to do.
shared <- function(case) against_peer(without_ids(case), as_feols)
for (gaps in c("holes", "spells")) {
  for (size in list(c(50, 360), c(500, 120), c(3000, 240))) {
    label <- sprintf("mosaic_feols(), %d units by %d periods, %s", size[1], size[2], gaps)
    record(label, 15, shared(unbalanced(size[1], size[2], gaps)))
  }
}
record("mosaic_feols(), sunab() with 10 cohorts, 48 by 24", 15, shared(staggered(48, 24, 10)))
record("mosaic_feols(), 3000 by 30 in 8 blocks of time", NA, {
  shared(changed(unbalanced(3000, 30), function(data) {
    transform(data, cluster = ceiling(data$time * 8 / 30))
  }))
})

# A regression that is clustered in two ways is timed with the first.
on_regression <- function(regression, budget, must_share = FALSE) {
  cluster <- regression$cluster
  cluster <- if (is.character(cluster)) cluster else all.vars(cluster)
  arguments <- list(regression$formula, regression$data, notes = FALSE, nthreads = 2)
  arguments$cluster <- if (length(cluster) > 0) cluster[1]
  arguments$weights <- regression$weights
  if (any(c("l", "f", "d") %in% setdiff(all.names(arguments[[1]]), all.vars(arguments[[1]])))) {
    arguments$panel.id <- regression$panel.id
  }
  run <- function(verb) suppressWarnings(suppressMessages(do.call(verb, arguments)))
  ours <- function() stopifnot(identical(run(mosaic_feols)$controls, "shared") || !must_share)
  seconds(ours, function() run(fixest::feols), budget = budget)
}
delayedAssign("regressions", {
  hard <- readRDS(file.path(panel_folder(), "hard-regressions.rds"))
  # That one has a lagged outcome, and is refused.
  c(real_regressions(panel_folder()), hard[names(hard) != "anrr_democracy"])
})
targets <- c(abortion_ddd = 15, lovenheim_willen = 15, gravity_ols = 100, border_pairs = 100)
for (name in c(names(targets), "bhm_growth", "djo_growth")) {
  record(paste0(name, ", mosaic_feols()"), unname(targets[name]), {
    on_regression(regressions[[name]], 1.5, must_share = TRUE)
  })
}
record("median real regression, mosaic_feols()", 1.2, {
  times <- vapply(regressions, on_regression, numeric(2), budget = 0.3)
  times[, order(times[1, ] / times[2, ])[ncol(times) %/% 2 + 1]]
})
rm(regressions)

# From here on each row has a base of its own.
table <- "scaling"
tiling_cost <- function(case) {
  tiles <- on_panel(mosaic_tiles, case)
  case$data$tile <- tiles$tile[match(case$data[[case$cluster]], tiles$cluster)]
  times <- seconds(function() on_panel(mosaic_lm, case), function() {
    on_panel(mosaic_lm, case, tiles = ~tile)
  })
  c(times[1] - times[2], times[2])
}
record("choosing tiles / fit, 50 clusters", 1, tiling_cost(synthetic(5e4)))
record("choosing tiles / fit, 100,000 clusters", 1, tiling_cost(synthetic(1e5, 10, 1e5)))
for (name in c("wages", "newspapers")) {
  record(paste("choosing tiles / fit,", name), 1, tiling_cost(panels[[name]]))
}

for (cluster in c("unit", "cluster")) {
  by <- c(unit = "county", cluster = "state")[[cluster]]
  record(paste("choosing regions / feols(), 3,000 counties by 30, clustered by", by), 1, {
    case <- replace(changed(synthetic(3000, 30, regressors = 1), with_places), "cluster", cluster)
    on_tiles <- function(tiles) function() on_panel(mosaic_lm, case, tiles = tiles)
    regions <- tiles_space(~ lon + lat)
    given <- as.data.frame(on_panel(mosaic_tiles, case, tiles = regions))[c("cluster", "tile")]
    times <- seconds(on_tiles(regions), on_tiles(given), function() peer(case))
    c(times[1] - times[2], times[3])
  })
}

record("mosaic_diagnose() / 600 fits, newspapers", 1, {
  diagnose <- function() on_panel(mosaic_diagnose, panels$newspapers, coords = ~ lon + lat)
  seconds(diagnose, function() {
    for (i in 1:600) {
      peer(panels$newspapers)
    }
  })
})

# The growth of the process at its peak, in MB. A fresh process holds no spare memory.
peak_memory <- function(case, ...) {
  callr::r(args = list(c(case, ...)), function(case) {
    options(mosaicpanel.nthreads = 2)
    status <- function(field) {
      as.numeric(gsub("\\D", "", grep(field, readLines("/proc/self/status"), value = TRUE))) / 1024
    }
    loadNamespace("mosaicpanel")
    gc()
    writeLines("5", "/proc/self/clear_refs")
    before <- status("VmRSS")
    rlang::exec(mosaicpanel::mosaic_lm, !!!case)
    status("VmHWM") - before
  })
}
growth <- list(
  `rows and units` = function(times) synthetic(5e4 * times),
  periods = function(times) synthetic(5e4, 20 * times),
  clusters = function(times) synthetic(5e4, clusters = 100 * times),
  `many clusters` = function(times) synthetic(5e4, clusters = 5000 * times)
)
routes <- list("by tile" = list(), shared = list(invariance = "symmetry", controls = "shared"))
for (name in names(growth)) {
  delayedAssign("cases", lapply(c(10, 1), growth[[name]]))
  for (route in names(routes)) {
    label <- function(cost) sprintf("ten times the %s, %s, %s", name, route, cost)
    timed <- function(case) seconds(function() on_panel(mosaic_lm, c(case, routes[[route]])))
    record(label("time"), 12, vapply(cases, timed, 0))
    record(label("memory"), 12, vapply(cases, peak_memory, 0, routes[[route]]))
  }
}
with_gaps <- list(units = c(3000, 60), periods = c(300, 600))
for (name in names(with_gaps)) {
  size <- with_gaps[[name]]
  delayedAssign("cases", list(unbalanced(size[1], size[2]), unbalanced(300, 60)))
  label <- function(cost) sprintf("ten times the %s, with holes, shared, %s", name, cost)
  timed <- function(case) seconds(function() on_panel(mosaic_lm, c(case, routes$shared)))
  record(label("time"), 15, vapply(cases, timed, 0))
  record(label("memory"), 10, vapply(cases, peak_memory, 0, routes$shared))
}
rm(cases)
record(
  "peak memory / data, 10 million rows",
  1,
  local({
    case <- synthetic(5e5)
    c(peak_memory(case), as.numeric(utils::object.size(case$data)) / 2^20)
  })
)

if (is.na(pattern)) {
  processor <- sub(".*: ", "", grep("model name", readLines("/proc/cpuinfo"), value = TRUE)[1])
  fixest <- format(utils::packageVersion("fixest"))
  save_results(cbind(tables$speed, fixest, processor, r = format(getRversion())), "speed")
  save_results(tables$scaling, "scaling")
}
results <- subset(do.call(rbind, tables), !is.na(target))
check_targets(stats::setNames(results$ratio <= results$target, results$case))
