#' Plot a fit's intervals
#'
#' Draws each term's estimate and mosaic interval. An event study, that is, a model with `sunab()`
#' or with `i()` of a time or an event time, is drawn with time along the bottom, an open point at
#' each reference period, and a dashed line at the onset. An unbounded interval is a dotted line
#' with arrows, and its estimate is not drawn. A model with instruments gets the p-value curve of
#' [mosaic_ci()].
#'
#' @param x A result of [mosaic_lm()] or [mosaic_feols()].
#' @param parm Names or positions of the terms to draw. The default is all of them, or those of
#'   the event study.
#' @param level A number between 0 and 1. The default is the fit's level.
#' @param keep A character vector of regular expressions that choose among the terms.
#' @param clustered `TRUE` draws clustered OLS intervals beside ours. Except after
#'   `mosaic_feols()`, that needs the fit's data.
#' @param agg For a model with `sunab()`: `"att"` or `"cohort"` draws those effects.
#' @param data A data frame: the fit's data, for `clustered`, if the fit does not hold them.
#' @param event `TRUE` or `FALSE`: whether to draw an event study. `NULL` tells from the model.
#' @param onset A number: where on the time axis to mark the onset. `NULL` puts it before event
#'   time 0, or else after the reference period, and `NA` leaves it out.
#' @param col,pch,lwd The colour, symbol and line width. With `clustered`, a second value of each
#'   is for OLS; otherwise they are recycled over the terms.
#' @param ... Other graphical parameters, such as `main` and `ylim`.
#' @return `x`, invisibly.
#' @seealso `vignette("event-studies")`.
#' @examples
#' set.seed(1)
#' fit <- mosaic_feols(wage ~ union + married | id + year, wages, cluster = ~id)
#' plot(fit, clustered = TRUE)
#' @export
plot.mosaic_lm <- function(
  x,
  parm,
  level = x$conf.level,
  ...,
  keep = NULL,
  clustered = FALSE,
  agg = NULL,
  data = NULL,
  event = NULL,
  onset = NULL,
  col = NULL,
  pch = NULL,
  lwd = NULL
) {
  fit <- current_format(x)
  level <- check_level(level, "level")
  targets <- targets_of(fit, agg)
  targets <- if (missing(parm)) targets else pick_targets(fit, parm, "parm", targets)
  targets <- targets[kept_terms(keep, names(targets))]
  axis <- event_axis(fit, names(targets), event, onset, chosen = !missing(parm) || !is.null(keep))
  targets <- if (is.null(axis)) targets else targets[axis$terms]
  if (!is.null(data) && !isTRUE(clustered)) {
    fail("argument", "`data` serves only `clustered = TRUE`.", i = "Leave it out.")
  }
  ols <- if (check_flag(clustered, "clustered")) {
    ols_beside(fit, targets, level, data, parent.frame())
  }
  if (!is.null(fit$first_stage)) {
    draw_curve(mosaic_ci(fit, conf.level = level), ols, col, pch, lwd, ...)
    return(invisible(x))
  }
  series <- styled_series(
    c(list(table_at(fit, targets, level)), if (clustered) list(ols)),
    col,
    pch,
    lwd
  )
  label <- sprintf("Estimate and %s %sinterval", percent(level), if (clustered) "" else "mosaic ")
  if (is.null(axis)) {
    draw_terms(series, label, ...)
  } else {
    draw_events(series, axis, label, ...)
  }
  invisible(x)
}

ols_beside <- function(fit, targets, level, data, caller) {
  ols <- fit$ols %||% clustered_ols(recalled_panel(fit, caller, data), targets)
  bounds <- clustered_bounds(ols, names(targets), level)
  estimate <- ols$estimate[match(names(targets), ols$term)]
  new_table(names(targets), estimate, NA * estimate, NA * estimate, bounds[, 1], bounds[, 2])
}

# Each table with its `col`, `pch` and `lwd`, and its `shift` from the places of the terms.
styled_series <- function(tables, col, pch, lwd) {
  count <- length(tables)
  style <- function(given, defaults, i) {
    if (count == 1) {
      given %||% defaults[1]
    } else if (i <= length(given)) {
      given[i]
    } else {
      defaults[i]
    }
  }
  lapply(seq_len(count), function(i) {
    styles <- list(
      col = style(col, c(ink$main, ink$other), i),
      pch = style(pch, c(19, 17), i),
      lwd = style(lwd, c(2, 1), i)
    )
    c(tables[[i]], lapply(styles, rep_len, nrow(tables[[i]])), shift = 0.24 * (i - (count + 1) / 2))
  })
}

# The values that the plot must show. The estimate of an unbounded term could be anything.
series_range <- function(series) {
  shown <- function(one) c(one$estimate[!is_open(one)], one$conf.low, one$conf.high)
  padded_range(c(0, unlist(lapply(series, shown))))
}

draw_terms <- function(series, label, ...) {
  terms <- series[[1]]$term
  y <- rev(seq_along(terms))
  old <- make_room(terms)
  on.exit(graphics::par(old))
  limits <- list(xlim = series_range(series), ylim = c(0.5, length(y) + 0.5))
  open_plot(c(limits, list(xlab = label, ylab = "", yaxt = "n")), ...)
  graphics::axis(2, y, terms, las = 1, tick = FALSE)
  graphics::abline(v = 0, col = ink$guide, lty = 3)
  for (one in series) {
    draw_intervals(one, y - one$shift, upright = FALSE)
  }
  open <- is_open(series[[1]])
  if (any(open)) {
    notes <- ifelse(is.na(series[[1]]$estimate[open]), "not identified", "unbounded")
    at <- y[open] - series[[1]]$shift
    graphics::text(
      graphics::par("usr")[2],
      at,
      notes,
      adj = c(1.2, -0.5),
      col = ink$accent,
      cex = 0.8
    )
  }
  draw_key(series, unbounded = FALSE)
}

draw_intervals <- function(one, at, upright) {
  along <- function(draw, place, from, to, ...) {
    if (upright) draw(place, from, place, to, ...) else draw(from, place, to, place, ...)
  }
  along(graphics::segments, at, one$conf.low, one$conf.high, col = one$col, lwd = one$lwd)
  open <- is_open(one)
  if (any(open)) {
    edges <- graphics::par("usr")[if (upright) 3:4 else 1:2]
    tips <- edges + c(1, -1) * 1e-3 * diff(edges)
    along(graphics::segments, at[open], edges[1], edges[2], col = ink$accent, lty = 3)
    for (end in 1:2) {
      base <- tips[end] + 0.02 * (mean(tips) - tips[end])
      along(graphics::arrows, at[open], base, tips[end], length = 0.06, col = ink$accent)
    }
  }
  points <- list(replace(one$estimate, open, NA), at)[if (upright) 2:1 else 1:2]
  graphics::points(points[[1]], points[[2]], pch = one$pch, col = one$col)
}

draw_key <- function(series, unbounded) {
  several <- length(series) > 1
  first <- function(name) if (several) unlist(lapply(series, function(one) one[[name]][1]))
  if (several || unbounded) {
    legend_above(
      c(if (several) c("Mosaic", "Clustered OLS  "), if (unbounded) "Unbounded"),
      col = c(first("col"), ink$accent),
      pch = c(first("pch"), NA),
      lwd = c(first("lwd"), 1),
      lty = c(if (several) c(1, 1), 3)
    )
  }
}
