# The processor time of the verbs with shared controls, on one thread, beside that of fixest's fit.
# Given the library of an earlier release, it also times that one and compares their numbers.
# Usage: Rscript tools/studies/shared-speed.R PANEL_FOLDER [RELEASE_LIBRARY]

source("tools/studies/common.R")
fixest::setFixest_notes(FALSE)
fixest::setFixest_nthreads(1)
options(mosaicpanel.nthreads = 1, cli.progress_show_after = Inf)
folder <- panel_folder()
release <- commandArgs(trailingOnly = TRUE)[2]

# The least of a few times, and the value. This runs in the release's process too.
timed <- function(code, times = 2) {
  code <- substitute(code)
  seconds <- Inf
  for (i in seq_len(times)) {
    set.seed(1)
    spent <- system.time(value <- suppressMessages(eval(code, parent.frame())))
    seconds <- min(seconds, spent[["user.self"]] + spent[["sys.self"]])
  }
  list(seconds = seconds, value = value)
}

time_linear <- function(case) {
  arguments <- c(
    list(case$formula),
    Filter(length, case[c("data", "cluster", "weights", "panel.id")])
  )
  found <- timed(do.call(mosaicpanel::mosaic_feols, c(arguments, nthreads = 1)))
  list(seconds = found$seconds, table = as.matrix(found$value$table[-1]))
}

in_release <- function(case) {
  files <- c(tempfile(), tempfile())
  save(case, timed, time_linear, file = files[1])
  code <- sprintf("load(%s); saveRDS(time_linear(case), %s)", deparse(files[1]), deparse(files[2]))
  system2("Rscript", c("-e", shQuote(code)), env = paste0("R_LIBS=", release), stderr = FALSE)
  readRDS(files[2])
}

linear <- function(case, name) {
  fit <- timed(fixest::feols(case$formula, case$data, cluster = case$cluster))
  # The two take turns, since the machine's speed drifts.
  turns <- replicate(3, simplify = FALSE, {
    list(
      time_linear(case),
      if (!is.na(release)) in_release(case) else list(seconds = NA, table = NA)
    )
  })
  quickest <- function(runs) runs[[order(vapply(runs, `[[`, 0, "seconds"))[1]]]
  ours <- quickest(lapply(turns, `[[`, 1))
  earlier <- quickest(lapply(turns, `[[`, 2))
  change <- max(abs(ours$table / earlier$table - 1))
  data.frame(
    model = name,
    fixest = fit$seconds,
    mosaic = ours$seconds,
    release = earlier$seconds,
    change
  )
}

poisson <- function(name, formula, data, cluster, times = 2) {
  fit <- timed(fixest::fepois(formula, data, cluster = cluster), times)
  ours <- timed(mosaic_fepois(fit$value, data), times)
  data.frame(model = name, fixest = fit$seconds, mosaic = ours$seconds, release = NA, change = NA)
}

# The fit has fixest's default errors, so the clustered ones beside ours count in our time.
million_rows <- function(periods) {
  set.seed(1)
  data <- empty_panel(rep(1, 1e6 / periods), periods)
  data$x <- stats::rnorm(1e6)
  effects <- stats::rnorm(max(data$unit), sd = 0.5)[data$unit] + data$time / periods
  data$y <- stats::rpois(1e6, exp(0.1 * data$x + effects))
  name <- sprintf("a million rows, %d periods", periods)
  poisson(name, y ~ x | unit + time, data, NULL, times = 7)
}

slow <- c("gravity_ols", "djo_growth", "border_pairs", "bhm_growth")
files <- file.path(folder, c("regressions.rds", "hard-regressions.rds", "more-regressions.rds"))
cases <- do.call(c, lapply(files, readRDS))[slow]
provisions <- readRDS(file.path(folder, "nonlinear.rds"))$gravity_provisions
results <- rbind(
  do.call(rbind, Map(linear, cases, slow)),
  with(provisions, poisson("gravity_provisions", formula, data, cluster)),
  do.call(rbind, lapply(c(10, 20, 50, 200, 1000), million_rows))
)
results$ratio <- results$mosaic / results$fixest
save_results(results, "shared-speed")
check_targets(
  "three-way gravity takes at most 40 fits" = results$ratio[5] <= 40,
  "a million rows take at most 0.3 of the fit" = all(results$ratio[-(1:5)] <= 0.3),
  if (!is.na(release)) {
    c(
      "linear models take half of the release's time" = all(
        (results$mosaic / results$release)[1:4] <= 0.5
      ),
      "and keep its numbers" = all(results$change[1:4] <= 1e-6)
    )
  }
)
