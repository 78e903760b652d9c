#' Mosaic intervals for a table of fixest
#'
#' Gives the rows that show mosaic intervals and p-values under the models of `fixest::etable()`.
#' There is no `coeftable()` method, since `coefplot()` would then draw Wald intervals and call
#' them ours.
#'
#' @param fit,... One mosaic fit for each column of the table, in its order. Lists of fits, such as
#'   a [mosaic_multi], count as their elements.
#' @param keep A character vector of regular expressions that choose the terms. `NULL` takes all
#'   but the intercept.
#' @param agg For models with `sunab()`: `"att"` or `"cohort"` shows those effects instead.
#' @param conf.level A number between 0 and 1. The default is the first fit's level.
#' @param digits A whole number of significant digits.
#' @return A named list to pass as `extralines`: two rows for each term, with a string for each
#'   fit, which is empty where the fit lacks the term.
#' @seealso `vignette("reporting")`.
#' @examplesIf requireNamespace("fixest", quietly = TRUE)
#' set.seed(1)
#' ols <- fixest::feols(wage ~ csw(union, married) | id + year, wages, cluster = ~id)
#' fixest::etable(ols, extralines = mosaic_extralines(mosaic_feols(ols), keep = "union"))
#' @export
mosaic_extralines <- function(fit, ..., keep = NULL, agg = NULL, conf.level = NULL, digits = 4) {
  fits <- listed_fits(c(if (!missing(fit)) list(fit), list(...)))
  level <- check_level(conf.level %||% fits[[1]]$conf.level)
  digits <- check_count(digits, "digits", most = 15)
  if (!is.null(agg)) {
    # One model with cohorts is enough; with none, the first says why not.
    staggered <- vapply(fits, function(fit) !is.null(fit$facts$cohorts), NA)
    at <- if (any(staggered)) which(staggered) else 1
    fits[at] <- lapply(fits[at], function(x) {
      with_table(x, targets_of(x, agg), level, thread_count())
    })
  }
  terms <- unique(unlist(lapply(fits, function(fit) fit$table$term)))
  terms <- if (is.null(keep)) setdiff(terms, "(Intercept)") else terms[kept_terms(keep, terms)]
  rows <- lapply(terms, function(term) {
    cells <- vapply(fits, table_cells, character(2), term, level, digits, USE.NAMES = FALSE)
    labels <- paste0("Mosaic ", c(paste(percent(level), "interval"), "p-value"), ": ", term)
    stats::setNames(list(cells[1, ], cells[2, ]), labels)
  })
  unlist(rows, recursive = FALSE)
}

listed_fits <- function(fits) {
  one <- function(x) {
    if (inherits(x, "mosaic_lm")) {
      return(list(current_format(x)))
    }
    if (!inherits(x, "mosaic_multi") && !rlang::is_bare_list(x)) {
      fail_argument(
        "fit",
        "a result of `mosaic_lm()` or `mosaic_feols()`",
        x,
        i = "The options are `keep`, `agg`, `conf.level` and `digits`."
      )
    }
    listed_fits(x)
  }
  if (length(fits) == 0) one(NULL) else do.call(c, lapply(fits, one))
}

table_cells <- function(fit, term, level, digits) {
  if (!term %in% fit$table$term) {
    return(c("", ""))
  }
  row <- table_at(fit, pick_targets(fit, term), level)
  ends <- format_alike(c(row$estimate, row$std.error, row$conf.low, row$conf.high), digits)[3:4]
  interval <- if (is.na(row$conf.low)) "empty" else sprintf("[%s, %s]", ends[1], ends[2])
  c(interval, format_p(row$p.value))
}
