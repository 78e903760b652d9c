#' Mosaic residuals
#'
#' The residuals of regressions run tile by tile on the design \eqn{[X, XP]}, where \eqn{P} is
#' the invariance. Unlike OLS residuals, they are exactly as invariant, and as independent
#' between tiles, as the errors are. The tiles are those of [mosaic_lm()].
#'
#' @inheritParams mosaic_lm
#' @return A numeric vector with one value per row of `data`, in its order. It is `NA` where
#'   the row was dropped or its partner period is missing.
#' @examples
#' residuals <- mosaic_residuals(wage ~ union | id + year, wages, panel.id = ~ id + year)
#' tapply(residuals, wages$year, sd)
#' @export
mosaic_residuals <- function(
  model,
  data = NULL,
  ...,
  panel.id = NULL,
  cluster = NULL,
  weights = NULL,
  subset = NULL,
  invariance = "local",
  tiles = "auto",
  nthreads = NULL
) {
  given <- given_arguments(environment())
  spec <- spec_of(given, parent.frame(), default_settings(mosaic_residuals))
  panel <- as_panel(spec)
  chosen <- choose_sums(memory_source(panel, outcome = FALSE), pinned_settings(spec))
  tiling <- chosen$sums$tiling
  halves <- residual_halves(drop_terms(panel, chosen$collinear), tiling$pairing, tiling$tile)
  scope <- panel$scope
  on_data_rows(halves$even + halves$odd, data_rows(scope, seq_len(scope$n)), scope$total)
}
