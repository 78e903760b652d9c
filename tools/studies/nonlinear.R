# Which real Poisson, logit, probit and negative binomial models get an interval, how wide it is
# beside the fit's own, and how far it is from that of full refits. It needs fixest.
# Usage: Rscript tools/studies/nonlinear.R PANEL_FOLDER

source("tools/studies/common.R")
fixest::setFixest_notes(FALSE)
fixest::setFixest_nthreads(1)
options(mosaicpanel.nthreads = 1)

lagged <- c("union_dynamic_probit", "rain_unrest_negbin")
# Refits of these take little time.
refitted <- c(
  c("abortion_distance", "abortion_es_regions", "mlda_poisson_trends", "carry_weighted"),
  c("glasgow_pollution", "magazine_logit", "late_budgets_logit")
)

fixest_fit <- function(case, data = case$data) {
  arguments <- c(list(case$formula, data), case[c("cluster", "weights", "offset", "panel.id")])
  arguments <- c(Filter(length, arguments), if (case$family != "negbin") case["family"])
  suppressWarnings(do.call(
    if (case$family == "negbin") fixest::fenegbin else fixest::feglm,
    arguments
  ))
}

# The gaps between the ends of the interval and of that from fitting each flip's clusters in full,
# as shares of the width. Both take the same 200 flips.
refit_gaps <- function(case, fit, term) {
  data <- case$data[fixest::obs(fit), ]
  cluster <- data[[all.vars(case$cluster)]]
  data$.z <- fit$linear.predictors - if (is.null(fit[["offset"]])) 0 else fit$offset
  data[c(".z", ".w")] <- list(data$.z + fit$working_residuals, fit$irls_weights)
  working <- case$formula
  working[[2]] <- quote(.z)
  estimates <- simulate(200, function() {
    half <- data[cluster %in% Filter(function(x) stats::runif(1) < 0.5, unique(cluster)), ]
    known <- function(fit) tryCatch(coef(fit)[[term]], error = function(error) NA)
    c(known(fixest::feols(working, half, weights = ~.w)), known(fixest_fit(case, half)))
  })
  ends <- apply(estimates, 2, stats::quantile, c(0.025, 0.975), na.rm = TRUE)
  c(gap = max(abs(ends[, 2] - ends[, 1])), width = unname(diff(ends[, 2]))) /
    unname(diff(ends[, 1]))
}

compare <- function(case, name) {
  fit <- fixest_fit(case)
  set.seed(1)
  ours <- tryCatch(
    suppressWarnings(mosaic_feglm(fit, case$data)),
    mosaicpanel_error_unsupported = function(error) NULL
  )
  row <- data.frame(model = name, family = case$family, rows = nobs(fit), status = "refused")
  row[c("same", "width", "draws", "biased", "refit.gap", "refit.width")] <- NA
  if (is.null(ours)) {
    return(row)
  }
  width <- function(model) apply(as.matrix(confint(model))[case$term, , drop = FALSE], 1, diff)
  theirs <- coef(fit)[!names(coef(fit)) %in% c(".theta", "(Intercept)")]
  row$status <- if (all(is.finite(width(ours)))) "bounded" else "unbounded"
  row$same <- nobs(ours) == nobs(fit) && isTRUE(all.equal(coef(ours), theirs, tolerance = 1e-10))
  row$width <- stats::median(width(ours) / width(fit))
  row[c("draws", "biased")] <- list(ours$draws, length(ours$labels$biased) > 0)
  if (name %in% refitted) {
    row[c("refit.gap", "refit.width")] <- as.list(refit_gaps(case, fit, case$term[1]))
  }
  row
}

cases <- readRDS(file.path(panel_folder(), "nonlinear.rds"))
results <- do.call(rbind, Map(compare, cases, names(cases)))
save_results(results, "nonlinear")
others <- results[!results$model %in% lagged, ]
check_targets(
  "lagged outcomes are refused" = all(results$status[results$model %in% lagged] == "refused"),
  "the others have the fit's sample and estimates" = all(others$same),
  "their terms of interest are bounded" = all(others$status == "bounded")
)
