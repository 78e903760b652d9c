# What all plots share.

ink <- list(
  main = "#1B5E8C",
  accent = "#C8501E",
  fill = "#C9DAE6",
  guide = "grey55",
  other = "grey45",
  series = c("#1B5E8C", "#C8501E", "#2A8C6A", "#8A4F9E", "#B8860B", "#3FA0D0", "#C2577F", "black")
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

# Replaces R's default margins by those that a plot needs, with `above` lines for a key and
# `below` for a caption, and leaves the user's own alone. Returns the settings for
# `restore_margins()`.
trim_margins <- function(above, ..., below = 0) {
  given <- list(...)
  margins <- graphics::par("mar")
  if (isTRUE(all.equal(margins, c(5.1, 4.1, 4.1, 2.1)))) {
    top <- if (is.null(given[["main"]])) above + 0.6 else 2 * above + 2.6
    margins <- c(caption_line(...) + 0.1 + 0.9 * below, 4.1, top, 1.1)
  }
  graphics::par(mar = margins)
}

caption_line <- function(...) {
  if (is.null(list(...)[["sub"]])) 4 else 5
}

# Lines beneath the axis's label, made small enough for the figure.
draw_caption <- function(lines, ...) {
  if (length(lines) > 0) {
    widest <- max(graphics::strwidth(lines, "inches"))
    size <- graphics::par("cex") * min(0.8, 0.96 * graphics::par("fin")[1] / widest)
    at <- graphics::grconvertX(0.5, "nfc")
    place <- caption_line(...) + 0.9 * (seq_along(lines) - 1)
    graphics::mtext(lines, 1, place, at = at, cex = size)
  }
}

# Mixed with white, since not every device can draw a transparent colour.
tint <- function(colours) {
  grDevices::rgb(t(0.7 + 0.3 * grDevices::col2rgb(colours) / 255))
}

# The coordinates are carried over, so that what the user adds to the plot falls in its place.
restore_margins <- function(old) {
  drawn <- graphics::par("plt", "usr")
  graphics::par(old)
  carried <- function(side) {
    slope <- diff(drawn$usr[side]) / diff(drawn$plt[side])
    drawn$usr[side] + slope * (graphics::par("plt")[side] - drawn$plt[side])
  }
  # There may be no plot, after an error, or no room for one within the old margins.
  try(silent = TRUE, {
    graphics::par(usr = c(carried(1:2), carried(3:4)))
    logged <- rep(unlist(graphics::par("xlog", "ylog")), each = 2)
    do.call(graphics::clip, as.list(unname(ifelse(logged, 10^drawn$usr, drawn$usr))))
  })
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
