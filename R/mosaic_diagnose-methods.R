#' @export
tidy.mosaic_diagnosis <- function(x, ...) {
  check_dots(..., allowed = table_arguments)
  x <- current_format(x)
  x$summary
}

#' @export
print.mosaic_diagnosis <- function(x, digits = 2, ...) {
  check_dots(..., allowed = print_arguments)
  x <- current_format(x)
  cat_wrapped(paste("Split-sample diagnostics:", x$data.name))
  troubles <- c(Unidentified = "unidentified", Unbounded = "unbounded", Failed = "failed")
  troubles <- troubles[colSums(x$summary[troubles]) > 0]
  fixed <- function(x) formatC(x, digits = digits, format = "f")
  for (term in unique(x$summary$term)) {
    table <- x$summary[x$summary$term == term, ]
    overlap <- x$overlap[x$overlap$term == term & x$overlap$alpha == 0.2, ]
    cat("\n", term, "\n", sep = "")
    print_table(
      paste0("  ", table$method),
      c(
        list(Ratio = fixed(table$ratio), Width = fixed(table$width.ratio)),
        list(Overlap = fixed(overlap$empirical), Expected = fixed(overlap$theoretical)),
        if (length(troubles) > 0) {
          c(list(Splits = table$splits), lapply(troubles, function(name) table[[name]]))
        }
      )
    )
  }
  cat("\n")
  cat_wrapped(c(
    "Ratio: squared difference between folds over its predicted variance; 1 is right.",
    "Width: median width of 95% intervals, relative to cluster-robust OLS.",
    "Overlap: share of splits whose two 80% intervals overlap.",
    if (length(troubles) > 0) {
      "Splits: those with two bounded intervals. Other folds are counted, as infinitely wide."
    },
    sprintf(
      "%s %s. They share one data set, so ratios are noisy.",
      counted(ncol(x$first.fold), "split"),
      x$splitting
    ),
    footer_lines(x)
  ))
  invisible(x)
}
