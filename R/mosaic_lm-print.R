#' @rdname mosaic_lm-methods
#' @export
print.mosaic_lm <- function(x, digits = 4, ...) {
  x <- current_format(x)
  cat_wrapped(paste("Mosaic regression:", deparse1(x$formula)))
  cat("\n")
  print_coefficients(x$table, x$conf.level, digits)
  cat("\n")
  cat_wrapped(c(
    if (length(x$collinear) > 0) sprintf("Dropped as collinear: %s.", toString(x$collinear)),
    unbounded_note(x$table, informative_tiles(x)),
    footer_lines(x),
    flips_line(informative_tiles(x), x$draws)
  ))
  invisible(x)
}

#' @export
print.summary.mosaic_lm <- function(x, digits = 4, ...) {
  print.mosaic_lm(x, digits)
  share <- function(x) {
    ifelse(is.na(x), "NA", paste0(formatC(100 * x, digits = 3, format = "fg"), "%"))
  }
  cat("\n")
  print_table(
    x$table$term,
    list(
      "Informative tiles" = x$table$informative.tiles,
      "Largest tile's share" = share(x$table$largest.share),
      "Variation used" = share(x$table$variation.share)
    )
  )
  if (all(is.na(x$table$variation.share))) {
    cat_wrapped("The variation used needs the data in memory, and they were not found.")
  }
  invisible(x)
}
