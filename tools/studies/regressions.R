# Which real regressions each verb answers, and how wide its intervals are beside those of
# `feols()`. It needs fixest.
# Usage: Rscript tools/studies/regressions.R PANEL_FOLDER

source("tools/studies/common.R")
options(mosaicpanel.nthreads = 2)

# These have under six clusters, or treated ones, in all but name.
too_few <- c("organ_did", "organ_es", "prop99", "abortion_dd", "abortion_ddd", "favara_imbs")

first_of <- function(fit) if (inherits(fit, "fixest_multi")) fit[[1]] else fit

# The widest interval of the terms of interest decides whether a regression is answered.
measure <- function(verb, arguments, ols, terms, ...) {
  set.seed(1)
  seconds <- system.time({
    fit <- tryCatch(
      suppressWarnings(suppressMessages(rlang::exec(verb, !!!arguments, ...))),
      mosaicpanel_error = function(error) NULL
    )
  })[["elapsed"]]
  if (is.null(fit)) {
    return(list(
      status = "refused",
      width = NA,
      seconds = seconds,
      same = FALSE,
      estimate = NA,
      rejects = NA
    ))
  }
  fit <- first_of(fit)
  width <- function(model) apply(as.matrix(confint(model))[terms, , drop = FALSE], 1, diff)
  ratios <- width(fit) / width(ols)
  # With large weights feols() can keep a collinear column, and then gives arbitrary values to
  # all that the column depends on. Only the terms of interest can be compared there.
  comparable <- is.null(fit$first.stage) && setequal(fit$collinear, ols$collin.var)
  shown <- if (comparable) names(coef(ols)) else terms
  list(
    status = if (all(is.finite(ratios))) "bounded" else "unbounded",
    width = if (all(is.finite(ratios))) stats::median(ratios) else NA,
    seconds = seconds,
    same = nobs(fit) == nobs(ols) &&
      isTRUE(all(abs(coef(fit)[shown] - coef(ols)[shown]) <= 1e-4 * fixest::se(ols)[shown])),
    estimate = coef(fit)[[terms[1]]],
    rejects = any(fit$dynamics$rejects[fit$dynamics$term %in% terms])
  )
}

compare <- function(case, name) {
  arguments <- c(list(case$formula), Filter(length, case[c("data", "cluster", "weights")]))
  ols <- first_of(suppressMessages(do.call(
    fixest::feols,
    c(arguments, notes = FALSE, fixef.tol = 1e-9)
  )))
  paper <- measure(mosaic_lm, arguments, ols, case$term, panel.id = case$panel.id)
  shared <- measure(mosaic_feols, arguments, ols, case$term)
  calibrated <- measure(mosaic_feols, arguments, ols, case$term, calibrate = TRUE)
  gls <- measure(mosaic_gls, arguments, ols, case$term, panel.id = case$panel.id)
  data.frame(
    regression = name,
    kind = case$kind,
    rows = nobs(ols),
    lm = paper[c("status", "width", "estimate")],
    feols = shared[c("status", "width", "estimate", "same", "seconds")],
    calibrated = calibrated[c("status", "width")],
    gls = gls[c("status", "width", "estimate", "rejects")]
  )
}

regressions <- real_regressions(panel_folder())
results <- do.call(rbind, Map(compare, regressions, names(regressions)))
save_results(results, "regressions")
plain <- results[!results$kind %in% c("IV", "sunab"), ]
missed <- setdiff(plain$regression[plain$feols.status != "bounded"], too_few)
cat("Not bounded, beyond those with too few clusters:", toString(missed), "\n")
check_targets(
  "the sample and estimates of feols()" = all(results$feols.same),
  "at most one more regression is unbounded" = length(missed) <= 1,
  "median width at most 1.15" = stats::median(plain$feols.width, na.rm = TRUE) <= 1.15,
  "calibration bounds whatever is bounded without it" = all(
    plain$calibrated.status[plain$feols.status == "bounded"] == "bounded"
  ),
  "each under 10 seconds" = all(results$feols.seconds < 10)
)
