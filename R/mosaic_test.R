#' Test whether clusters are independent
#'
#' Answers "may I cluster at this level?". Residuals are estimated tile by tile, tiles are
#' flipped independently, and a statistic of their dependence is compared with its values under
#' those flips. A small p-value says that the clusters are not independent.
#'
#' The p-value is the share of flips, the identity among them, whose statistic is at least the
#' observed one. It is exact in finite samples if each cluster's errors obey the invariance. The
#' test has no power against dependence that itself obeys the invariance, or between clusters of
#' one tile.
#'
#' Without the invariance, the paper proves that the covariance keeps its level with many tiles.
#' But period effects make that statistic zero, so **under period effects the default test is our
#' score statistic, whose robustness rests on simulation**; see [statistics] and
#' `vignette("measurements")`.
#'
#' Several statistics are standardised over the flips, and their largest is the test statistic,
#' so the p-value needs no further correction. Several invariances are combined by Bonferroni.
#'
#' If treatment starts in a single pair of periods, the covariance and the score are both
#' degenerate. Where these two link fewer than six tiles, `"auto"` therefore adds each
#' regressor's *exposure*: the covariance with each unit weighted by its total \eqn{D}. It finds
#' shocks that treated clusters share in any period.
#'
#' Automatic tiles are chosen for power, also when `model` is a fit whose tiles were automatic.
#' Under period effects they hold a few clusters each, with neighbours in different tiles.
#'
#' @section After `mosaic_feols()`:
#' The test takes that fit's symmetry, under which a unit may have several rows in a period.
#' Without `panel.id`, it finds the period among the fixed effects, or else in a column with a name
#' such as `year`, and says which. That choice affects only its power.
#'
#' Some designs leave the default statistics nothing to see: a cross-section, a single treated
#' cluster, or an event study with a term for each cohort and period, which absorbs the shocks that
#' a cohort shares. Say then which units may be dependent, with `coords` or [statistic_pairs()].
#'
#' With [tiles_space()], or a fit that has regions or Conley errors, the test asks whether
#' dependence is left between the regions. For a fit with blocks of time, Driscoll-Kraay errors or
#' two-way clustering, it tests the clusters alone and says so.
#'
#' **A test that does not reject is no licence to cluster.** One that rejects at 5% ends with calls
#' that put the shocks inside the tiles and bound a term on these data; they are in `next.steps`.
#'
#' @section Your own statistic:
#' A function gets the units-by-periods matrix of [mosaic_residuals()], with `NA` in cells that
#' are not used, and returns one or more numbers that are large under dependence. The test is
#' then exact under the invariance, but **not robust** without it: squared or absolute
#' correlations can reject independent clusters every time.
#'
#' @inheritParams mosaic_lm
#' @param statistic `"auto"`, one of the [statistics], a function, or a list of these. `"auto"`
#'   is the covariance, the score of each regressor and, given `coords`, the spatial statistic,
#'   without those that the design makes degenerate. Asking for a degenerate one is an error.
#' @param coords A formula `~ lon + lat`, or column names: each unit's place, read as in
#'   [tiles_space()].
#' @param invariance An invariance as in [mosaic_lm()], or a character vector or list of several.
#' @return An `htest` of class `mosaic_test`. Besides `statistic` and `p.value` it has `min.p`,
#'   the smallest attainable p-value, and `parts`, a data frame with each statistic's own
#'   p-value and the one adjusted for all. Its `runs` hold, for each invariance, the `tiles` and
#'   the `randomization` distribution (beyond 10,000 flips, that many quantiles of it). `plot()`
#'   draws that distribution with its tail shaded, and takes `col` and `lwd`. `tidy()` gives one
#'   row, whose `estimate` is the statistic; that is what modelsummary shows.
#' @seealso [mosaic_diagnose()] to check standard errors on split samples, and
#'   `vignette("shocks")`.
#' @examples
#' set.seed(1)
#' test <- mosaic_test(wage ~ union + married | id + year, wages, panel.id = ~ id + year)
#' test
#' plot(test)
#' @export
mosaic_test <- function(
  model,
  data = NULL,
  ...,
  statistic = "auto",
  coords = NULL,
  panel.id = NULL,
  cluster = NULL,
  weights = NULL,
  subset = NULL,
  invariance = "local",
  tiles = "auto",
  repeated = "error",
  draws = 9999,
  nthreads = NULL
) {
  minding_memory({
    given <- given_arguments(environment())
    spec <- spec_of(given, parent.frame(), default_settings(mosaic_test))
    invariances <- as_invariances(pinned_settings(spec)$invariance)
    invariances <- lapply(invariances, with_one_pairing, asked = !is.null(given$invariance))
    panel <- as_panel(spec)
    check_no_instruments(panel, "mosaic_test")
    tested <- tested_tiles(spec, panel, invariances[[1]], asked = !is.null(given$tiles))
    panel <- panel_for_test(panel, invariances, tested$settings, statistic, coords)
    statistics <- resolve_statistics(statistic, panel, coords)
    runs <- lapply(invariances, test_invariance, panel, tested$settings, statistics)
    degenerate <- vapply(runs, function(run) is.null(run$parts), NA)
    if (any(degenerate)) {
      report_degenerate(runs[degenerate], panel, tested$settings, all = all(degenerate))
    }
    test <- new_test(runs[!degenerate], panel, spec, tested)
    test$labels$neighbours <- tested_axes(statistics$quadratic)
    notify_default_swaps("mosaic_test", given, match.call(), parent.frame())
    if (test$p.value <= 0.05) {
      call <- typed_call(match.call(), parent.frame())
      test$next.steps <- next_steps(call, spec, panel, coords, !is.null(tested$tiling))
    }
    test
  })
}

# The statistics compare tiles pair by pair, so all need the same pairs.
with_one_pairing <- function(invariance, asked) {
  if (is_by_tile(invariance) && asked) {
    fail(
      "unsupported",
      "`mosaic_test()` does not work with `offset = \"tile\"`.",
      i = "Use `invariance = \"local\"`, which keeps one pairing for all tiles."
    )
  }
  if (is_by_tile(invariance)) invariance_local(block = invariance$block) else invariance
}

new_test <- function(runs, panel, spec, tested) {
  field <- function(name) vapply(runs, `[[`, 0, name)
  bonferroni <- function(p) pmin(1, length(runs) * p)
  parts <- if (length(runs) == 1) runs[[1]]$parts else do.call(rbind, lapply(runs, `[[`, "parts"))
  parts$adj.p.value <- bonferroni(parts$adj.p.value)
  kept <- c("invariance", "pairs", "statistic", "p.value")
  result <- list(
    statistic = stats::setNames(
      field("statistic")[which.min(field("p.value"))],
      if (nrow(parts) > 1) "max z" else "z"
    ),
    p.value = bonferroni(min(field("p.value"))),
    min.p = bonferroni(min(field("min.p"))),
    method = "Mosaic test of cluster independence",
    data.name = deparse1(spec$model$formula),
    alternative = "errors are dependent across clusters",
    parts = parts,
    robust = runs[[1]]$robust,
    runs = lapply(runs, `[`, c(kept, "skipped", "flipped", "tiles", "randomization")),
    draws = spec$settings$draws
  )
  result <- c(result, new_footer(memory_source(panel), spec, tested))
  warn_powerless(result$min.p)
  structure(result, class = c("mosaic_test", "htest"))
}
