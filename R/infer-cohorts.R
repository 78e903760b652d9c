# An average that lacks some of its cohorts is another quantity, and must not pass for the whole.

# For each of `targets`, the share of its weight that lies in effects which `fit` cannot estimate.
# It is zero where there is no estimate at all.
shares_left_out <- function(fit, targets) {
  estimable <- support_in(as_evidence(fit))$information > 0
  share <- function(target) {
    partial <- is_average(target) && length(usable_weights(target, estimable)) > 0
    if (partial) sum(target[!estimable[names(target)]]) / sum(target) else 0
  }
  vapply(targets, share, 0)
}

# The number of those effects. A combination of averages has counted its own.
count_left_out <- function(fit, targets) {
  columns <- columns_in(targets[shares_left_out(fit, targets) > 0])
  sum(support_in(as_evidence(fit))$information[columns] == 0, fit[["left_out"]])
}

warn_left_out <- function(fit, targets) {
  shares <- shares_left_out(fit, targets)
  shares <- sort(shares[shares > 0], decreasing = TRUE)
  if (length(shares) > 0) {
    caution(
      "cohorts_left_out",
      sprintf("Some cohorts are left out of %s.", first_and_last(ticked(names(shares)))),
      x = sprintf(
        "%s lacks %s of its weight, which these %s cannot estimate. It averages the rest.",
        ticked(names(shares)[1]),
        rough_percent(shares[[1]]),
        if (fit$invariance$type == "symmetry") "tiles" else "pairs of periods"
      ),
      i = "`mosaic_feols()`, with its default `invariance` and `controls`, averages all cohorts."
    )
  }
}
