#' A regression table with mosaic intervals and stars
#'
#' Gives the table of `fixest::etable()`, as text or LaTeX, with the mosaic interval under each
#' coefficient and stars from the mosaic p-values. The fixed effects and fit statistics stay. A row
#' names each column's method and what it flips, and a note gives its guarantee.
#'
#' A fixest fit is first passed to [mosaic_feols()], or to [mosaic_feglm()] if it is not linear,
#' with their defaults; [set.seed()] governs the draws. For other settings, call the verb yourself.
#' To keep fixest's errors in the table and add ours beneath them, use [mosaic_extralines()].
#'
#' An unbounded term has no stars. Terms that get no interval, such as the controls of a model with
#' instruments, show their estimates alone. An instrument's confidence set is shown as the smallest
#' interval that holds it, and the note gives it in full if it is no interval.
#'
#' The fit statistics are those of fixest's fit of the same model, also for [mosaic_lm()] and
#' [mosaic_gls()]. They are left blank where that cannot be had: for a saved or lean fit whose data
#' are not found, or a model in plm's differences.
#'
#' @param ... Mosaic fits, fixest fits and lists of either: a column for each model. Then any named
#'   arguments of `fixest::etable()`, such as `tex`, `file`, `dict`, `keep`, `order`, `headers` and
#'   `notes`. Those that would change the errors, such as `vcov` and `cluster`, are refused.
#' @param agg `NULL`, or a string such as `"att"` that averages the terms of event studies, as in
#'   [tidy.mosaic_lm()].
#' @param ci A number between 0 and 1: the intervals' level. The default is the first fit's.
#' @param coefstat `"confint"` or `"pvalue"`: what stands under each coefficient.
#' @return What `fixest::etable()` returns. A table as text prints its notes beneath it.
#' @seealso `vignette("reporting")`.
#' @examplesIf requireNamespace("fixest", quietly = TRUE)
#' set.seed(1)
#' ols <- fixest::feols(wage ~ csw(union, married) | id + year, wages, cluster = ~id)
#' mosaic_etable(ols)
#' mosaic_etable(ols, tex = TRUE, dict = c(union = "In a union"))
#' @export
mosaic_etable <- function(..., agg = NULL, ci = NULL, coefstat = c("confint", "pvalue")) {
  minding_memory({
    need_package("fixest", "for its tables")
    coefstat <- check_choice(coefstat, "coefstat", c("confint", "pvalue"))
    given <- with_context(list(...), "argument", "Could not evaluate an argument.")
    is_model <- !nzchar(rlang::names2(given)) | vapply(given, holds_fits, NA)
    options <- check_table_options(given[!is_model])
    written <- as.list(substitute(list(...)))[-1]
    models <- table_models(with_written_names(given, written)[is_model])
    columns <- table_columns(models, parent.frame())
    fits <- Filter(length, lapply(columns, `[[`, "fit"))
    level <- check_level(ci %||% c(lapply(fits, level_of), 0.95)[[1]], "ci")
    columns <- lapply(with_aggregates(columns, agg), with_cells, level)
    options <- with_table_text(options, columns, level, coefstat)
    run_etable(columns, c(options, list(ci = level, coefstat = coefstat)))
  })
}

holds_fits <- function(x) {
  is_fit(x) ||
    inherits(x, c("fixest", "fixest_multi")) ||
    (rlang::is_bare_list(x) && any(vapply(x, holds_fits, NA)))
}

with_written_names <- function(given, written) {
  names(given) <- rlang::names2(given)
  variables <- names(given) == "" & vapply(written, is.symbol, NA)
  variables <- variables & !grepl("^[.][.][0-9]+$", as.character(written))
  `names<-`(given, replace(names(given), variables, as.character(written[variables])))
}

check_table_options <- function(options) {
  errors <- c("vcov", ".vcov", ".vcov_args", "se", "cluster", "ssc")
  for (name in intersect(names(Filter(length, options)), errors)) {
    fail(
      "argument",
      sprintf("`%s` cannot be changed in a table of mosaic intervals.", name),
      i = "Change it in the fit, as in `mosaic_feols(fit, cluster = ~ state)`."
    )
  }
  if (!identical(as.double(options[["stage"]] %||% 2), 2)) {
    fail(
      "unsupported",
      "`mosaic_etable()` does not show the first `stage`.",
      i = "Fit it as a model of its own, with the instruments as regressors, and pass that."
    )
  }
  if (isFALSE(options[["keepFactors"]])) {
    fail("unsupported", "`keepFactors = FALSE` is not supported.", i = "Use `drop = \"factor\"`.")
  }
  options[setdiff(names(options), c(errors, "stage"))]
}

# fixest heads each column by the name under which it is passed.
run_etable <- function(columns, options) {
  names <- make.unique(names(columns))
  hosts <- list2env(stats::setNames(lapply(columns, `[[`, "host"), names), parent = baseenv())
  with_context(
    do.call(fixest::etable, c(lapply(names, as.name), options), envir = hosts),
    "argument",
    "fixest could not make the table.",
    i = "See `?fixest::etable` for its arguments."
  )
}
