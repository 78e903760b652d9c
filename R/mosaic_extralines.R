#' Mosaic intervals for a table of fixest
#'
#' Gives the rows that show mosaic intervals and p-values under the models of `fixest::etable()`,
#' whose own errors and stars stay; [mosaic_etable()] replaces those. The p-value of an unbounded
#' term is marked, as is one above 0.001 that could not be smaller.
#' A confidence set that is no interval is shown in full. `coeftable()` refuses a mosaic
#' fit, since `coefplot()` would otherwise draw Wald intervals and call them ours.
#'
#' @param fit,... One mosaic fit, or its summary, for each column of the table, in its order. `NULL`
#'   leaves a column empty. Lists of fits count as their elements, and a [mosaic_multi] keeps an
#'   empty column for each model that fixest shows without estimates.
#' @param keep A character vector of regular expressions that choose the terms. `NULL` takes all
#'   but the intercept. They are matched to the terms' own names.
#' @param dict A named character vector of labels for variables, which adds to those of
#'   `fixest::setFixest_dict()`. `FALSE` uses neither. The default is that of `setFixest_etable()`.
#' @param estimate `TRUE` or `FALSE`: whether to add a row with the estimates that the intervals
#'   belong to. `NULL` adds it where a fit prints another estimate of OLS beside its own. Ask for it
#'   with [mosaic_lm()], whose estimates are not the table's either.
#' @param agg For models with `sunab()`: `"att"` or `"cohort"` shows those effects instead.
#' @param conf.level A number between 0 and 1. The default is the first fit's level.
#' @param digits A whole number of significant digits.
#' @return A named list to pass as `extralines`: for each term a row of intervals and one of
#'   p-values, with a string for each column, which is empty where the fit lacks the term. Their
#'   labels name the method, as in "Mosaic GLS p-value". If the columns differ in that, a last row
#'   names each one's.
#' @seealso `vignette("reporting")`.
#' @examplesIf requireNamespace("fixest", quietly = TRUE)
#' set.seed(1)
#' ols <- fixest::feols(wage ~ csw(union, married) | id + year, wages, cluster = ~id)
#' fixest::etable(ols, extralines = mosaic_extralines(mosaic_feols(ols), keep = "union"))
#' @export
mosaic_extralines <- function(
  fit,
  ...,
  keep = NULL,
  agg = NULL,
  conf.level = NULL,
  digits = 4,
  dict = NULL,
  estimate = NULL
) {
  columns <- unname(listed_fits(c(if (!missing(fit)) list(fit), list(...)), refuse_as_column))
  filled <- lengths(columns) > 0
  fits <- if (any(filled)) columns[filled] else refuse_as_column(NULL)
  level <- check_level(conf.level %||% fits[[1]]$conf.level)
  dict <- table_dictionary(dict)
  digits <- check_count(digits, "digits", most = 15)
  if (!is.null(agg)) {
    at <- takes_agg(fits, agg)
    fits[at] <- lapply(fits[at], function(x) {
      with_table(x, targets_of(x, agg), level, thread_count())
    })
  }
  terms <- unique(unlist(lapply(fits, function(fit) fit$table$term)))
  terms <- if (is.null(keep)) setdiff(terms, "(Intercept)") else terms[kept_terms(keep, terms)]
  methods <- vapply(fits, method_label, "")
  mixed <- any(methods != methods[1])
  rows <- lapply(terms, function(term) {
    cells <- matrix("", 3, length(columns))
    cells[, filled] <- vapply(fits, table_cells, character(3), term, level, digits)
    what <- c(paste(percent(level), "interval"), "p-value", "estimate")
    rows <- stats::setNames(
      split(cells, 1:3),
      paste0(if (mixed) "Mosaic" else methods[1], " ", what, ": ", term_label(term, dict))
    )
    own <- check_flag(estimate %||% any(vapply(fits, differs_from_ols, NA, term)), "estimate")
    rows[c(TRUE, TRUE, own)]
  })
  own <- replace(character(length(columns)), filled, sub("^Mosaic ", "", methods))
  c(unlist(rows, recursive = FALSE), if (mixed) list(`Mosaic method` = own))
}

refuse_as_column <- function(x) {
  fail_argument(
    "fit",
    "a result of `mosaic_lm()`, `mosaic_feols()` or `mosaic_gls()`",
    x,
    i = "The options are `keep`, `agg`, `conf.level`, `digits`, `dict` and `estimate`."
  )
}

table_cells <- function(fit, term, level, digits) {
  if (!term %in% fit$table$term) {
    return(character(3))
  }
  targets <- pick_targets(fit, term)
  flipped <- if (level == fit$conf.level) {
    min.p <- fit[["min.p"]][match(term, fit$table$term)]
    list(table = table_at(fit, targets, level), set = fit[["conf.set"]], min.p = min.p)
  } else {
    flip_and_warn(fit, targets, level, thread_count())
  }
  row <- flipped$table
  numbers <- c(row$estimate, row$std.error, row$conf.low, row$conf.high)
  set <- flipped[["set"]] %||% rbind(numbers[3:4])
  lowest <- at_floor(row$p.value, flipped[["min.p"]]) && row$p.value > 0.001
  mark <- if (is_open(row)) {
    " (unbounded)"
  } else if (lowest) {
    " (lowest possible)"
  }
  p <- paste0(format_p(row$p.value), if (!is.na(row$p.value)) mark)
  c(format_set(set, numbers, digits), p, format_alike(numbers, digits)[1])
}

differs_from_ols <- function(fit, term) {
  ols <- fit[["ols"]][match(term, fit$ols$term), ]
  gap <- fit$table$estimate[match(term, fit$table$term)] - ols$estimate
  !is.null(ols) && isTRUE(abs(gap) > 1e-6 * max(abs(ols$estimate), ols$std.error, 0, na.rm = TRUE))
}

table_dictionary <- function(dict) {
  if (isFALSE(dict)) {
    return(NULL)
  }
  if (!is.null(dict) && !isTRUE(dict) && !(is.character(dict) && rlang::is_named(dict))) {
    fail_argument("dict", "a named character vector, or `FALSE`", dict)
  }
  session <- getOption("fixest_etable")[["dict"]]
  if (is.null(dict) && isFALSE(session)) {
    return(NULL)
  }
  # As in `etable()`, the argument takes the place of the tables' own default.
  own <- dict %||% session
  c(if (is.character(own)) own, getOption("fixest_dict"))
}

# A term with a variable in the dictionary is worded as `etable()` words it. Others keep the names
# that every method here knows them by.
term_label <- function(term, dict) {
  if (term %in% names(dict)) {
    return(dict[[term]])
  }
  words <- strsplit(strsplit(sub("^fit_", "", term), "(?<!:):(?!:)", perl = TRUE)[[1]], "::")
  if (!any(unlist(words) %in% names(dict))) {
    return(term)
  }
  worded <- function(names) {
    paste(ifelse(names %in% names(dict), dict[names], names), collapse = " = ")
  }
  paste(vapply(words, worded, ""), collapse = " x ")
}
