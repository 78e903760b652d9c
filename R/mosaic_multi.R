#' Several models from one call
#'
#' [mosaic_lm()] and [mosaic_feols()] return a named list of fits when the call stands for several
#' models: `c(y1, y2) ~`, `sw()`, `sw0()`, `csw()`, `csw0()` or `mvsw()` in the formula, `split` or
#' `fsplit`, or a `fixest_multi` as the model. The names say what differs between the models. One
#' that has no regressor, or whose sample cannot be fitted, is left out with a word. Choose models
#' by name or position, as in `fits[1:2]`.
#'
#' Each element is an ordinary fit. The list can be passed to `modelsummary::modelsummary()` and
#' [mosaic_extralines()]. It inherits from `fixest_multi` only because modelsummary takes no other
#' class as a list of models; fixest's own functions cannot read it.
#'
#' @param x,object A list of class `mosaic_multi`.
#' @param ... Passed to the [method for each fit][mosaic_lm-methods].
#' @return `tidy()` and `glance()` stack those of the fits, with their names in a column `model`.
#'   `coef()`, `confint()`, `residuals()`, `formula()` and `summary()` give a list with an element
#'   for each fit, and `update()` a new `mosaic_multi`.
#' @examples
#' set.seed(1)
#' fits <- mosaic_feols(wage ~ union | id + year, wages, cluster = ~id, split = ~ethn)
#' tidy(fits, conf.int = TRUE)
#' @name mosaic_multi
NULL

#' @rdname mosaic_multi
#' @export
print.mosaic_multi <- function(x, ...) {
  for (i in seq_along(x)) {
    cat(if (i > 1) "\n", "### ", names(x)[i], "\n", sep = "")
    print(x[[i]], ...)
  }
  invisible(x)
}

#' @rdname mosaic_multi
#' @export
tidy.mosaic_multi <- function(x, ...) {
  stacked_by_model(lapply(x, tidy, ...))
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
summary.mosaic_multi <- function(object, ...) {
  summaries <- for_each_fit(object, summary, list(...), parent.frame())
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
vcov.mosaic_multi <- function(object, ...) vcov.mosaic_lm(object)

#' @export
fitted.mosaic_multi <- function(object, ...) fitted.mosaic_lm(object)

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
coef.mosaic_multi <- function(object, ...) {
  lapply(object, coef, ...)
}

#' @export
confint.mosaic_multi <- function(object, ...) {
  lapply(object, confint, ...)
}

#' @export
formula.mosaic_multi <- function(x, ...) {
  lapply(x, formula, ...)
}

#' @export
plot.mosaic_multi <- function(x, ...) {
  old <- graphics::par(mfrow = grDevices::n2mfrow(length(x), asp = 1.3))
  on.exit(graphics::par(old))
  for (i in seq_along(x)) {
    arguments <- utils::modifyList(list(main = names(x)[i]), list(...))
    do.call(graphics::plot, c(list(x[[i]]), arguments), envir = parent.frame())
  }
  invisible(x)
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
