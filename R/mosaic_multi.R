#' Several models from one call
#'
#' [mosaic_lm()] and [mosaic_feols()] return a named list of fits when the call stands for several
#' models: `c(y1, y2) ~`, `sw()`, `sw0()`, `csw()`, `csw0()` or `mvsw()` in the formula, `split` or
#' `fsplit`, or a `fixest_multi` as the model. The names say what differs between the models. One
#' that has no regressor, or whose sample cannot be fitted, is left out with a word.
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
  for_each_fit(object, summary, list(...), parent.frame())
}

# A fit without its data looks for them where the method was called.
for_each_fit <- function(fits, method, arguments, caller) {
  lapply(fits, function(fit) do.call(method, c(list(fit), arguments), envir = caller))
}

#' @export
update.mosaic_multi <- function(object, ...) {
  new_multi(for_each_fit(object, update, list(...), parent.frame()))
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
  unclass(x)
}

#' @export
`[[.mosaic_multi` <- function(x, i) {
  unclass(x)[[i]]
}

#' @export
`[.mosaic_multi` <- function(x, i) {
  structure(unclass(x)[i], class = class(x))
}
