#' The tiles that intervals use
#'
#' A tile is a set of whole clusters. Regressions run tile by tile, and tiles are what is
#' flipped. Any tiles that depend on the design alone keep every guarantee.
#'
#' `tiles = "auto"` looks for the tiles with the shortest expected 95% intervals under
#' independent errors of equal variance, with bounded intervals first. It spreads treated
#' clusters over tiles, gives each of them comparisons, and keeps together clusters that share
#' effects such as `state^year`. One tiling serves all terms. It does not depend on the
#' outcome's values, the seed, the order of rows, the threads or a column's sign or scale. A
#' column's origin counts only where the intercept is itself a reported term, whose meaning it
#' changes. A count chooses members in the same way.
#'
#' Clusters that the design cannot tell apart are dealt out in the order of their labels. So
#' relabelling clusters can change the automatic tiles, and with them the estimate, interval and
#' p-value. Each labelling is valid, but choosing among them is not. With `controls = "shared"`
#' each cluster is its own tile, and labels do not matter; beyond 1,000 clusters they are grouped
#' into 256 tiles, which never moves the estimate.
#'
#' [mosaic_test()] chooses its automatic tiles for power instead, and keeps them in its result.
#'
#' @inheritParams mosaic_lm
#' @return A data frame with one row per cluster: `cluster`, and `tile`, an integer from 1.
#'   With a pairing for each tile it also has each tile's `offset`. It can be passed as `tiles`.
#'   With [tiles_time()] the periods stand in `cluster`, and with two-way clustering the rows are
#'   those of the dimension that is not the time. Its class is `mosaic_tiles`, which `plot()` draws
#'   as a map, a time line or the tiles' sizes, with any graphical parameters in `...`. The table
#'   remembers what its rows are through `[`, `subset()`, `transform()` and `merge()`, and edits are
#'   followed. One that is rebuilt or read from a file is a table of clusters.
#' @seealso [mosaic_plan()] and `vignette("exact")`.
#' @examples
#' tiles <- mosaic_tiles(wage ~ union | id + year, wages, panel.id = ~ id + year)
#' table(tiles$tile)
#'
#' model <- wage ~ unemployment | state + year
#' ids <- ~ state + year
#' plot(mosaic_tiles(model, state_wages, panel.id = ids, tiles = tiles_space(~ lon + lat)))
#' plot(mosaic_tiles(model, state_wages, panel.id = ids, tiles = tiles_time()))
#' @export
mosaic_tiles <- function(
  model,
  data = NULL,
  ...,
  panel.id = NULL,
  cluster = NULL,
  weights = NULL,
  subset = NULL,
  invariance = "local",
  tiles = "auto",
  controls = "tile",
  repeated = "error",
  nthreads = NULL
) {
  minding_memory({
    given <- given_arguments(environment())
    if (is_unchanged_fit(given)) {
      check_has_tiles(given$model, "tiles", "Pass its formula and data for those that flips use.")
      return(as_tiles(current_format(given$model)$tiles))
    }
    spec <- spec_of(given, parent.frame(), default_settings(mosaic_tiles))
    source <- memory_source(as_panel(spec, blind = TRUE), outcome = FALSE)
    tiling <- choose_controls(source, spec$settings, new_goal())$sums$tiling
    tiling_table(tiling, source$clusters)
  })
}
