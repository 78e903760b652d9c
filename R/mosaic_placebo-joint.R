# The joint test that follows a fit of `mosaic_placebo()`.

placebo_joint <- function(fit, term, keep, null, threads) {
  targets <- tested_targets(fit, term, keep)
  null <- joint_null(null, names(targets))
  test <- joint_placebos(fit, targets, null, threads)
  if (test$min.p > 0.05) {
    caution(
      "power",
      sprintf(
        "The test cannot reject at 5%%: its smallest attainable p-value is %s.",
        format_p(test$min.p)
      ),
      i = "It needs 20 assignments that can estimate a term."
    )
  }
  result <- list(
    statistic = c(S = test$statistic),
    p.value = test$p_value,
    min.p = test$min.p,
    null.value = null,
    averages = any(lengths(targets) > 1),
    method = "Mosaic joint test by placebos",
    data.name = deparse1(fit$formula),
    alternative = "some coefficient differs from its null value",
    placebo = c(fit$placebo[c("path", "scales", "about")], test[c("exact", "min.p")]),
    invariance = NULL,
    tiles = NULL,
    flipped = NULL
  )
  shared <- c("estimator", "draws", "seed", "format_version", "counts", "dropped")
  structure(c(result, unclass(fit)[c(shared, "labels")]), class = c("mosaic_joint", "htest"))
}
