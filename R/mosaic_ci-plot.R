#' @export
plot.mosaic_ci <- function(x, ...) {
  x <- current_format(x)
  if (is.na(x$estimate)) {
    fail(
      "term",
      "The term is not identified, so there is nothing to plot.",
      i = "See `mosaic_plan()` for an invariance that can."
    )
  }
  reach <- 4 * max(x$stderr, 0, na.rm = TRUE)
  limits <- list(...)$xlim %||%
    padded_range(c(x$estimate + c(-reach, reach), x$conf.int, x$null.value))
  nulls <- seq(limits[1], limits[2], length.out = 600)
  curve <- call_core("p_curve", c(flip_request(x, 1), list(nulls = nulls)), thread_count())
  level <- attr(x$conf.int, "conf.level")
  open_plot(
    list(
      xlim = limits,
      ylim = 0:1,
      xlab = paste("Null value of", names(x$estimate)),
      ylab = "p-value"
    ),
    ...
  )
  box <- graphics::par("usr")
  graphics::rect(
    max(x$conf.int[1], box[1]),
    0,
    min(x$conf.int[2], box[2]),
    1,
    col = ink$fill,
    border = NA
  )
  graphics::abline(h = 1 - level, col = ink$guide, lty = 2)
  graphics::lines(nulls, c(p_value(curve, x$alternative)), col = ink$main, lwd = 2)
  graphics::points(x$null.value, x$p.value, pch = 19, col = ink$accent)
  graphics::mtext(
    cex = 0.85,
    sprintf(
      "Shaded: %s interval%s. Dot: p = %s at %s.",
      percent(level),
      if (all(is.infinite(x$conf.int))) " (unbounded)" else "",
      format_p(x$p.value),
      format(unname(x$null.value))
    )
  )
  invisible(x)
}
