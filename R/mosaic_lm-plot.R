#' Plot the intervals of one fit or several
#'
#' Draws each term's estimate and mosaic interval, and those of several fits next to each other. An
#' event study, that is, a model with `sunab()` or with `i()` of a time or an event time, is drawn
#' with time along the bottom, an open point at each reference period, and a dashed line at the
#' onset. An unbounded interval is a dotted line with arrows, and its estimate is not drawn. One
#' model with instruments gets the p-value curve of [mosaic_ci()].
#'
#' @param x A result of [mosaic_lm()], [mosaic_feols()], [mosaic_gls()] or [mosaic_multi()].
#' @param parm Names or positions of the terms to draw. The default is all of them, or those of
#'   the event study.
#' @param level A number between 0 and 1. The default is the (first) fit's level.
#' @param keep A character vector of regular expressions that choose among the terms.
#' @param clustered `TRUE` draws the intervals of OLS beside ours, with the fit's kind of errors:
#'   clustered, two-way, Conley or Driscoll-Kraay. After `mosaic_lm()`, that needs the fit's data.
#' @param agg For a model with `sunab()`: `"att"` or `"cohort"` draws those effects.
#' @param data A data frame: the fit's data, for `clustered`, if the fit does not hold them.
#' @param event `TRUE` or `FALSE`: whether to draw an event study. `NULL` tells from the model.
#' @param onset A number: where on the time axis to mark the onset. `NULL` puts it before event
#'   time 0, or else after the reference period, and `NA` leaves it out.
#' @param col,pch,lwd The colour, symbol and line width: a value for each fit and then for OLS. For
#'   one fit alone they are recycled over the terms.
#' @param panels `TRUE` gives each of several fits a plot of its own.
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
  ols <- if (wants_ols(clustered, data)) ols_beside(fit, targets, level, data, parent.frame())
  if (!is.null(fit$first_stage)) {
    draw_curve(mosaic_ci(fit, conf.level = level), ols, col, pch, lwd, ...)
    return(invisible(x))
  }
  tables <- list(Mosaic = table_at(fit, targets, level))
  tables[[ols_label(fit)]] <- ols
  series <- styled_series(lapply(tables, placed, axis), col, pch, lwd, own = 1)
  draw_series(series, axis, effect_label(list(fit), level), ...)
  invisible(x)
}

wants_ols <- function(clustered, data) {
  if (!check_flag(clustered, "clustered") && !is.null(data)) {
    fail("argument", "`data` serves only `clustered = TRUE`.", i = "Leave it out.")
  }
  clustered
}

ols_beside <- function(fit, targets, level, data, caller) {
  ols <- fit[["ols"]] %||% recalled_ols(fit, targets, data, caller)
  check_errors_known(fit, ols)
  bounds <- clustered_bounds(ols, names(targets), level)
  estimate <- ols$estimate[match(names(targets), ols$term)]
  new_table(names(targets), estimate, NA * estimate, NA * estimate, bounds[, 1], bounds[, 2])
}

recalled_ols <- function(fit, targets, data, caller) {
  spec <- recall(fit, data, caller, thread_count())
  analysis <- list(source = list(panel = as_panel(spec)), change = list(without = fit$collinear))
  # Supplied errors would be drawn under the name of clustered ones.
  if (is.null(spec$inputs$fitted_errors$kind)) {
    spec$inputs$fitted_errors <- NULL
  }
  ols_of_analysis(analysis, spec, targets)
}

check_errors_known <- function(x, ols) {
  if (!is.null(x$labels$errors) && all(is.na(ols$df))) {
    fail(
      "package",
      sprintf("There is no %s interval to draw.", errors_name(x)),
      i = "Install fixest, which computes it, and fit the model again. Or leave `clustered` out."
    )
  }
}

ols_label <- function(fit) {
  paste(errors_name(fit), estimator_beside(fit))
}

effect_label <- function(fits, level) {
  outcomes <- unique(vapply(fits, outcome_of, ""))
  sprintf("Effect on %s (%s interval)", listed(outcomes, most = 3, last = "or"), percent(level))
}

# Each table with its `col`, `pch` and `lwd`, and its `shift` from the places of the terms. The
# first tables are our `own`, and the rest those of OLS.
styled_series <- function(tables, col, pch, lwd, own) {
  count <- length(tables)
  others <- count - own
  colours <- c(rep_len(ink$series, own), rep(ink$other, others))
  symbols <- c(rep_len(c(19, 15, 18, 8, 4), own), rep_len(c(17, 2, 6, 0, 5), others))
  style <- function(given, defaults, i) {
    if (count == 1) {
      given %||% defaults[1]
    } else if (i <= length(given)) {
      given[i]
    } else {
      defaults[i]
    }
  }
  styled <- function(table, i) {
    styles <- list(
      col = style(col, colours, i),
      pch = style(pch, symbols, i),
      lwd = style(lwd, rep(2:1, c(own, others)), i)
    )
    shift <- min(0.24, 0.66 / count) * (i - (count + 1) / 2)
    c(table, lapply(styles, rep_len, nrow(table)), shift = shift)
  }
  Map(styled, tables, seq_len(count))
}

draw_series <- function(series, axis, label, ...) {
  unbounded <- !is.null(axis) && any(vapply(series, function(one) any(is_open(one)), NA))
  key <- key_of(series, unbounded)
  terms <- unique(unlist(lapply(series, `[[`, "term"), use.names = FALSE))
  columns <- key_columns(key$labels, if (is.null(axis)) terms)
  old <- trim_margins(0.9 * ceiling(length(key$labels) / columns) + 0.3 * !is.null(key), ...)
  on.exit(restore_margins(old))
  if (is.null(axis)) {
    draw_terms(series, terms, label, ...)
  } else {
    draw_events(series, axis, label, ...)
  }
  if (!is.null(key)) {
    do.call(legend_above, c(key, ncol = columns))
  }
}

# The values that the plot must show. The estimate of an unbounded term could be anything.
series_range <- function(series) {
  shown <- function(one) c(one$estimate[!is_open(one)], one$conf.low, one$conf.high)
  padded_range(c(0, unlist(lapply(series, shown))))
}

draw_terms <- function(series, terms, label, ...) {
  y <- rev(seq_along(terms))
  make_room(terms)
  limits <- list(xlim = series_range(series), ylim = c(0.5, length(y) + 0.5))
  open_plot(c(limits, list(xlab = label, ylab = "", yaxt = "n")), ...)
  graphics::axis(2, y, terms, las = 1, tick = FALSE)
  graphics::abline(v = 0, col = ink$guide, lty = 3)
  for (one in series) {
    at <- y[match(one$term, terms)] - one$shift
    draw_intervals(one, at, upright = FALSE)
    open <- is_open(one)
    if (any(open)) {
      notes <- ifelse(is.na(one$estimate[open]), "not identified", "unbounded")
      right <- graphics::par("usr")[2]
      graphics::text(right, at[open], notes, adj = c(1.2, -0.5), col = one$col[open], cex = 0.8)
    }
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

# The arguments of the legend, or `NULL` if it has nothing to explain.
key_of <- function(series, unbounded) {
  shown <- if (length(series) > 1) series
  first <- function(name) unlist(lapply(shown, function(one) one[[name]][1]), use.names = FALSE)
  if (length(shown) > 0 || unbounded) {
    list(
      labels = paste0(c(names(shown), if (unbounded) "Unbounded"), "  "),
      col = c(first("col"), series[[1]]$col[1]),
      pch = c(first("pch"), NA),
      lwd = c(first("lwd"), 1),
      lty = c(rep(1, length(shown)), 3)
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
