#' @export
print.mosaic_ci <- function(x, digits = 4, ...) {
  check_dots(..., allowed = print_arguments)
  x <- current_format(x)
  table <- tidy(x)
  level <- attr(x$conf.int, "conf.level")
  null <- unname(x$null.value)
  relation <- c(two.sided = "not equal to", less = "less than", greater = "greater than")
  cat_wrapped(paste0(x$method, ": ", x$data.name))
  cat("\n")
  if (!is.null(x[["short_name"]])) {
    table$term <- x$short_name
    x[["ols"]] <- if (!is.null(x[["ols"]])) replace(x$ols, "term", x$short_name)
  }
  print_coefficients(
    table,
    level,
    digits,
    null,
    x[names(x) != "ols" | x$alternative == "two.sided"]
  )
  estimator_of(x)$alert(x)
  cat_wrapped(c(
    sprintf("Alternative: the coefficient is %s %s.", relation[[x$alternative]], format(null)),
    table_notes(x, table, x$alternative),
    estimate_line(x),
    interval_footer(x, x$alternative),
    flips_line(x$flipped, x$draws)
  ))
  invisible(x)
}

#' @export
tidy.mosaic_ci <- function(
  x,
  conf.level = attr(x$conf.int, "conf.level"),
  ...,
  conf.int = TRUE,
  exponentiate = FALSE
) {
  check_dots(..., allowed = table_arguments)
  x <- current_format(x)
  ends <- interval_at(x, check_level(conf.level))
  table <- new_table(names(x$estimate), unname(x$estimate), x$stderr, x$p.value, ends[1], ends[2])
  table <- tidied(table, conf.int, exponentiate)
  new_frame(c(table, list(method = x$method, alternative = x$alternative)))
}

interval_at <- function(x, level) {
  if (level == attr(x$conf.int, "conf.level")) {
    return(x$conf.int[1:2])
  }
  target <- column_targets(names(x$estimate))
  table <- flip_and_warn(x, target, level, thread_count(), x$alternative, x$null.value[[1]])$table
  c(table$conf.low, table$conf.high)
}

#' @export
coef.mosaic_ci <- function(object, ...) {
  check_dots(..., allowed = "complete")
  current_format(object)$estimate
}

#' @export
confint.mosaic_ci <- function(object, parm, level = attr(object$conf.int, "conf.level"), ...) {
  check_dots(...)
  x <- current_format(object)
  if (!missing(parm)) {
    check_terms(parm, names(x$estimate), name = "parm")
  }
  ends <- interval_at(x, check_level(level, "level"))
  matrix(ends, 1, dimnames = list(names(x$estimate), end_labels(level, x$alternative)))
}
