#' @rdname mosaic_lm-methods
#' @export
plot.mosaic_lm <- function(x, parm, level = x$conf.level, ...) {
  x <- current_format(x)
  terms <- x$table$term
  parm <- if (missing(parm)) seq_along(terms) else check_terms(parm, terms, x$collinear, "parm")
  table <- table_at(x, parm, check_level(level, "level"))
  y <- rev(seq_along(parm))
  old <- make_room(table$term)
  on.exit(graphics::par(old))
  open_plot(
    list(
      xlim = padded_range(c(0, table$estimate, table$conf.low, table$conf.high)),
      ylim = c(0.5, length(y) + 0.5),
      xlab = sprintf("Estimate and %s mosaic interval", percent(level)),
      ylab = "",
      yaxt = "n"
    ),
    ...
  )
  graphics::axis(2, y, table$term, las = 1, tick = FALSE)
  graphics::abline(v = 0, col = ink$guide, lty = 3)
  graphics::segments(table$conf.low, y, table$conf.high, y, col = ink$main, lwd = 2)
  open <- is.infinite(table$conf.low)
  if (any(open)) {
    edges <- graphics::par("usr")[1:2]
    graphics::arrows(
      edges[1],
      y[open],
      edges[2],
      y[open],
      code = 3,
      length = 0.08,
      col = ink$accent,
      lty = 2
    )
    notes <- ifelse(is.na(table$estimate[open]), "not identified", "unbounded")
    graphics::text(edges[2], y[open], notes, adj = c(1.2, -0.5), col = ink$accent, cex = 0.8)
  }
  graphics::points(table$estimate, y, pch = 19, col = ifelse(open, ink$accent, ink$main))
  invisible(x)
}
