#' Mosaic residuals
#'
#' The residuals of regressions run tile by tile on the design \eqn{[X, XP]}, where \eqn{P} is
#' the invariance. Unlike OLS residuals, they are exactly as invariant, and as independent
#' between tiles, as the errors are. The tiles are those of [mosaic_lm()] with controls by tile,
#' also for a fit with shared controls.
#'
#' @inheritParams mosaic_lm
#' @return A numeric vector with one value per row of `data`, in its order. It is `NA` where
#'   the row was dropped or its partner period is missing. With `repeated = "average"`, each row
#'   has its cell's residual.
#' @seealso [mosaic_test()], which takes functions of these residuals.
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
  repeated = "error",
  nthreads = NULL
) {
  minding_memory({
    given <- given_arguments(environment())
    spec <- spec_of(given, parent.frame(), default_settings(mosaic_residuals))
    residuals_of(spec, "mosaic_residuals")
  })
}

# A fit's `own` residuals are those of its GLS, or with shared controls of one regression.
residuals_of <- function(spec, verb, own = FALSE) {
  if (!is.null(spec$inputs$family)) {
    refuse_as_linear(spec)
  }
  panel <- as_panel(spec)
  check_no_instruments(panel, verb)
  settings <- pinned_settings(spec)
  source <- memory_source(panel, outcome = !is.null(estimator_of(settings)$reweigh))
  pooled <- FALSE
  if (controls_of(settings)$pools) {
    # Such a fit's own tiles are too small to have regressions of their own.
    pooled <- own
    settings[c("controls", "tiles")] <- list("tile", if (own) 1L else spec$settings$tiles)
    if (own && is_by_tile(as_invariance(settings$invariance))) {
      fail(
        "unsupported",
        "With shared controls and a pairing for each tile, the fit has no residuals of its own.",
        i = "Use `mosaic_residuals()`."
      )
    }
  }
  chosen <- choose_sums(source, if (pooled) settings else settled_tiles(source, settings))
  panel$design$serial <- chosen$sums$gls$serial
  residuals <- tiled_residuals(drop_terms(panel, chosen$collinear), chosen$sums$tiling)
  scope <- panel$scope
  on_data_rows(
    take_rows(residuals, panel$averaged$first),
    data_rows(scope, seq_len(scope$n)),
    scope$total
  )
}
