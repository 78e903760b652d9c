#' What each invariance and verb can do with a design
#'
#' Compares invariances and verbs before any outcome is seen, so that choosing between them keeps
#' every guarantee. The outcome can be absent from the data, or from the formula
#' (`~ x | unit + time`). If it is there, only which of its values are missing is read.
#'
#' Widths assume independent errors of equal variance, and are simulated to about 1%. Under
#' serial correlation, clustered OLS intervals grow and local ones shrink, so local swaps then
#' do better than this plan says; see `vignette("exact")`.
#'
#' @inheritParams mosaic_lm
#' @param invariance A character vector or list of the invariances to compare.
#' @return A data frame, of class `mosaic_plan` for printing, with a row per term and invariance:
#' \describe{
#'   \item{`term`, `invariance`}{Their names.}
#'   \item{`variation.share`}{The share of the regressor's variation that is used: \eqn{\sum a_m}
#'     over the sum of squares that OLS uses.}
#'   \item{`contrasts`}{In how many pairs of periods (under symmetry, periods) it varies.}
#'   \item{`informative.tiles`}{The tiles in which it can be estimated; with shared controls,
#'     those in which it varies.}
#'   \item{`min.p`}{The smallest attainable two-sided p-value.}
#'   \item{`width.ratio`}{The expected width of the 95% interval over that of OLS.}
#' }
#' An instrumented term is described by its instruments, as in the reduced form. Where a term pools
#' several columns (instruments, or the cohorts of `sunab()`), a finite width is `NA`.
#'
#' Unless `invariance` is given, the attribute `verbs` has a row for each `term` and `verb`, with
#' the verb's own invariance and controls, and this call's rows, clusters and tiles. `bounded` says
#' whether its 95% interval is, and is `NA` where the verb refuses the design. An instrument must
#' also be strong enough, which the design cannot show.
#' @seealso [invariances], [mosaic_tiles()] and [mosaic_lm()].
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
  controls = "tile",
  repeated = "error",
  draws = 9999,
  nthreads = NULL
) {
  minding_memory({
    given <- replace(given_arguments(environment()), "invariance", list(invariance))
    spec <- spec_of(given, parent.frame(), default_settings(mosaic_plan))
    notify_uncalibrated(spec$settings, "The plan")
    chosen <- !missing(invariance)
    panel <- full_rank_panel(spec, blind = TRUE)
    if (!chosen && panel$period$levels == 1) {
      invariance <- "symmetry"
    }
    source <- memory_source(panel, outcome = FALSE)
    pooled <- pooled_information(rowwise_panel(panel))
    stated_blocks <- identical(spec$settings$tiles, "auto") && !is.null(panel$dependence$time)
    if (!chosen && (stated_blocks || tiles_kind(spec$settings$tiles) == "time")) {
      invariance <- setdiff(invariance, "reversal")
    }
    plans <- said_once(lapply(as_invariances(invariance), plan_invariance, source, spec, pooled))
    verbs <- if (!chosen) plan_verbs(stats::setNames(plans, invariance), source, spec, pooled)
    structure(do.call(rbind, plans), verbs = verbs, class = c("mosaic_plan", "data.frame"))
  })
}

plan_invariance <- function(invariance, source, spec, pooled) {
  settings <- with_fields(spec$settings, list(invariance = invariance))
  sums <- choose_controls(source, settings, new_goal())$sums
  targets <- reported_targets(setdiff(sums$columns, "(Intercept)"), sums$facts)
  columns <- columns_in(targets)
  check_tiling(source, sums$tiling)
  spread <- source$spread(sums$tiling$pairing, columns)
  if (identical(sums$tiling$grouping$kind, "time")) {
    blocks <- in_blocks(panel_for(source$panel, sums$tiling$pairing), sums$tiling)
    spread <- spread_of(blocks, sums$tiling$pairing, columns)
  }
  found <- planned(sums, targets, spread$clusters, settings)
  over <- function(combine, x) over_targets(targets, combine, x, columns)
  width <- over(max, found$width * sqrt(pooled[columns]) / (2 * stats::qnorm(0.975)))
  unknown <- ifelse(is_bounded(found$support), NA_real_, Inf)
  new_frame(list(
    term = names(targets),
    invariance = rep(invariance_label(sums$tiling$pairing), length(targets)),
    variation.share = pmin(1, over(sum, found$information) / over(sum, pooled[columns])),
    contrasts = as.integer(over(max, spread$slots)),
    informative.tiles = as.integer(found$tiles * (found$support > 0)),
    min.p = pmin(1, 2 / pmin(2^found$support, settings$draws + 1)),
    width.ratio = ifelse(unname(lengths(targets) == 1), width, unknown)
  ))
}

# `plans` are those that the call has made already, named by their invariances.
plan_verbs <- function(plans, source, spec, pooled) {
  terms <- plans[[1]]$term
  plan_of <- function(name) {
    estimator <- estimator_of(list(estimator = name))
    own <- default_settings(estimator$verb)[c("invariance", "controls")]
    same <- identical(own$controls, spec$settings$controls)
    spec$settings <- with_fields(spec$settings, c(own, estimator = name))
    estimator$check(spec)
    estimator$check_panel(source$panel)
    (if (same) plans[[own$invariance]]) %||%
      plan_invariance(as_invariance(own$invariance), source, spec, pooled)
  }
  bounds <- function(name) {
    plan <- tryCatch(
      suppressMessages(suppressWarnings(plan_of(name))),
      mosaicpanel_error = function(error) NULL
    )
    if (is.null(plan)) {
      rep(NA, length(terms))
    } else {
      (plan$min.p < 0.05 + 1e-9)[match(terms, plan$term)]
    }
  }
  verbs <- c(mosaic_lm = "lm", mosaic_feols = "feols", mosaic_gls = "gls")
  new_frame(list(
    term = rep(terms, length(verbs)),
    verb = rep(names(verbs), each = length(terms)),
    bounded = unlist(lapply(verbs, bounds), use.names = FALSE)
  ))
}

#' @export
print.mosaic_plan <- function(x, digits = 3, ...) {
  # A plan that has other columns by now prints as the data frame that it is.
  if (length(x) != 7 || is.null(x$width.ratio) || ...length() > 0) {
    return(NextMethod())
  }
  cat("What each invariance can do with this design\n")
  for (plan in split(as.data.frame(x), factor(x$term, unique(x$term)))) {
    cat("\n", plan$term[1], "\n", sep = "")
    width <- formatC(plan$width.ratio, digits = digits, format = "fg", flag = "#")
    width[is.na(plan$width.ratio)] <- "bounded"
    print_table(
      paste0("  ", plan$invariance),
      list(
        "Share of OLS's information" = rough_percent(plan$variation.share),
        "Informative tiles" = plan$informative.tiles,
        "Smallest p" = format_p(plan$min.p),
        "Width / OLS" = ifelse(is.infinite(plan$width.ratio), "unbounded", trimws(width))
      )
    )
  }
  cat("\n")
  cat_wrapped(c(
    "Informative tiles: groups of clusters that can each estimate the term. 95% takes six.",
    "Widths are those of 95% intervals, if errors are independent with equal variance."
  ))
  print_verbs(attr(x, "verbs"))
  invisible(x)
}

print_verbs <- function(verbs) {
  if (!is.null(verbs)) {
    cat("\nWhat each verb could bound at 95%, with these clusters\n\n")
    words <- ifelse(is.na(verbs$bounded), "refuses", ifelse(verbs$bounded, "bounded", "unbounded"))
    calls <- paste0(verbs$verb, "()")
    print_table(unique(verbs$term), split(words, factor(calls, unique(calls))))
  }
}

#' @export
as.data.frame.mosaic_plan <- function(x, ...) {
  as.data.frame(structure(x, verbs = NULL, class = "data.frame"), ...)
}

# A part of a plan is a plain data frame.
#' @export
`[.mosaic_plan` <- function(x, ...) {
  as.data.frame(x)[...]
}
