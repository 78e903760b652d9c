# The real estimate among the placebos, as they are if the treatment has no effect.

# More paths would hide each other.
paths_shown <- 200L

# `asked` says which arguments for intervals were given.
check_placebo_plot <- function(fit, asked) {
  if (is.null(fit[["placebo"]])) {
    fail("argument", "`placebos` is for fits of `mosaic_placebo()`.", i = "Leave it out.")
  }
  for (name in names(Filter(Negate(isFALSE), asked))) {
    cause <- sprintf("`%s` is about intervals, which `placebos = TRUE` does not draw.", name)
    fail("argument", cause, i = "Leave one of them out.")
  }
}

draw_placebos <- function(fit, targets, axis, dict, style, ...) {
  evidence <- averaged(as_evidence(fit), targets, thread_count())
  lines <- evidence$placebo$lines
  values <- lines$u + lines$v * rep(lines$estimate, each = nrow(lines$u))
  colnames(values) <- term_labels(colnames(values), dict)
  style <- utils::modifyList(list(col = ink$accent, pch = 19, lwd = 2), style)
  label <- paste("Effect on", term_labels(outcome_of(fit), dict))
  scaled <- if (!is.null(evidence$placebo$scales)) ", on its scale"
  old <- trim_margins(1.2, ...)
  on.exit(restore_margins(old))
  # Enumerated assignments that are neighbours share most of their clusters.
  rows <- round(seq(2, nrow(values), length.out = min(nrow(values) - 1, paths_shown)))
  shown <- values[rows, , drop = FALSE]
  if (!is.null(axis)) {
    axis$title <- term_labels(axis$title, dict)
    draw_paths(values[1, ], shown, axis, label, style, ...)
  } else if (ncol(values) > 1) {
    draw_strips(values[1, ], shown, label, style, ...)
  } else {
    shown <- values[-1, , drop = FALSE]
    draw_histogram(values[1, 1], shown, paste(label, "of", colnames(values)), style, ...)
  }
  count <- counted(nrow(shown), "placebo")
  if (nrow(shown) < nrow(values) - 1) {
    count <- paste(with_commas(nrow(shown)), "of", counted(nrow(values) - 1, "placebo"))
  }
  labels <- c("Real estimate  ", paste0(count, scaled))
  legend_above(labels, col = c(style$col[1], ink$guide), lwd = 2, text.width = NA)
}

faint <- function(count) {
  grDevices::adjustcolor(ink$other, min(0.5, max(0.12, 2.5 / sqrt(count))))
}

draw_histogram <- function(real, placebos, label, style, ...) {
  limits <- padded_range(c(real, placebos))
  bins <- min(60, max(15, 3 * sqrt(length(placebos))))
  bars <- graphics::hist(placebos, pretty(limits, bins), plot = FALSE)
  axes <- list(xlab = label, ylab = "Placebos", yaxs = "i")
  open_plot(c(list(xlim = limits, ylim = c(0, 1.08 * max(bars$counts, 1))), axes), ...)
  edges <- bars$breaks
  graphics::rect(edges[-length(edges)], 0, edges[-1], bars$counts, col = "grey75", border = "white")
  graphics::abline(v = real, col = style$col, lwd = style$lwd)
  graphics::points(real, 0, col = style$col, pch = style$pch, xpd = NA)
}

draw_strips <- function(real, placebos, label, style, ...) {
  y <- rev(seq_along(real))
  make_room(names(real))
  limits <- list(xlim = padded_range(c(0, real, placebos)), ylim = c(0.5, length(y) + 0.5))
  open_plot(c(limits, list(xlab = label, ylab = "", yaxt = "n")), ...)
  graphics::axis(2, y, names(real), las = 1, tick = FALSE)
  graphics::abline(v = 0, col = ink$guide, lty = 3)
  at <- rep(y, each = nrow(placebos))
  graphics::segments(placebos, at - 0.15, placebos, at + 0.15, col = faint(nrow(placebos)))
  graphics::segments(real, y - 0.25, real, y + 0.25, col = style$col, lwd = style$lwd)
  graphics::points(real, y, col = style$col, pch = style$pch)
}

draw_paths <- function(real, placebos, axis, label, style, ...) {
  at <- c(axis$at, axis$reference)
  paths <- rbind(t(rbind(real, placebos)), matrix(0, length(axis$reference), nrow(placebos) + 1))
  limits <- list(xlim = range(axis$ticks), ylim = padded_range(c(0, paths)))
  open_plot(c(limits, list(xlab = axis$title, ylab = label, xaxt = "n", bty = "l")), ...)
  graphics::axis(1, axis$ticks, axis$labels, gap.axis = 0.5)
  graphics::matlines(sort(at), paths[order(at), -1], lty = 1, col = faint(nrow(placebos)))
  graphics::abline(h = 0, col = "grey25")
  graphics::abline(v = axis$onset, col = ink$guide, lty = 2)
  graphics::lines(sort(at), paths[order(at), 1], col = style$col[1], lwd = style$lwd)
  graphics::points(axis$at, real, col = style$col, pch = style$pch)
  graphics::points(axis$reference, 0 * axis$reference, pch = 21, col = style$col[1], bg = "white")
}
