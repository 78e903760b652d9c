#' Plot split-sample diagnostics
#'
#' Draws each method's mean ratio, its empirical against its theoretical overlap (averaged over
#' terms), and its relative width. A method whose standard errors are too small has a ratio
#' above one and lies below the diagonal. A star marks a method that lost splits.
#'
#' @param x A result of [mosaic_diagnose()].
#' @param which A character vector: any of `"ratios"`, `"overlap"` and `"widths"`.
#' @param ... Graphical parameters.
#' @return `x`, invisibly.
#' @examples
#' set.seed(1)
#' model <- wage ~ union | id + year
#' diagnosis <- mosaic_diagnose(model, wages, panel.id = ~ id + year, splits = 10)
#' plot(diagnosis, which = "overlap")
#' @export
plot.mosaic_diagnosis <- function(x, which = c("ratios", "overlap", "widths"), ...) {
  x <- current_format(x)
  figures <- c("ratios", "overlap", "widths")
  which <- vapply(
    if (is.numeric(which)) figures[which] else which,
    check_choice,
    "",
    "which",
    figures
  )
  if (length(which) > 1) {
    old <- graphics::par(mfrow = c(1, length(which)), mar = c(4, 4, 3, 1))
    on.exit(graphics::par(old))
  }
  methods <- unique(x$summary$method)
  colours <- stats::setNames(
    rep_len(grDevices::palette.colors()[c(1, 7, 2, 8, 6, 4, 3, 9)], length(methods)),
    methods
  )
  for (figure in which) {
    switch(
      figure,
      ratios = plot_by_method(x, "ratio", "Mean ratio (1 is right)", colours, ...),
      overlap = plot_overlap(x$overlap, colours, ...),
      widths = plot_by_method(x, "width.ratio", "Width / cluster-robust", colours, ...)
    )
  }
  invisible(x)
}

plot_by_method <- function(diagnosis, column, label, colours, ...) {
  table <- diagnosis$summary
  value <- table[[column]]
  terms <- unique(table$term)
  lost <- names(colours) %in% table$method[table$splits < ncol(diagnosis$first.fold)]
  labels <- paste0(names(colours), ifelse(lost, "*", ""))
  y <- length(colours) + 1 - match(table$method, names(colours))
  shown <- is.finite(value) & value > 0
  limits <- exp(padded_range(log(c(0.8, 1.25, value[shown]))))
  old <- make_room(labels)
  on.exit(graphics::par(old))
  open_plot(
    list(
      xlim = limits,
      ylim = c(0.5, length(colours) + 0.5),
      log = "x",
      xlab = label,
      ylab = "",
      yaxt = "n"
    ),
    ...
  )
  graphics::axis(2, rev(seq_along(labels)), labels, las = 1, tick = FALSE)
  graphics::abline(h = seq_along(labels), col = "grey92")
  graphics::abline(v = 1, col = ink$guide, lty = 2)
  symbols <- rep_len(c(19, 17, 15, 1, 2, 0, 3, 4), length(terms))
  graphics::points(
    value[shown],
    y[shown],
    pch = symbols[match(table$term, terms)][shown],
    col = colours[table$method][shown],
    cex = 1.3
  )
  if (!all(shown)) {
    graphics::text(
      limits[2],
      unique(y[!shown]),
      "no finite value",
      adj = c(1, -0.6),
      cex = 0.8,
      col = ink$accent
    )
  }
  if (length(terms) <= 8) {
    graphics::legend(
      "bottom",
      terms,
      pch = symbols,
      bty = "n",
      ncol = min(2, length(terms)),
      inset = c(0, 1),
      xpd = NA
    )
  }
}

plot_overlap <- function(overlap, colours, ...) {
  open_plot(
    list(xlim = 0:1, ylim = 0:1, xlab = "Theoretical overlap", ylab = "Empirical overlap"),
    ...
  )
  graphics::abline(0, 1, col = ink$guide, lty = 2)
  for (method in names(colours)) {
    own <- overlap[overlap$method == method, ]
    average <- function(x) tapply(x, own$alpha, mean, na.rm = TRUE)
    graphics::lines(
      average(own$theoretical),
      average(own$empirical),
      col = colours[[method]],
      lwd = 2
    )
  }
  graphics::legend(
    "topleft",
    names(colours),
    col = colours,
    lwd = 2,
    bty = "n",
    seg.len = 1,
    cex = 0.85
  )
}
