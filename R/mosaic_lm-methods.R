#' Methods for mosaic fits
#'
#' `confint()` and `tidy()` give mosaic intervals and p-values, never Wald ones rebuilt from the
#' standard error. At any level they use the fit's own flips, also after [readRDS()].
#'
#' `summary()` adds for each term the informative tiles, the largest tile's share of \eqn{a},
#' and the share of the regressor's variation that is used: \eqn{\sum a_m} over the sum of
#' squares that OLS uses. That last share needs the data, and is `NA` if they are not at hand.
#'
#' @section What a fit keeps:
#' While a fit is in memory it keeps alive its data, the columns built from them and its
#' formula's environment, so that `update()`, `summary()` and the other verbs can use them.
#' [object.size()] does not count these, and [saveRDS()] does not write them. A fit made with
#' `lean = TRUE` keeps none of them; use that for many fits on different data.
#'
#' A fit that is lean, was saved, or came from another process looks its data up by the name that
#' its call used, and checks them against its sums. If they are not there, pass `data =`.
#' Printing, `confint()`, `tidy()` and `plot()` never need the data.
#'
#' @param x,object A result of [mosaic_lm()].
#' @param parm Names or positions of terms. The default is all of them.
#' @param level,conf.level A number between 0 and 1. The default is the fit's level.
#' @param conf.int `TRUE` or `FALSE`: whether to add `conf.low` and `conf.high`.
#' @param formula A formula of changes, as in `. ~ . + z` or `. ~ . | . + region^year`.
#' @param digits A whole number of significant digits.
#' @param ... For `update()`, arguments of [mosaic_lm()] to change. For `plot()`, graphical
#'   parameters. Otherwise not used.
#' @return `coef()` gives a named vector and `confint()` a matrix. `nobs()` counts the rows of
#'   the estimation sample, with those that have no partner. `tidy()` gives a data frame with a
#'   row per term (`term`, `estimate`, `std.error`, `p.value`), and `glance()` one with a single
#'   row. `summary()` gives the fit with more columns in its `table`.
#' @examples
#' set.seed(1)
#' fit <- mosaic_lm(wage ~ union + married | id + year, wages, panel.id = ~ id + year)
#' summary(fit)
#' tidy(fit, conf.int = TRUE)
#' plot(update(fit, invariance = "reversal"))
#' @name mosaic_lm-methods
NULL

#' @rdname mosaic_lm-methods
#' @export
coef.mosaic_lm <- function(object, ...) {
  object <- current_format(object)
  stats::setNames(object$table$estimate, object$table$term)
}

#' @rdname mosaic_lm-methods
#' @export
confint.mosaic_lm <- function(object, parm, level = object$conf.level, ...) {
  object <- current_format(object)
  check_no_dots(...)
  terms <- object$table$term
  parm <- if (missing(parm)) {
    seq_along(terms)
  } else {
    check_terms(parm, terms, object$collinear, "parm")
  }
  table <- table_at(object, parm, check_level(level, "level"))
  ends <- paste(format(100 * (c(0, level) + tail_of(level)), trim = TRUE, digits = 3), "%")
  matrix(c(table$conf.low, table$conf.high), ncol = 2, dimnames = list(table$term, ends))
}

#' @rdname mosaic_lm-methods
#' @export
nobs.mosaic_lm <- function(object, ...) {
  object <- current_format(object)
  counts <- object$counts
  if (counts[["rows"]] > .Machine$integer.max) counts[["rows"]] else as.integer(counts[["rows"]])
}

#' @rdname mosaic_lm-methods
#' @export
formula.mosaic_lm <- function(x, ...) {
  structure(x$formula, .Environment = environment(remembered_spec(x)$model$formula %||% x$formula))
}

#' @rdname mosaic_lm-methods
#' @export
tidy.mosaic_lm <- function(x, conf.int = FALSE, conf.level = x$conf.level, ...) {
  x <- current_format(x)
  terms <- seq_len(nrow(x$table))
  if (isTRUE(conf.int)) {
    return(table_at(x, terms, check_level(conf.level)))
  }
  x$table[c("term", "estimate", "std.error", "p.value")]
}

#' @rdname mosaic_lm-methods
#' @export
glance.mosaic_lm <- function(x, ...) {
  x <- current_format(x)
  counts <- as.list(x$counts[c("units", "periods", "clusters", "tiles")])
  new_frame(c(
    list(nobs = nobs.mosaic_lm(x)),
    lapply(counts, as.integer),
    list(
      invariance = invariance_label(x$invariance),
      exact = is.null(x$seed),
      draws = if (is.null(x$seed)) NA_integer_ else x$draws
    )
  ))
}

#' @rdname mosaic_lm-methods
#' @export
summary.mosaic_lm <- function(object, ...) {
  object <- current_format(object)
  total <- unname(colSums(object$a))
  caller <- parent.frame()
  pooled <- tryCatch(
    pooled_information(drop_terms(
      as_panel(recall(object, NULL, caller, thread_count())),
      object$collinear
    )),
    mosaicpanel_error = function(error) NA_real_
  )
  object$table$informative.tiles <- as.integer(informative_tiles(object))
  object$table$largest.share <- ifelse(total > 0, apply(object$a, 2, max) / total, NA)
  object$table$variation.share <- pmin(1, total / unname(pooled[object$table$term]))
  structure(unclass(object), class = "summary.mosaic_lm")
}
