#' @export
plot.mosaic_ci <- function(
  x,
  ...,
  clustered = FALSE,
  dict = NULL,
  col = NULL,
  pch = NULL,
  lwd = NULL,
  exponentiate = FALSE
) {
  result <- current_format(x)
  ols <- if (check_flag(clustered, "clustered")) stored_ols(result)
  draw_curve(result, ols, table_dictionary(dict), col, pch, lwd, exponentiate, ...)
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
  check_errors_known(x, x$ols)
  level <- if (x$alternative == "two.sided") level_of(x) else 2 * level_of(x) - 1
  bounds <- clustered_bounds(x$ols, x$ols$term, level)
  list(
    conf.low = bounds[1][x$alternative != "less"],
    conf.high = bounds[2][x$alternative != "greater"]
  )
}

# The p-value of each null value. `ols` has the ends of a clustered interval to mark.
draw_curve <- function(x, ols, dict, col, pch, lwd, exponentiate, ...) {
  if (is.na(x$p.value)) {
    fail(
      "term",
      "The term is not identified, so there is nothing to plot.",
      i = "See `mosaic_plan()` for an invariance that can."
    )
  }
  set <- x$conf.set %||% rbind(x$conf.int)
  marks <- c(ols$conf.low, ols$conf.high)
  shown <- if (check_flag(exponentiate, "exponentiate")) exp else identity
  limits <- list(...)$xlim %||% shown(padded_range(c(curve_range(x, set), x$null.value, marks)))
  nulls <- seq(limits[1], limits[2], length.out = 600)
  nulls <- if (exponentiate) log(nulls[nulls > 0]) else nulls
  what <- if (exponentiate) tolower(ratio_label(list(x))) else "effect"
  names <- term_labels(c(x[["short_name"]] %||% names(x$estimate), outcome_of(x)), dict)
  label <- sprintf("Supposed %s of %s on %s", what, names[1], names[2])
  axes <- list(xlab = label, ylab = "p-value")
  old <- trim_margins(1.6, ...)
  on.exit(restore_margins(old))
  open_plot(c(list(xlim = limits, ylim = 0:1), axes), ...)
  box <- graphics::par("usr")
  for (interval in seq_len(nrow(set))) {
    graphics::rect(
      max(shown(set[interval, 1]), box[1]),
      0,
      min(shown(set[interval, 2]), box[2]),
      1,
      col = ink$fill,
      border = NA
    )
  }
  graphics::abline(h = 1 - attr(x$conf.int, "conf.level"), col = ink$guide, lty = 2)
  graphics::abline(v = shown(as.double(marks)), col = ink$other, lty = 3)
  p <- p_values_at(as_evidence(x), nulls, x$alternative, thread_count())
  graphics::lines(shown(nulls), p, col = col %||% ink$main, lwd = lwd %||% 2)
  graphics::points(shown(x$null.value), x$p.value, pch = pch %||% 19, col = ink$accent)
  graphics::mtext(curve_caption(x, set, marks, what, shown), line = c(0.9, 0), cex = 0.85)
}

curve_range <- function(x, set) {
  breaks <- flip_terms(x, column_targets(names(x$estimate)), 0.95, thread_count())$breaks
  marks <- c(x$estimate + c(-4, 4) * max(x$stderr, 0, na.rm = TRUE), set)
  ends <- range(breaks, marks, x$null.value, finite = TRUE)
  ends + c(-1, 1) * diff(ends) * (length(breaks) > 0) * if (all(is.finite(set))) 0.2 else 1
}

curve_caption <- function(x, set, marks, what, shown) {
  shape <- if (nrow(set) == 0) {
    " (empty)"
  } else if (all(is.infinite(x$conf.int))) {
    " (unbounded)"
  } else {
    ""
  }
  level <- percent(level_of(x))
  errors <- x$labels$errors %||% "clustered"
  dotted <- sprintf(" Dotted: the %s interval.", sub("^Two", "two", errors))
  c(
    paste0(
      "Shaded: the ",
      level,
      " ",
      sub("^M", "m", x$method),
      shape,
      ".",
      if (length(marks) > 0) dotted
    ),
    sprintf(
      "The dot tests whether the %s is %s, and has p = %s.",
      what,
      format(shown(unname(x$null.value))),
      format_p(x$p.value)
    )
  )
}
