# Every real regression, with the verb that the README's guide gives it: whether it is bounded, how
# wide it is beside the fit's own interval, and its time beside the fit's. It needs fixest.
# Usage: Rscript tools/studies/guide.R FOLDER

source("tools/studies/common.R")
library(fixest, include.only = c("conley", "DK")) # for the errors that some state
fixest::setFixest_notes(FALSE)
fixest::setFixest_nthreads(1)
options(mosaicpanel.nthreads = 1, cli.progress_show_after = Inf)

all_regressions <- function(folder) {
  files <- c("regressions", "hard-regressions", "more-regressions", "nonlinear")
  cases <- do.call(c, lapply(file.path(folder, paste0(files, ".rds")), readRDS))
  # This column was built from the treatment by hand, and would not move with a placebo.
  product <- quote(I(repeal == 1 & younger == 1))
  triple <- cases$abortion_ddd
  triple$formula <- stats::as.formula(do.call(substitute, list(triple$formula, list(yr = product))))
  triple$term <- sub("yr1", paste0(deparse(product), "TRUE"), triple$term)
  replace(cases, "abortion_ddd", list(triple))
}

quietly <- function(code) suppressWarnings(suppressMessages(code))

# The value, and the least CPU seconds of up to five tries. Only a slow call gets just one.
timed <- function(run) {
  seconds <- NULL
  while (length(seconds) < 5 && sum(seconds) < if (length(seconds) < 2) 2 else 0.3) {
    set.seed(1)
    spent <- system.time(value <- quietly(run()), gcFirst = FALSE)
    seconds <- c(seconds, spent[["user.self"]] + spent[["sys.self"]])
  }
  list(value = value, seconds = min(seconds))
}

fixest_fit <- function(case) {
  given <- c("data", "cluster", "vcov", "weights", "offset", "panel.id")
  arguments <- c(list(case$formula), Filter(length, case[intersect(given, names(case))]))
  if (is.null(case[["family"]])) {
    do.call(fixest::feols, arguments)
  } else if (case$family == "negbin") {
    do.call(fixest::fenegbin, arguments)
  } else {
    do.call(fixest::feglm, c(arguments, family = case$family))
  }
}

first_of <- function(fit) if (inherits(fit, "fixest_multi")) fit[[1]] else fit

is_two_way <- function(case) "+" %in% all.names(case$cluster)

# The fit's clusters, and those in which some term of interest is not always zero.
count_clusters <- function(case, fit) {
  name <- all.vars(case$cluster)
  if (length(name) == 0 || is_two_way(case)) {
    return(c(clusters = NA, treated = NA))
  }
  cluster <- interaction(case$data[fixest::obs(fit), name], drop = TRUE)
  columns <- quietly(stats::model.matrix(fit, type = "rhs"))
  # An average of `sunab()` has a column for each cohort. An instrumented term has none.
  own <- sub(":cohort::.*", "", colnames(columns)) %in% case$term
  treated <- if (any(own)) length(unique(cluster[rowSums(columns[, own, drop = FALSE] != 0) > 0]))
  c(clusters = nlevels(cluster), treated = c(treated, NA)[1])
}

# The guide's row, from the model, its stated errors and its counts of clusters.
situation_of <- function(case, counts) {
  rows <- c(
    `counts or binary` = !is.null(case[["family"]]),
    `shared shocks` = is_two_way(case) || inherits(case[["vcov"]], "formula"),
    `few clusters` = counts[["clusters"]] < 20,
    `few treated` = counts[["treated"]] <= 5,
    `event study` = grepl("event study|sunab", case$kind),
    `many clusters` = TRUE
  )
  names(which(rows))[1]
}

guided <- function(fit, case, name, situation, calibrate) {
  switch(
    situation,
    `counts or binary` = mosaic_feglm(fit, case$data, calibrate = calibrate),
    `few treated` = mosaic_placebo(fit, case$data, treatment = treatments[[name]]),
    mosaic_feols(fit, case$data, calibrate = calibrate)
  )
}

measure <- function(case, name) {
  theirs <- timed(function() fixest_fit(case))
  own <- first_of(theirs$value)
  counts <- count_clusters(case, own)
  situation <- situation_of(case, counts)
  calibrate <- isTRUE(counts[["clusters"]] < 20) && !isTRUE(own[["is_iv"]])
  ours <- timed(function() {
    tryCatch(guided(theirs$value, case, name, situation, calibrate), error = identity)
  })
  row <- data.frame(regression = name, situation, calibrate, rows = nobs(own), t(counts))
  message(name, ": ", situation, ", ", round(ours$seconds, 2), " s")
  cbind(row, judged(ours$value, own, case$term), fixest = theirs$seconds, seconds = ours$seconds)
}

# A regression is bounded if all its terms of interest are. `gap` is the largest distance between
# the two estimates, in the fit's standard errors.
judged <- function(result, own, terms) {
  if (inherits(result, "error")) {
    status <- if (inherits(result, "mosaicpanel_error")) "refused" else "failed"
    cause <- sub("\n.*", "", conditionMessage(result))
    return(data.frame(status, cause, width = NA, gap = NA))
  }
  result <- first_of(result)
  width <- function(model) apply(as.matrix(confint(model))[terms, , drop = FALSE], 1, diff)
  ratios <- quietly(width(result) / width(own))
  bounded <- all(is.finite(ratios))
  data.frame(
    status = if (bounded) "bounded" else "unbounded",
    cause = "",
    width = if (bounded) stats::median(ratios) else NA,
    gap = round(max(abs(coef(result)[terms] - coef(own)[terms]) / fixest::se(own)[terms]), 4)
  )
}

cases <- all_regressions(panel_folder())
results <- do.call(rbind, Map(measure, cases, names(cases)))
save_results(results, "guide")
causes <- results$cause[results$status == "refused"]
check_targets(
  "no call ends in a raw error" = !any(results$status == "failed"),
  "only lagged outcomes and several endogenous regressors are refused" = all(grepl(
    "lag|endogenous",
    causes
  )),
  "each takes under half a minute" = all(results$seconds < 30)
)
