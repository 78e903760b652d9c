#' Several fits side by side
#'
#' `mosaic_multi()` sets any mosaic fits side by side. The printout gives what their footers share
#' once, and the [plot][plot.mosaic_lm] draws them on one axis. Decide which to report before you
#' see them.
#'
#' The verbs return such a list when a call stands for several models: `c(y1, y2) ~`, `sw()`,
#' `sw0()`, `csw()`, `csw0()` or `mvsw()` in the formula, `split` or `fsplit`, or a `fixest_multi`
#' as the model. The names then say what differs. A model that has no regressor, or whose sample
#' cannot be fitted, is left out with a word.
#'
#' Each element is an ordinary fit, chosen by name or position, as in `fits[1:2]`. The list can be
#' passed to `modelsummary::modelsummary()` and [mosaic_extralines()]. Give modelsummary
#' `statistic = "conf.int"`: its default shows a standard error, from which neither the intervals
#' nor the stars are built. The list inherits from `fixest_multi` only because modelsummary takes no
#' other class as a list of models; fixest's own functions cannot read it.
#'
#' @param ... For `mosaic_multi()`, results of [mosaic_lm()], [mosaic_feols()] or [mosaic_gls()],
#'   their summaries, or lists of them. One without a name goes by its variable, or else by its
#'   method or formula. Methods pass these to the [method for each fit][mosaic_lm-methods].
#' @param x,object A list of class `mosaic_multi`.
#' @param agg As for [one fit][mosaic_lm-methods]. A model with nothing to aggregate keeps its
#'   terms.
#' @param digits A whole number of significant digits.
#' @return A named list of class `mosaic_multi`. `tidy()` and `glance()` stack those of the fits,
#'   with their names in a column `model`. `coef()`, `confint()`, `residuals()`, `formula()` and
#'   `summary()` give a list with an element for each fit, and `update()` a new `mosaic_multi`.
#' @examples
#' set.seed(1)
#' model <- wage ~ union + married | id + year
#' fits <- mosaic_multi(
#'   OLS = mosaic_feols(model, wages, cluster = ~id),
#'   GLS = mosaic_gls(model, wages, panel.id = ~ id + year)
#' )
#' plot(fits)
#'
#' tidy(mosaic_feols(model, wages, cluster = ~id, split = ~ethn), conf.int = TRUE)
#' @export
mosaic_multi <- function(...) {
  written <- as.list(substitute(list(...)))[-1]
  given <- with_context(list(...), "argument", "Could not evaluate a fit.")
  names(given) <- rlang::names2(given)
  variables <- names(given) == "" & vapply(written, is.symbol, NA) & vapply(given, is_fit, NA)
  variables <- variables & !duplicated(written) & !as.character(written) %in% names(given)
  names(given)[variables] <- as.character(written[variables])
  columns <- listed_fits(given, refuse_as_fit)
  filled <- lengths(columns) > 0
  if (!any(filled)) {
    refuse_as_fit(NULL)
  }
  names(columns) <- distinct_names(columns)
  structure(new_multi(columns[filled]), columns = if (!all(filled)) names(columns))
}

is_fit <- function(x) {
  inherits(x, c("mosaic_lm", "summary.mosaic_lm"))
}

# A fit or `NULL` for each column of a table. A list's name goes before those of its elements.
listed_fits <- function(fits, refuse) {
  one <- function(x, name) {
    if (is.null(x) || is_fit(x)) {
      return(stats::setNames(list(if (!is.null(x)) current_format(summarised_fit(x))), name))
    }
    if (!inherits(x, "mosaic_multi") && !rlang::is_bare_list(x)) {
      refuse(x)
    }
    columns <- attr(x, "columns")
    x <- if (is.null(columns)) unclass(x) else stats::setNames(unclass(x)[columns], columns)
    own <- listed_fits(x, refuse)
    if (nzchar(name) && length(own) > 0) {
      names(own) <- paste0(name, "; ", distinct_names(own))
    }
    own
  }
  do.call(c, unname(Map(one, fits, rlang::names2(fits))))
}

# The fits that `agg` applies to. One is enough; with none, the first says why not.
takes_agg <- function(fits, agg) {
  takes <- function(fit) {
    tryCatch(is.list(targets_of(current_format(fit), agg)), mosaicpanel_error = function(e) FALSE)
  }
  taking <- vapply(fits, takes, NA)
  if (any(taking)) taking else seq_along(fits) == 1
}

# For each fit, `agg` or `NULL`.
agg_by_fit <- function(fits, agg) {
  lapply(takes_agg(fits, agg), function(takes) if (takes) agg)
}

with_each_agg <- function(fits, method, agg, ...) {
  Map(function(fit, agg) method(fit, ..., agg = agg), fits, agg_by_fit(fits, agg))
}

refuse_as_fit <- function(x) {
  fail_argument(
    "...",
    "results of `mosaic_lm()`, `mosaic_feols()` or `mosaic_gls()`",
    x,
    i = "Pass another package's fit through one of those, as in `mosaic_feols(fit)`."
  )
}

# A fit without a name of its own goes by the first thing that tells it from the others.
distinct_names <- function(fits) {
  names <- rlang::names2(fits)
  unclear <- names == "" | names %in% names[duplicated(names)]
  with_labels <- function(labels) {
    ifelse(unclear, paste0(names, ifelse(names == "", "", "; "), labels), names)
  }
  labels <- function(naming) {
    vapply(fits, function(fit) if (is.null(fit)) "none" else naming(fit), "")
  }
  namings <- list(method_label, outcome_of, function(fit) deparse1(fit$formula))
  tries <- lapply(namings, function(naming) with_labels(labels(naming)))
  numbered <- with_labels(sprintf("%s (%d)", labels(method_label), seq_along(fits)))
  Find(Negate(anyDuplicated), tries) %||% make.unique(numbered)
}

#' @rdname mosaic_multi
#' @export
print.mosaic_multi <- function(x, digits = 4, ...) {
  check_dots(..., allowed = print_arguments)
  fits <- lapply(x, current_format)
  footers <- lapply(fits, interval_footer)
  shared <- if (length(fits) > 1) Reduce(intersect, footers)
  for (i in seq_along(fits)) {
    cat("### ", names(fits)[i], "\n", sep = "")
    said <- print_fit(fits[[i]], setdiff(footers[[i]], shared), digits)
    if (length(said) > 0 && (i < length(fits) || length(shared) > 0)) {
      cat("\n")
    }
  }
  if (length(shared) > 0) {
    cat("### All models\n")
    cat_wrapped(shared)
  }
  invisible(x)
}

#' @rdname mosaic_multi
#' @export
tidy.mosaic_multi <- function(x, ..., agg = NULL) {
  stacked_by_model(with_each_agg(fits = x, method = tidy, agg = agg, ...))
}

#' @rdname mosaic_multi
#' @export
glance.mosaic_multi <- function(x, ...) {
  stacked_by_model(lapply(x, glance, ...))
}

stacked_by_model <- function(tables) {
  models <- rep(names(tables), vapply(tables, nrow, 0L))
  new_frame(c(list(model = models), do.call(rbind, unname(tables))))
}

#' @rdname mosaic_multi
#' @export
summary.mosaic_multi <- function(object, ..., agg = NULL) {
  caller <- parent.frame()
  one <- function(fit, agg) do.call(summary, c(list(fit, ...), agg = agg), envir = caller)
  summaries <- with_each_agg(object, one, agg)
  structure(summaries, columns = attr(object, "columns"))
}

# A fit without its data looks for them where the method was called.
for_each_fit <- function(fits, method, arguments, caller) {
  lapply(fits, function(fit) do.call(method, c(list(fit), arguments), envir = caller))
}

#' @export
nobs.mosaic_multi <- function(object, ...) {
  unlist(lapply(object, nobs, ...))
}

#' @export
update.mosaic_multi <- function(object, ...) {
  fits <- for_each_fit(object, update, list(...), parent.frame())
  structure(new_multi(fits), columns = attr(object, "columns"))
}

#' @export
residuals.mosaic_multi <- function(object, ...) {
  for_each_fit(object, residuals, list(...), parent.frame())
}

#' @export
coef.mosaic_multi <- function(object, ..., agg = NULL) {
  with_each_agg(fits = object, method = coef, agg = agg, ...)
}

#' @export
confint.mosaic_multi <- function(object, ..., agg = NULL) {
  with_each_agg(fits = object, method = confint, agg = agg, ...)
}

#' @export
formula.mosaic_multi <- function(x, ...) {
  lapply(x, formula, ...)
}

# These keep the methods for `fixest_multi` away from a list that is not fixest's.

#' @export
as.list.mosaic_multi <- function(x, ...) {
  .subset(x, seq_along(x))
}

#' @export
`[[.mosaic_multi` <- function(x, i, ...) {
  at <- model_places(x, i, ...)
  if (length(at) != 1) {
    fail_argument("i", "one model's name or position", i)
  }
  .subset2(x, at)
}

#' @export
`[.mosaic_multi` <- function(x, i, ...) {
  structure(.subset(x, model_places(x, i, ...)), class = class(x))
}

model_places <- function(x, i, ...) {
  places <- stats::setNames(seq_along(x), names(x))
  at <- if (...length() == 0) tryCatch(places[i], error = function(error) NA) else NA
  if (anyNA(at)) {
    fail(
      "argument",
      "Models are chosen by their names or positions, as in `fits[1:2]`.",
      i = sprintf("The names are %s.", listed(shown_value(names(x))))
    )
  }
  at
}
