#' Plot split-sample diagnostics
#'
#' Draws each method's mean ratio, its empirical against its theoretical overlap (averaged over
#' terms), and its relative width. A method whose standard errors are too small has a ratio
#' above one and lies below the diagonal. A star marks a method that lost splits.
#'
#' @param x A result of [mosaic_diagnose()].
#' @param which A character vector: any of `"ratios"`, `"overlap"` and `"widths"`.
#' @param keep A character vector of regular expressions that choose the terms.
#' @param col,pch,lwd The colours of the methods, the symbols of the terms, and the line width.
#' @param ... Other graphical parameters.
#' @return `x`, invisibly.
#' @examples
#' set.seed(1)
#' model <- wage ~ union | id + year
#' diagnosis <- mosaic_diagnose(model, wages, panel.id = ~ id + year, splits = 10)
#' plot(diagnosis, which = "overlap")
#' @export
plot.mosaic_diagnosis <- function(
  x,
  which = c("ratios", "overlap", "widths"),
  ...,
  keep = NULL,
  col = NULL,
  pch = NULL,
  lwd = NULL
) {
  diagnosis <- with_terms_kept(current_format(x), keep)
  figures <- c("ratios", "overlap", "widths")
  which <- unique(vapply(
    if (is.numeric(which)) figures[which] else which,
    check_choice,
    "",
    "which",
    figures
  ))
  if (length(which) > 1) {
    old <- graphics::par("mfrow", "mar", "cex")
    on.exit(graphics::par(old))
    arrange_figures(which)
  }
  methods <- unique(diagnosis$summary$method)
  palette <- col %||% grDevices::palette.colors()[c(1, 7, 2, 8, 6, 4, 3, 9)]
  style <- list(
    col = stats::setNames(rep_len(palette, length(methods)), methods),
    pch = pch %||% c(19, 17, 15, 1, 2, 0, 3, 4),
    lwd = lwd %||% 2
  )
  for (figure in which) {
    switch(
      figure,
      ratios = plot_by_method(diagnosis, "ratio", "Mean ratio (1 is right)", style, ...),
      overlap = plot_overlap(diagnosis$overlap, style, ...),
      widths = plot_by_method(diagnosis, "width.ratio", "Width / cluster-robust", style, ...)
    )
  }
  invisible(x)
}

with_terms_kept <- function(diagnosis, keep) {
  terms <- unique(diagnosis$summary$term)
  kept <- function(table) table[table$term %in% terms[kept_terms(keep, terms)], ]
  diagnosis[c("summary", "overlap")] <- lapply(diagnosis[c("summary", "overlap")], kept)
  diagnosis
}

# Three figures in one row would be too narrow to read, so the overlap goes below the others.
arrange_figures <- function(which) {
  above <- which(which != "overlap")
  graphics::layout(if (length(which) == 3) rbind(above, which(which == "overlap")) else rbind(1:2))
  graphics::par(mar = c(4, 4, 3, 1), cex = 0.9)
}

plot_by_method <- function(diagnosis, column, label, style, ...) {
  table <- diagnosis$summary
  value <- table[[column]]
  methods <- names(style$col)
  lost <- methods %in% table$method[table$splits < ncol(diagnosis$first.fold)]
  labels <- paste0(methods, ifelse(lost, "*", ""))
  y <- length(methods) + 1 - match(table$method, methods)
  shown <- is.finite(value) & value > 0
  limits <- exp(padded_range(log(c(0.8, 1.25, value[shown]))))
  old <- make_room(labels)
  on.exit(graphics::par(old))
  frame <- list(log = "x", xlab = label, ylab = "", xaxt = "n", yaxt = "n")
  open_plot(c(list(xlim = limits, ylim = c(0.5, length(methods) + 0.5)), frame), ...)
  draw_ratio_axes(labels)
  terms <- unique(table$term)
  symbols <- rep_len(style$pch, length(terms))
  own <- symbols[match(table$term, terms)]
  graphics::points(
    value[shown],
    y[shown],
    pch = own[shown],
    col = style$col[table$method][shown],
    cex = 1.3
  )
  if (!all(shown)) {
    at <- unique(y[!shown])
    graphics::text(limits[2], at, "no finite value", adj = c(1, -0.6), cex = 0.8, col = ink$accent)
  }
  if (length(terms) <= 8) {
    legend_above(
      term_labels(terms, table_dictionary(NULL)),
      pch = symbols,
      ncol = min(2, length(terms))
    )
  }
}

# R leaves out labels that crowd each other, so 1 is drawn on its own.
draw_ratio_axes <- function(labels) {
  ticks <- graphics::axTicks(1)
  apart <- abs(log10(ticks)) > 0.12 * diff(graphics::par("usr")[1:2])
  graphics::axis(1, c(ticks, 1), FALSE)
  graphics::axis(1, ticks[apart], format_p(ticks[apart]), tick = FALSE)
  graphics::axis(1, 1, "1", tick = FALSE, font = 2)
  graphics::axis(2, rev(seq_along(labels)), labels, las = 1, tick = FALSE, gap.axis = -1)
  graphics::abline(h = seq_along(labels), col = "grey92")
  graphics::abline(v = 1, col = ink$guide, lty = 2)
}

plot_overlap <- function(overlap, style, ...) {
  open_plot(
    list(xlim = 0:1, ylim = 0:1, xlab = "Theoretical overlap", ylab = "Empirical overlap"),
    ...
  )
  graphics::abline(0, 1, col = ink$guide, lty = 2)
  for (method in names(style$col)) {
    own <- overlap[overlap$method == method, ]
    average <- function(x) tapply(x, own$alpha, mean, na.rm = TRUE)
    graphics::lines(
      average(own$theoretical),
      average(own$empirical),
      col = style$col[[method]],
      lwd = style$lwd
    )
  }
  draw_legend(
    "topleft",
    names(style$col),
    col = style$col,
    lwd = style$lwd,
    bty = "n",
    seg.len = 1,
    cex = 0.85,
    ncol = 2
  )
}
