#' @export
plot.mosaic_ci <- function(x, ..., clustered = FALSE, col = NULL, pch = NULL, lwd = NULL) {
  result <- current_format(x)
  ols <- if (check_flag(clustered, "clustered")) stored_ols(result)
  draw_curve(result, ols, col, pch, lwd, ...)
  invisible(x)
}

stored_ols <- function(x) {
  if (is.null(x$ols)) {
    fail(
      "argument",
      "This interval has no clustered one to draw.",
      i = "Take a term of a `mosaic_feols()` fit, or plot the fit itself with `clustered = TRUE`."
    )
  }
  bounds <- clustered_bounds(x$ols, x$ols$term, attr(x$conf.int, "conf.level"))
  list(conf.low = bounds[1], conf.high = bounds[2])
}

# The p-value of each null value. `ols` has the ends of a clustered interval to mark.
draw_curve <- function(x, ols, col, pch, lwd, ...) {
  if (is.na(x$p.value)) {
    fail(
      "term",
      "The term is not identified, so there is nothing to plot.",
      i = "See `mosaic_plan()` for an invariance that can."
    )
  }
  set <- x$conf.set %||% rbind(x$conf.int)
  marks <- c(ols$conf.low, ols$conf.high)
  limits <- list(...)$xlim %||% padded_range(c(curve_range(x, set), x$null.value, marks))
  nulls <- seq(limits[1], limits[2], length.out = 600)
  axes <- list(xlab = paste("Null value of", names(x$estimate)), ylab = "p-value")
  open_plot(c(list(xlim = limits, ylim = 0:1), axes), ...)
  box <- graphics::par("usr")
  for (piece in seq_len(nrow(set))) {
    graphics::rect(
      max(set[piece, 1], box[1]),
      0,
      min(set[piece, 2], box[2]),
      1,
      col = ink$fill,
      border = NA
    )
  }
  graphics::abline(h = 1 - attr(x$conf.int, "conf.level"), col = ink$guide, lty = 2)
  graphics::abline(v = marks, col = ink$other, lty = 3)
  p <- p_values_at(as_evidence(x), nulls, x$alternative, thread_count())
  graphics::lines(nulls, p, col = col %||% ink$main, lwd = lwd %||% 2)
  graphics::points(x$null.value, x$p.value, pch = pch %||% 19, col = ink$accent)
  graphics::mtext(curve_caption(x, set, marks), cex = 0.85)
}

curve_range <- function(x, set) {
  breaks <- flip_terms(x, column_targets(names(x$estimate)), 0.95, thread_count())$breaks
  spread <- c(x$estimate + c(-4, 4) * max(x$stderr, 0, na.rm = TRUE), set)
  ends <- range(breaks, spread, x$null.value, finite = TRUE)
  ends + c(-1, 1) * diff(ends) * (length(breaks) > 0) * if (all(is.finite(set))) 0.2 else 1
}

curve_caption <- function(x, set, marks) {
  shape <- if (nrow(set) == 0) {
    " (empty)"
  } else if (all(is.infinite(x$conf.int))) {
    " (unbounded)"
  } else {
    ""
  }
  sprintf(
    "Shaded: %s %s%s. %sDot: p = %s at %s.",
    percent(attr(x$conf.int, "conf.level")),
    sub("Mosaic ", "", x$method),
    shape,
    if (length(marks) > 0) "Dotted: clustered. " else "",
    format_p(x$p.value),
    format(unname(x$null.value))
  )
}
