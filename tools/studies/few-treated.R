# Placebo laws in one to five clusters of real outcomes: how often `mosaic_placebo()` covers, beside
# clustered errors and the restricted wild bootstrap. Then its real regressions, and its speed.
# Usage: Rscript tools/studies/few-treated.R FOLDER [runs]

source("tools/studies/common.R")
inside <- asNamespace("mosaicpanel")
folder <- panel_folder()
runs <- as.integer(c(commandArgs(trailingOnly = TRUE)[-1], 200)[1])

# Counties are clustered by state, which leaves every outcome with at most 200 clusters.
as_outcome <- function(case) {
  data <- case$data[!is.na(case$data$y), ]
  cluster <- data[["state"]] %||% data$unit
  data$cluster <- match(cluster, sort(unique(cluster)))
  data$time <- match(data$time, sort(unique(data$time)))
  data
}

`%||%` <- rlang::`%||%`
outcomes <- lapply(
  do.call(c, lapply(file.path(folder, c("outcomes.rds", "more-outcomes.rds")), readRDS)),
  as_outcome
)

# The fifth that is smallest in population, or most volatile where that is unknown.
noisiest <- function(data) {
  size <- if (is.null(data[["weight"]])) {
    left <- data$y - stats::ave(data$y, data$unit)
    -tapply(left - stats::ave(left, data$time), data$cluster, stats::sd)
  } else {
    tapply(data$weight, data$cluster, sum, na.rm = TRUE) /
      tapply(data$time, data$cluster, function(x) length(unique(x)))
  }
  utils::head(order(size), round(length(size) / 5))
}

# Each law starts at a date of its own, after at least five periods.
with_laws <- function(data, treated) {
  periods <- max(data$time)
  dates <- seq(max(6, periods %/% 3), periods - 3)
  start <- dates[sample.int(length(dates), length(treated), TRUE)][match(data$cluster, treated)]
  data$since <- ifelse(is.na(start), -1, pmin(pmax(data$time - start, -4), 3))
  data$treated <- as.numeric(data$since >= 0)
  data
}

# The shares of the intervals that cover zero and that are unbounded, and their median width.
judged <- function(ends) {
  c(
    coverage = mean(ends[, 1] <= 0 & 0 <= ends[, 2]),
    unbounded = mean(is.infinite(ends[, 2] - ends[, 1])),
    width = stats::median(ends[, 2] - ends[, 1])
  )
}

# A cluster that is never seen both before and after its law gives no estimate, and is left out.
one_run <- function(data, model, treatment, others) {
  placebo <- function(...) {
    suppressWarnings(mosaic_placebo(
      model,
      data,
      treatment,
      panel.id = ids,
      cluster = ~cluster,
      draws = 399,
      ...
    ))
  }
  fit <- tryCatch(placebo(), mosaicpanel_error_no_regressor = function(error) NULL)
  if (is.null(fit)) {
    return(NULL)
  }
  wild <- function() {
    found <- inside$wild_bootstrap(inside$remembered_spec(fit)$known$panel, 1L, 399, 0.05)
    cbind(found$lower, found$upper)
  }
  ends <- list(
    scaled = confint(fit),
    unscaled = if ("unscaled" %in% others) confint(placebo(scale = FALSE)),
    clustered = inside$clustered_bounds(fit$ols, fit$table$term, 0.95),
    wild = if ("wild" %in% others) wild()
  )
  found <- t(vapply(Filter(length, ends), judged, numeric(3)))
  data.frame(method = rownames(found), found, row.names = NULL)
}

# One treated cluster takes each place in turn, with one date. Counties cost more and get fewer
# runs, and so does the wild bootstrap among all clusters.
design <- function(name, count, among, effect) {
  data <- outcomes[[name]]
  pool <- if (among == "all") seq_len(max(data$cluster)) else noisiest(data)
  share <- (if (among == "all") 1 else 0.2) * (if (nrow(data) > 1e4) 0.1 else 1)
  set.seed(1)
  pool <- sample(pool)
  turn <- 0
  run <- function() {
    treated <- if (count == 1) pool[turn] else sample(pool, count)
    if (count == 1) {
      set.seed(0)
    }
    data <- with_laws(data, treated)
    others <- c("wild"[among != "all" || turn %% 4 == 1], "unscaled"[among != "all"])
    if (effect == "single") {
      one_run(data, y ~ treated | unit + time, ~treated, others)
    } else {
      one_run(data, y ~ i(since, ref = -1) | unit + time, ~since, NULL)
    }
  }
  total <- ceiling(runs * share)
  total <- if (count == 1 && nrow(data) <= 1e4) {
    min(length(pool), runs)
  } else {
    min(total, length(pool)^count)
  }
  found <- do.call(
    rbind,
    parallel::mclapply(seq_len(total), mc.cores = cores, function(i) {
      turn <<- i
      set.seed(1e5 * match(name, names(outcomes)) + 1e4 * count + i)
      suppressMessages(run())
    })
  )
  by_method <- function(own) {
    data.frame(
      outcome = name,
      treated = count,
      among,
      effect,
      method = own$method[1],
      runs = nrow(own),
      coverage = 100 * mean(own$coverage),
      unbounded = 100 * mean(own$unbounded),
      width = stats::median(own$width)
    )
  }
  if (!is.null(found)) do.call(rbind, lapply(split(found, found$method), by_method))
}

options(mosaicpanel.nthreads = 1)
cores <- parallelly::availableCores()
cases <- expand.grid(
  name = names(outcomes),
  count = c(1, 2, 3, 5),
  among = c("all", "noisiest fifth"),
  effect = c("single", "event study"),
  stringsAsFactors = FALSE
)
cases <- cases[cases$among == "all" | cases$effect == "single", ]
by_outcome <- do.call(rbind, do.call(Map, c(design, cases)))
save_results(by_outcome, "few-treated-outcomes")

# Means are over all runs, and widths are against the clustered interval's on each outcome.
keys <- c("outcome", "treated", "among", "effect")
clustered <- by_outcome[by_outcome$method == "clustered", c(keys, "width")]
both <- merge(by_outcome, clustered, by = keys, suffixes = c("", ".clustered"))
groups <- split(both, both[c("method", "treated", "among", "effect")], drop = TRUE)
overall <- do.call(
  rbind,
  lapply(groups, function(own) {
    data.frame(
      own[1, c("effect", "among", "treated", "method")],
      runs = sum(own$runs),
      coverage = stats::weighted.mean(own$coverage, own$runs),
      lowest = min(own$coverage),
      unbounded = stats::weighted.mean(own$unbounded, own$runs),
      width.ratio = stats::median(own$width / own$width.clustered)
    )
  })
)
save_results(overall, "few-treated")

regressions <- real_regressions(folder)
regressions$abortion_ddd$formula <- do.call(
  substitute,
  list(regressions$abortion_ddd$formula, list(yr = quote(I(repeal == 1 & younger == 1))))
)
on_regression <- function(name, ...) {
  case <- regressions[[name]]
  set.seed(1)
  arguments <- c(case[c("data", "panel.id", "cluster", "weights")], list(...))
  suppressMessages(rlang::exec(
    mosaic_placebo,
    stats::as.formula(case$formula),
    treatment = treatments[[name]],
    !!!arguments
  ))
}
fits <- c(
  lapply(stats::setNames(nm = names(treatments)), on_regression),
  list(`prop99, unscaled` = on_regression("prop99", scale = FALSE))
)
real <- do.call(
  rbind,
  Map(data.frame, regression = names(fits), lapply(fits, tidy, conf.int = TRUE))
)
save_results(real, "few-treated-regressions")

# Estimate, interval and p-value over all assignments, from a dense prototype of the method.
references <- rbind(
  prop99 = c(-27.349111, -58.712431, 7.020836, 2 / 39),
  `prop99, unscaled` = c(-27.349111, -91.393056, 33.410529, 5 / 39),
  organ_did = c(-0.02245897, -0.14166667, 0.10628533, 5 / 27)
)
ours <- real[
  match(rownames(references), real$regression),
  c("estimate", "conf.low", "conf.high", "p.value")
]

# The least of five turns, in CPU seconds on one thread.
cpu_seconds <- function(code, times) {
  code()
  once <- function() {
    sum(system.time(
      for (i in seq_len(times)) {
        code()
      }
    )[c("user.self", "sys.self")])
  }
  min(replicate(5, once())) / times
}

timed <- function(case, model, data, treatment, panel.id, cluster, times) {
  ours <- function() mosaic_placebo(model, data, treatment, panel.id = panel.id, cluster = cluster)
  theirs <- function() fixest::feols(model, data, cluster = cluster, nthreads = 1)
  seconds <- c(placebo = cpu_seconds(ours, times), feols = cpu_seconds(theirs, times))
  data.frame(case, rows = nrow(data), t(seconds), ratio = seconds[[1]] / seconds[[2]])
}

set.seed(1)
large <- empty_panel(rep(1000, 50), 20)
large$treated <- as.numeric(large$time >= c(8, 11, 14, rep(Inf, 47))[large$cluster])
large$x <- stats::rnorm(nrow(large))
large$y <- large$x + paper_errors(large)
survey <- large[sample(nrow(large), replace = TRUE), ]
prop99 <- regressions$prop99
speed <- rbind(
  timed("prop99", prop99$formula, prop99$data, ~treated, prop99$panel.id, prop99$cluster, 40),
  timed("panel", y ~ treated | unit + time, large, ~treated, ids, ~cluster, 1),
  timed("panel with a control", y ~ treated + x | unit + time, large, ~treated, ids, ~cluster, 1),
  timed(
    "cross-sections",
    y ~ treated + x | cluster + time,
    survey,
    ~treated,
    ~ cluster + time,
    ~cluster,
    1
  )
)
save_results(speed, "few-treated-speed")

random <- overall[overall$among == "all" & overall$method == "scaled", ]
check_targets(
  `coverage of 94 to 96.5% on average` = all(random$coverage >= 94 & random$coverage <= 96.5),
  `the reference values` = max(abs(as.matrix(ours) / references - 1)) < 3e-7,
  `every real regression is bounded` = all(is.finite(c(real$conf.low, real$conf.high))),
  `at most 3 times feols()` = all(speed$ratio <= 3)
)
