#' Split-sample diagnostics of standard errors
#'
#' Shows which methods' standard errors can be trusted on your data. The clusters are split in
#' two folds many times, and each method is run on both folds. If it is right about its
#' uncertainty, the two estimates differ by about as much as it predicts:
#' \deqn{\Lambda = (\hat\beta_1 - \hat\beta_2)^2 / (\hat\sigma_1^2 + \hat\sigma_2^2)}
#' has mean one, and the two intervals overlap with probability
#' \eqn{1 - 2\Phi(\Phi^{-1}(\alpha/2) (\hat\sigma_1 + \hat\sigma_2) /
#' \sqrt{\hat\sigma_1^2 + \hat\sigma_2^2})}. A mean \eqn{\Lambda} of 4 says that variances are
#' four times too small, or that the coefficient differs between regions.
#'
#' The first fold is a random cluster and its nearest clusters, half of them in all. Tiles and
#' pairings are chosen afresh in each fold. **Splits of one data set are not independent**, so
#' its mean \eqn{\Lambda} is noisy however many there are. With `coords` in two dimensions it
#' rests on two or three independent comparisons, and values of 0.3 or 3 arise by chance.
#'
#' A split is left out of a method's ratio and overlap if the term is not identified, its 95%
#' interval is unbounded, or the method fails, in either fold. Such folds are counted, and have
#' infinite width.
#'
#' @section Methods:
#' With \eqn{n} rows, \eqn{G} clusters, \eqn{T} periods and \eqn{K} independent columns, fixed
#' effects included:
#' \describe{
#'   \item{`"ols"`}{Homoskedastic OLS, as in [lm()].}
#'   \item{`"cluster"`}{Clustered errors with fixest's correction,
#'     \eqn{G / (G - 1) \cdot (n - 1) / (n - K')}, and \eqn{G - 1} degrees of freedom. \eqn{K'}
#'     counts the regressors, a constant, and all but one level of each effect that is not nested
#'     in clusters. Rows that are alone in a level of an effect are not counted.}
#'   \item{`"hac"`}{Driscoll and Kraay's estimator, [sandwich::vcovPL()] with its defaults:
#'     \eqn{\lfloor T^{1/4} \rfloor} lags and the correction \eqn{n / (n - K)}. Intervals have
#'     \eqn{T - 1} degrees of freedom.}
#'   \item{`"wild"`}{The restricted wild cluster bootstrap of the squared t statistic, with
#'     Rademacher signs, and the interval that inverts it. Its standard error is the width of the
#'     95% interval divided by 3.92.}
#'   \item{`"local"`, `"reversal"`, `"symmetry"`}{[mosaic_lm()] under that invariance, with one
#'     pairing for all tiles.}
#'   \item{`"shared"`, `"shared_local"`, `"shared_reversal"`}{The same with shared controls,
#'     under symmetry (as in [mosaic_feols()]), local swaps and reversal.}
#' }
#' With `repeated = "average"`, the built-in methods all see the cells' means.
#' Where more than 1,000 levels remain beside the largest fixed effect, \eqn{K} counts them all.
#'
#' @inheritParams mosaic_lm
#' @param coords A formula or column names: what makes clusters near. Two columns named like
#'   longitude and latitude (`~ lon + lat`) give great-circle distances. Any others are
#'   covariates: each unit's first value, averaged in its cluster and standardised. `NULL` gives
#'   random splits.
#' @param splits A whole number of splits.
#' @param methods A character vector of the methods below, or a list of such names and named
#'   functions. A function gets the fold's rows of `data`. It returns a model that has `coef()`
#'   and `vcov()`, or a data frame with `term`, `estimate` and `std.error`. Its intervals
#'   are normal.
#' @param term A character vector of terms. `NULL` takes all regressors.
#' @param tiles `"auto"`, `"cluster"`, a count, `~ column` or [tiles_space()], for the mosaic
#'   methods in each fold.
#' @param draws A whole number of draws for the mosaic methods and the bootstrap. `NULL` gives
#'   9,999 and 999, and enumerates the signs of up to 13 clusters.
#' @return A list of class `mosaic_diagnosis` with three data frames. `summary`, which `tidy()`
#'   returns, has for each `term` and `method` the mean \eqn{\Lambda} (`ratio`), the median width
#'   over that of `"cluster"` (`width.ratio`), the `splits` used, and the folds that were
#'   `unidentified`, `unbounded` or `failed`. `overlap` has the `theoretical` and `empirical`
#'   overlap for each `alpha`. `splits` has the values of every split. `first.fold` says which
#'   clusters (rows) were in the first fold of each split (columns).
#' @seealso [plot.mosaic_diagnosis()], [mosaic_test()] and `vignette("diagnostics")`.
#' @examples
#' set.seed(1)
#' diagnosis <- mosaic_diagnose(
#'   wage ~ union + married | id + year, wages,
#'   panel.id = ~ id + year, coords = ~ school + exper, splits = 10
#' )
#' diagnosis
#' plot(diagnosis)
#' @export
mosaic_diagnose <- function(
  model,
  data = NULL,
  ...,
  coords = NULL,
  splits = 100,
  methods = c("ols", "cluster", "hac", "wild", "local", "reversal", "symmetry"),
  term = NULL,
  panel.id = NULL,
  cluster = NULL,
  weights = NULL,
  subset = NULL,
  tiles = "auto",
  repeated = "error",
  draws = NULL,
  nthreads = NULL
) {
  minding_memory({
    splits <- check_count(splits, "splits", most = 1e5)
    # The methods, not a fit's invariance, say whether time must be in order.
    spec <- spec_of(c(given_arguments(environment()), invariance_of(methods)), parent.frame())
    settings <- with_fields(spec$settings, list(tiles = check_fold_tiles(tiles)))
    panel <- full_rank_panel(spec)
    check_no_instruments(panel, "mosaic_diagnose")
    check_no_averages(term, panel)
    notify_clusters_alone(panel, "mosaic_diagnose", tiles_kind(spec$settings$tiles) == "time")
    terms <- term_names(panel)[check_terms(
      term %||% term_names(panel),
      term_names(panel),
      panel$collinear
    )]
    if (missing(methods) && panel$period$levels == 1) {
      methods <- c("ols", "cluster", "wild", "symmetry")
    }
    methods <- resolve_methods(methods)
    check_noise(tile_sums(panel, as_invariance("symmetry"), 1L, outcome = TRUE))
    splitter <- new_splitter(coords, panel)
    first_fold <- vapply(
      seq_len(splits),
      function(split) splitter$draw(),
      logical(panel$cluster$levels)
    )
    common <- list(
      terms = unique(terms),
      settings = settings,
      data = spec$inputs$data,
      bootstraps = if (!is.null(draws)) settings$draws
    )
    results <- run_splits(first_fold, panel, common, methods)
    rownames(first_fold) <- value_labels(panel$cluster$values)
    diagnosis <- c(
      summarise_splits(results, names(methods)),
      list(
        first.fold = first_fold,
        splitting = splitter$label,
        data.name = deparse1(spec$model$formula)
      ),
      new_footer(memory_source(panel), spec)
    )
    structure(diagnosis, class = "mosaic_diagnosis")
  })
}

check_fold_tiles <- function(tiles) {
  if (tiles_kind(tiles) %in% c("time", "two_way")) {
    fail(
      "unsupported",
      "`mosaic_diagnose()` does not work with `tiles_time()`.",
      x = "Its two folds share their periods, and so the shocks that blocks allow.",
      i = "Leave `tiles` out, or use `tiles_space()`."
    )
  }
  check_tiles(tiles)
}

check_no_averages <- function(term, panel) {
  columns <- term_names(panel)
  averages <- setdiff(names(known_targets(columns, panel_facts(panel))), columns)
  if (any(term %in% averages)) {
    fail(
      c("unsupported", "term"),
      sprintf(
        "%s averages cohorts or periods, and a diagnosis compares single coefficients.",
        ticked(intersect(term, averages)[1])
      ),
      i = sprintf(
        "Name one such as %s%s.",
        ticked(c(panel$cohorts$column, stats::na.omit(panel$events$term))[1]),
        if (is.null(panel$cohorts)) "" else ", or write the event study with `i()`"
      )
    )
  }
}

invariance_of <- function(methods) {
  timeless <- is.character(methods) &&
    all(methods %in% c("ols", "cluster", "wild", "symmetry", "shared"))
  list(invariance = if (timeless) "symmetry" else "local")
}
