#' @export
print.mosaic_test <- function(x, digits = 3, ...) {
  x <- current_format(x)
  cat_wrapped(paste0(x$method, ": ", x$data.name))
  cat("\n")
  cat_wrapped(c(
    sprintf("Null: errors are independent across clusters (%s).", x$labels$cluster),
    sprintf(
      "%s = %s, p-value = %s (smallest attainable %s)",
      names(x$statistic),
      format(x$statistic, digits = digits),
      format_p(x$p.value),
      format_p(x$min.p)
    )
  ))
  cat("\n")
  several <- length(x$runs) > 1
  print_table(
    paste0(if (several) paste0(x$parts$invariance, ": "), x$parts$part),
    c(
      list(z = sprintf("%.2f", x$parts$statistic), "p-value" = format_p(x$parts$p.value)),
      if (nrow(x$parts) > 1) list(Adjusted = format_p(x$parts$adj.p.value))
    )
  )
  cat("\n")
  cat_wrapped(c(
    if (several) sprintf("%d invariances are combined by Bonferroni.", length(x$runs)),
    if (!x$robust) {
      "With your own statistic, the test is exact under the invariance but not robust without it."
    },
    footer_lines(x),
    unlist(lapply(x$runs, run_lines, x))
  ))
  invisible(x)
}

run_lines <- function(run, test) {
  tiles <- max(run$tiles$tile)
  c(
    paste("Invariance:", describe_invariance(run$invariance)),
    if (length(run$skipped) > 0) sprintf("Left out as degenerate: %s.", listed(run$skipped)),
    sprintf(
      "Tiles: %s%s.",
      with_commas(tiles),
      if (tiles < nrow(run$tiles)) "; dependence within a tile is not tested" else ""
    ),
    flips_line(run$flipped, test$draws)
  )
}

#' @export
tidy.mosaic_test <- function(x, ...) {
  x <- current_format(x)
  new_frame(list(
    statistic = unname(x$statistic),
    p.value = x$p.value,
    min.p = x$min.p,
    method = x$method,
    alternative = x$alternative
  ))
}

#' @export
plot.mosaic_test <- function(x, ...) {
  x <- current_format(x)
  if (length(x$runs) > 1) {
    old <- graphics::par(mfrow = rev(grDevices::n2mfrow(length(x$runs))))
    on.exit(graphics::par(old))
  }
  for (run in x$runs) {
    bars <- graphics::hist(
      run$randomization,
      breaks = min(40, length(run$randomization)),
      plot = FALSE
    )
    open_plot(
      list(
        xlim = range(bars$breaks, run$statistic),
        ylim = c(0, max(bars$density)),
        ylab = "Density",
        xlab = sprintf("Statistic under flips (%s)", invariance_label(run$invariance))
      ),
      ...
    )
    graphics::plot(bars, freq = FALSE, col = ink$fill, border = "white", add = TRUE)
    graphics::abline(v = run$statistic, col = ink$accent, lwd = 2)
    graphics::mtext(
      sprintf("Observed: %.2f, p = %s", run$statistic, format_p(run$p.value)),
      col = ink$accent,
      cex = 0.85
    )
  }
  invisible(x)
}
