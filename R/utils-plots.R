# What all plots share.

ink <- list(
  main = "#1B5E8C",
  accent = "#C8501E",
  fill = "#C9DAE6",
  guide = "grey55",
  other = "grey45"
)

# Starts a plot with `defaults`, which the user's graphical parameters override.
open_plot <- function(defaults, ...) {
  known <- c(names(formals(graphics::plot.default)), names(graphics::par()), "line", "outer")
  for (name in setdiff(...names(), c(known, ""))) {
    fail(
      "argument",
      sprintf("There is no argument or graphical parameter `%s`.", name),
      i = "See the method's help page, such as `?plot.mosaic_lm`, and `?par`."
    )
  }
  base <- list(x = NA, type = "n", bty = "n", las = 1)
  do.call(graphics::plot, utils::modifyList(utils::modifyList(base, defaults), list(...)))
}

# Widens the left margin for `labels`, and returns the settings to restore.
make_room <- function(labels) {
  inches <- min(max(graphics::strwidth(labels, "inches")) + 0.35, graphics::par("fin")[1] / 2)
  graphics::par(mar = replace(graphics::par("mar"), 2, inches / graphics::par("csi")))
}

padded_range <- function(x) {
  ends <- range(x[is.finite(x)])
  ends + c(-0.08, 0.08) * (if (ends[1] < ends[2]) diff(ends) else max(abs(ends), 1))
}

# Laid out anew whenever the plot is redrawn, or its lines would collide in a smaller window.
draw_legend <- function(...) {
  arguments <- list(...)
  grDevices::recordGraphics(
    do.call(graphics::legend, arguments),
    list(arguments = arguments),
    baseenv()
  )
}

# A legend in one row above the plot.
legend_above <- function(labels, ..., ncol = length(labels)) {
  draw_legend("bottom", labels, ..., ncol = ncol, inset = c(0, 1), xpd = NA, bty = "n", cex = 0.85)
}
