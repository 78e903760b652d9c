#' What each invariance can do with a design
#'
#' Compares invariances before any outcome is seen, so that choosing between them keeps every
#' guarantee. The outcome can be absent from the data, or from the formula (`~ x | unit + time`).
#' If it is there, only which of its values are missing is read.
#'
#' Widths assume independent errors of equal variance, and are simulated to about 1%. Under
#' serial correlation, clustered OLS intervals grow and local ones shrink, so local swaps then
#' do better than this plan says; see `vignette("designs")`.
#'
#' @inheritParams mosaic_lm
#' @param invariance A character vector or list of the invariances to compare.
#' @return A data frame with one row per term and invariance:
#' \describe{
#'   \item{`term`, `invariance`}{Their names.}
#'   \item{`variation.share`}{The share of the regressor's variation that is used: \eqn{\sum a_m}
#'     over the sum of squares that OLS uses.}
#'   \item{`contrasts`}{In how many pairs of periods (under symmetry, periods) it varies.}
#'   \item{`informative.tiles`}{The tiles in which it can be estimated.}
#'   \item{`min.p`}{The smallest attainable two-sided p-value.}
#'   \item{`width.ratio`}{The expected width of the 95% interval over that of OLS.}
#' }
#' @examples
#' mosaic_plan(~ union + married | id + year, wages, panel.id = ~ id + year)
#' @export
mosaic_plan <- function(
  model,
  data = NULL,
  ...,
  panel.id = NULL,
  cluster = NULL,
  weights = NULL,
  subset = NULL,
  invariance = c("local", "reversal", "symmetry"),
  tiles = "auto",
  draws = 9999,
  nthreads = NULL
) {
  spec <- spec_of(given_arguments(environment()), parent.frame(), default_settings(mosaic_plan))
  panel <- full_rank_panel(spec, blind = TRUE)
  if (missing(invariance) && panel$period$levels == 1) {
    invariance <- "symmetry"
  }
  pooled <- pooled_information(panel)
  plans <- lapply(as_invariances(invariance), plan_invariance, panel, spec$settings, pooled)
  do.call(rbind, plans)
}

plan_invariance <- function(invariance, panel, settings, pooled) {
  settings$invariance <- invariance
  sums <- choose_sums(memory_source(panel, outcome = FALSE), settings)$sums
  terms <- term_names(panel)
  a <- sums$a[, terms, drop = FALSE]
  informative <- as.integer(informative_tiles(sums)[terms])
  width <- call_core("widths", list(a = a), settings$threads)$width
  new_frame(list(
    term = terms,
    invariance = rep(invariance_label(sums$tiling$pairing), length(terms)),
    variation.share = unname(pmin(1, colSums(a) / pooled[terms])),
    contrasts = spread_of(panel, sums$tiling$pairing, terms)$slots,
    informative.tiles = informative,
    min.p = pmin(1, 2 / pmin(2^informative, settings$draws + 1)),
    width.ratio = unname(width * sqrt(pooled[terms]) / (2 * stats::qnorm(0.975)))
  ))
}
