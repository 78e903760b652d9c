#' @export
plot.mosaic_test <- function(x, ..., col = NULL, lwd = NULL) {
  test <- current_format(x)
  if (length(test$runs) > 1) {
    old <- graphics::par(mfrow = rev(grDevices::n2mfrow(length(test$runs))))
    on.exit(graphics::par(old))
  }
  title <- sprintf(
    "Are the errors in %s independent across %s (%s)?",
    outcome_of(test),
    if (is.null(test$labels$grouping)) "clusters" else "regions",
    test$labels[["cluster"]]
  )
  for (run in test$runs) {
    draw_run(run, title, col %||% ink$accent, lwd %||% 2, ...)
  }
  invisible(x)
}

draw_run <- function(run, title, col, lwd, ...) {
  values <- run$randomization
  # A break just under the observed value, so that the shaded bars are the p-value.
  width <- max(diff(range(values)), 1e-6) / min(40, length(values))
  steps <- (range(values, run$statistic) - run$statistic) / width
  breaks <- run$statistic - 1e-8 + width * seq(floor(steps[1]), floor(steps[2]) + 1)
  bars <- graphics::hist(values, breaks, plot = FALSE, fuzz = 0)
  old <- trim_margins(0.6, main = title, sub = list(...)[["sub"]])
  on.exit(restore_margins(old))
  room <- graphics::par("pin")[1] + 1.5 * graphics::par("mai")[4]
  open_plot(
    list(
      xlim = range(breaks),
      ylim = c(0, max(bars$density)),
      main = title,
      font.main = 1,
      cex.main = max(0.5, min(1.2, room / graphics::strwidth(title, "inches"))),
      ylab = "Density",
      xlab = sprintf("Statistic under flips (%s)", invariance_label(run$invariance))
    ),
    ...
  )
  fill <- ifelse(bars$mids > run$statistic, grDevices::adjustcolor(col[1], 0.55), ink$fill)
  graphics::plot(bars, freq = FALSE, col = fill, border = "white", add = TRUE)
  graphics::abline(v = run$statistic, col = col[1], lwd = lwd)
  caption <- sprintf("Observed: %.2f. Shaded tail: p = %s", run$statistic, format_p(run$p.value))
  graphics::mtext(caption, col = col[1], cex = 0.85)
}
