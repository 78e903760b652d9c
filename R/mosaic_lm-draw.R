# Draws series of intervals: a table for each fit, and for each OLS beside one.

# Each table with its `col`, `pch` and `lwd`, and its `shift` from the places of the terms. The
# first tables are our `own`. Any others are those of OLS, each of which goes beside its partner.
styled_series <- function(tables, col, pch, lwd, own) {
  count <- length(tables)
  kinds <- match(names(tables)[-seq_len(own)], unique(names(tables)[-seq_len(own)]))
  colours <- c(rep_len(ink$series, own), rep(ink$other, count - own))
  symbols <- c(rep_len(c(19, 15, 18, 8, 4), own), rep_len(c(17, 2, 6, 0, 5), count)[kinds])
  # One value after those of the fits serves every OLS.
  style <- function(given, defaults, i) {
    at <- if (length(given) > own) min(i, length(given)) else i
    if (count == 1) {
      given %||% defaults[1]
    } else if (at <= length(given)) {
      given[at]
    } else {
      defaults[i]
    }
  }
  styled <- function(table, i, shift) {
    styles <- list(
      col = style(col, colours, i),
      pch = style(pch, symbols, i),
      lwd = style(lwd, rep(2:1, c(own, count - own)), i)
    )
    place <- list(shift = shift, room = room, ours = i <= own)
    c(table, lapply(styles, rep_len, nrow(table)), place)
  }
  shifts <- series_shifts(own, count)
  room <- min(0.36, diff(sort(shifts)))
  Map(styled, tables, seq_len(count), shifts)
}

# Partners stand closer to each other than to the next pair.
series_shifts <- function(own, count) {
  slots <- if (count > own) c(2.6 * seq_len(own), 2.6 * seq_len(own) + 1) else seq_len(own)
  min(0.24, 0.66 / (diff(range(slots)) + 1)) * (slots - mean(slots))
}

# An end without a bound stays infinite, to be drawn as such.
as_ratios <- function(one) {
  shown <- intersect(c("estimate", "conf.low", "conf.high", "band.low", "band.high"), names(one))
  replace(one, shown, lapply(one[shown], function(x) ifelse(is.finite(x), exp(x), x)))
}

draw_series <- function(series, axis, words, ...) {
  series <- if (words$ratios) lapply(series, as_ratios) else series
  none <- if (words$ratios) 1 else 0
  unbounded <- !is.null(axis) && any(vapply(series, function(one) any(is_open(one)), NA))
  key <- key_of(series, unbounded, words$band)
  terms <- unique(unlist(lapply(series, `[[`, "term"), use.names = FALSE))
  labels <- term_labels(terms, words$dict)
  columns <- key_columns(key$labels, if (is.null(axis)) labels)
  caption <- c(void_caption(series), words$promise)
  above <- 0.9 * ceiling(length(key$labels) / columns) + 0.3 * !is.null(key)
  old <- trim_margins(above, ..., below = length(caption))
  on.exit(restore_margins(old))
  if (is.null(axis)) {
    draw_terms(series, terms, labels, words$label, none, ...)
  } else {
    axis$title <- c(words$dict[names(words$dict) %in% axis$variable], axis$title)[[1]]
    draw_events(series, axis, words$label, none, ...)
  }
  if (!is.null(key)) {
    do.call(legend_above, c(key, ncol = columns))
  }
  draw_caption(caption, ...)
}

# Whether a fit bounds none of its terms.
is_void <- function(one) {
  one$ours && all(is_open(one))
}

void_caption <- function(series) {
  ours <- Filter(function(one) one$ours, series)
  void <- names(Filter(is_void, ours))
  if (length(void) > 0) {
    whose <- if (length(void) < length(ours)) paste(" of", listed(void, most = 3)) else ""
    c(
      sprintf("Every mosaic interval%s is unbounded: the effect could be anything.", whose),
      if (length(ours) < length(series)) "The bars of OLS may be far too short."
    )
  }
}

# The values that the plot must show, with that of no effect, `none`. The estimate of an unbounded
# term could be anything.
series_range <- function(series, none) {
  shown <- function(one) c(one$estimate[!is_open(one)], one$conf.low, one$conf.high)
  bands <- lapply(series, `[`, c("band.low", "band.high"))
  padded_range(c(none, unlist(c(lapply(series, shown), bands), use.names = FALSE)))
}

draw_terms <- function(series, terms, labels, label, none, ...) {
  y <- rev(seq_along(terms))
  make_room(labels)
  limits <- list(xlim = series_range(series, none), ylim = c(0.5, length(y) + 0.5))
  open_plot(c(limits, list(xlab = label, ylab = "", yaxt = "n")), ...)
  graphics::axis(2, y, labels, las = 1, tick = FALSE)
  place <- function(one) y[match(one$term, terms)] - one$shift
  for (one in series) {
    draw_shading(one, place(one), one$room, upright = FALSE)
  }
  graphics::abline(v = none, col = ink$guide, lty = 3)
  for (one in series) {
    at <- place(one)
    draw_intervals(one, at, upright = FALSE)
    open <- is_open(one)
    if (any(open)) {
      notes <- ifelse(is.na(one$estimate[open]), "not identified", "unbounded")
      right <- graphics::par("usr")[2]
      graphics::text(right, at[open], notes, adj = c(1.2, -0.5), col = one$col[open], cex = 0.8)
    }
  }
}

# What lies behind the intervals: the band. A fit that bounds nothing is shaded from edge to edge,
# or the bars of OLS would be all that one sees.
draw_shading <- function(one, at, width, upright) {
  edges <- graphics::par("usr")[if (upright) 3:4 else 1:2]
  ends <- if (is_void(one)) one[c("conf.low", "conf.high")] else one[c("band.low", "band.high")]
  shown <- which(is_void(one) | is.finite(ends[[1]] + ends[[2]]))
  if (length(shown) > 0) {
    low <- list(at[shown] - width / 2, pmax(ends[[1]][shown], edges[1]))
    high <- list(at[shown] + width / 2, pmin(ends[[2]][shown], edges[2]))
    corners <- if (upright) c(low, high) else c(rev(low), rev(high))
    do.call(graphics::rect, c(corners, list(col = tint(one$col[shown]), border = NA)))
  }
}

draw_intervals <- function(one, at, upright) {
  along <- function(draw, place, from, to, ...) {
    if (upright) draw(place, from, place, to, ...) else draw(from, place, to, place, ...)
  }
  edges <- graphics::par("usr")[if (upright) 3:4 else 1:2]
  open <- is_open(one)
  # The set of an instrument can be open on one side.
  ends <- list(one$conf.low, one$conf.high)
  to_edge <- function(end, edge) replace(end, is.infinite(end) & !open, edge)
  shown <- Map(to_edge, ends, edges)
  along(graphics::segments, at, shown[[1]], shown[[2]], col = one$col, lwd = one$lwd)
  if (any(open)) {
    along(graphics::segments, at[open], edges[1], edges[2], col = one$col[open], lty = 3)
  }
  tips <- edges + c(1, -1) * 1e-3 * diff(edges)
  for (end in which(vapply(ends, function(x) any(is.infinite(x)), NA))) {
    runs <- is.infinite(ends[[end]])
    base <- tips[end] + 0.02 * (mean(tips) - tips[end])
    along(graphics::arrows, at[runs], base, tips[end], length = 0.06, col = one$col[runs])
  }
  points <- list(replace(one$estimate, open, NA), at)[if (upright) 2:1 else 1:2]
  graphics::points(points[[1]], points[[2]], pch = one$pch, col = one$col)
}

# The arguments of the legend, or `NULL` if it has nothing to explain. The bars of OLS share an
# entry for each kind of errors.
key_of <- function(series, unbounded, band) {
  ours <- vapply(series, `[[`, NA, "ours")
  shown <- if (length(series) > 1) series[ours | !duplicated(paste(ours, names(series)))]
  first <- function(name) unlist(lapply(shown, function(one) one[[name]][1]), use.names = FALSE)
  colour <- series[[1]]$col[1]
  more <- c(unbounded, !is.null(band))
  if (length(shown) > 0 || any(more)) {
    list(
      labels = paste0(c(names(shown), if (unbounded) "Unbounded", band), "  "),
      col = c(first("col"), c(colour, tint(if (sum(ours) > 1) ink$other else colour))[more]),
      pch = c(first("pch"), c(NA, NA)[more]),
      lwd = c(first("lwd"), c(1, 8)[more]),
      lty = c(rep(1, length(shown)), c(3, 1)[more])
    )
  }
}

# As many as fit above the plot, which has the `terms` on its left.
key_columns <- function(labels, terms) {
  inches <- function(text) max(0, graphics::strwidth(c("", text), "inches"))
  room <- graphics::par("fin")[1] - max(inches(terms), 0.5) - 0.2
  most <- max(1, room %/% (0.85 * inches(labels) + 0.5))
  max(1, ceiling(length(labels) / max(1, ceiling(length(labels) / most))))
}
