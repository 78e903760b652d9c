#' @rdname mosaic_tiles
#' @param x A result of `mosaic_tiles()`.
#' @param col A vector of colours for the tiles, which is recycled.
#' @export
plot.mosaic_tiles <- function(x, ..., col = NULL) {
  if (nrow(x) == 0 || !all(c("cluster", "tile") %in% names(x)) || anyNA(x$tile)) {
    fail(
      "argument",
      "This table does not give tiles, so there is nothing to draw.",
      i = "Keep its columns `cluster` and `tile`, and give each row a tile."
    )
  }
  tables <- if (tiles_kind(x) == "two_way") way_tiles(x) else list(x)
  grouped <- Filter(function(table) tiles_kind(table) != "clusters", tables)
  old <- trim_margins(0, ...)
  on.exit(restore_margins(old))
  for (table in if (length(grouped) > 0) grouped else tables[1]) {
    table$tile <- tile_numbers(table$tile)
    colours <- rep_len(col %||% tile_colours(max(table$tile)), max(table$tile))
    draw <- switch(tiles_kind(table), space = draw_regions, time = draw_blocks, draw_sizes)
    draw(table, colours, ...)
  }
  invisible(x)
}

# An edited table may name its tiles in any way.
tile_numbers <- function(tile) {
  plain <- is.numeric(tile) && all(tile %in% seq_len(1e4))
  if (plain) as.integer(tile) else encode_sorted(tile, NULL, 1L)$code
}

draw_sizes <- function(table, colours, ...) {
  sizes <- tabulate(table$tile)
  at <- seq_along(sizes)
  axes <- list(
    xlab = "Tile",
    ylab = "Clusters",
    lab = c(min(length(at), 10), min(max(sizes), 5), 7)
  )
  open_plot(c(list(xlim = range(at) + c(-0.5, 0.5), ylim = c(0, max(sizes))), axes), ...)
  graphics::rect(at - 0.4, 0, at + 0.4, sizes, col = colours, border = NA)
}

# Tiles with near numbers are neighbours, so their hues are far apart.
tile_colours <- function(count) {
  steps <- seq_len(count) - 1
  grDevices::hcl(240 + 137.5 * steps, 60, c(45, 68)[steps %% 2 + 1])
}

draw_regions <- function(table, colours, ...) {
  grouping <- attr(table, "grouping")
  table <- table[table$cluster %in% grouping$clusters, ]
  if (nrow(table) == 0) {
    fail("argument", "No cluster in this table has a place.", i = "Keep its `cluster` as it was.")
  }
  points <- grouping$points[match(table$cluster, grouping$clusters), , drop = FALSE]
  spherical <- grouping$distance == "great-circle"
  xy <- if (spherical) in_degrees(points) else points[, 1:2, drop = FALSE]
  axes <- if (spherical) {
    list(
      xlab = "Longitude",
      ylab = "Latitude",
      xaxt = "n",
      asp = 1 / cospi(min(abs(mean(xy[, 2])), 70) / 180)
    )
  } else {
    list(xlab = "First coordinate", ylab = "Second coordinate", asp = 1)
  }
  open_plot(c(list(xlim = range(xy[, 1]), ylim = range(xy[, 2])), axes), ...)
  if (spherical && !"xaxt" %in% ...names()) {
    at <- graphics::axTicks(1)
    graphics::axis(1, at, ifelse(abs(at) > 180, (at + 180) %% 360 - 180, at))
  }
  members <- split(seq_along(table$tile), table$tile)
  tiles <- as.integer(names(members))
  for (i in seq_along(members)) {
    own <- xy[members[[i]], , drop = FALSE]
    fill <- grDevices::adjustcolor(colours[tiles[i]], 0.2)
    graphics::polygon(
      own[grDevices::chull(own), , drop = FALSE],
      col = fill,
      border = colours[tiles[i]]
    )
  }
  graphics::points(
    xy,
    pch = 19,
    cex = max(0.25, min(1, 15 / sqrt(nrow(xy)))),
    col = colours[table$tile]
  )
  graphics::text(rowsum(xy, table$tile) / lengths(members), labels = tiles, font = 2)
}

# The map is cut where the longitudes leave their widest gap, which need not be the date line.
in_degrees <- function(points) {
  lon <- atan2(points[, 2], points[, 1]) * 180 / pi
  sorted <- sort(lon)
  gaps <- diff(c(sorted, sorted[1] + 360))
  if (gaps[length(gaps)] < max(gaps) / 2) {
    lon <- lon + 360 * (lon <= sorted[which.max(gaps)])
  }
  cbind(lon, atan2(points[, 3], sqrt(points[, 1]^2 + points[, 2]^2)) * 180 / pi)
}

draw_blocks <- function(table, colours, ...) {
  table <- table[order(match(table$cluster, attr(table, "grouping")$periods)), ]
  at <- seq_len(nrow(table))
  graphics::par(mar = replace(graphics::par("mar"), 2, 1))
  axes <- list(xlab = attr(table, "grouping")$label, ylab = "", axes = FALSE)
  open_plot(c(list(xlim = range(at) + c(-0.5, 0.5), ylim = 0:1), axes), ...)
  runs <- rle(table$tile)
  last <- cumsum(runs$lengths)
  first <- last - runs$lengths + 1
  fill <- grDevices::adjustcolor(colours[runs$values], 0.35)
  graphics::rect(first - 0.5, 0, last + 0.5, 1, col = fill, border = "white", lwd = 2)
  graphics::text((first + last) / 2, 0.5, runs$values, font = 2)
  if (length(at) <= 120) {
    graphics::points(at, rep(0.1, length(at)), pch = 19, cex = 0.5, col = colours[table$tile])
  }
  graphics::axis(1, first, time_labels(table$cluster[first]), lwd = 0, lwd.ticks = 1)
}
