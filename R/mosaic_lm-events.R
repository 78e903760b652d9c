# The plot of an event study.

# The time axis, or `NULL` for a plain plot: the `terms` with their places `at`, the places of the
# `reference` periods and the `onset`, and the axis's `ticks`, `labels` and `title`.
event_axis <- function(fit, terms, event, onset, chosen) {
  each <- c(list(fit$facts$events), attr(fit$facts$events, "others"))
  all <- Find(function(x) any(x$term %in% terms), each) %||% each[[1]]
  events <- if (!is.null(all)) all[is.na(all$term) | all$term %in% terms, ]
  count <- sum(!is.na(events$term))
  numbers <- suppressWarnings(as.numeric(events$level))
  if (is.null(event)) {
    timed <- count > 1 && is_timed(all, fit$labels$time)
    event <- timed && (!chosen || count == length(terms))
  }
  check_event_plot(check_flag(event, "event"), count, onset)
  if (!event) {
    return(NULL)
  }
  at <- if (anyNA(numbers) || is_coded(numbers[!is.na(events$term)])) {
    seq_along(numbers)
  } else {
    numbers
  }
  estimated <- !is.na(events$term)
  shown <- estimated | is_beside(at, at[estimated])
  list(
    terms = events$term[estimated],
    at = at[estimated],
    reference = at[shown & !estimated],
    onset = onset %||% onset_of(at[shown], numbers[shown], estimated[shown]),
    ticks = at[shown],
    labels = events$level[shown],
    # That of `sunab()` is the period, which the axis does not show.
    variable = if (is.null(fit$facts$cohorts)) attr(all, "variable"),
    title = if (any(numbers[shown] < 0, na.rm = TRUE)) {
      "Event time"
    } else {
      attr(all, "variable")
    }
  )
}

check_event_plot <- function(event, count, onset) {
  if (event && count == 0) {
    fail(
      "argument",
      "`event = TRUE` needs terms by time, of `i()` or `sunab()`.",
      i = "Leave it out."
    )
  }
  if (!is.null(onset) && !(event && (is_number(onset) || identical(onset, NA)))) {
    fail_argument("onset", "a number or `NA`, in the plot of an event study", onset)
  }
}

# Codes such as Inf or -1000 stand for a group, and are no place in time.
is_coded <- function(numbers) {
  steps <- diff(sort(numbers))
  !all(is.finite(numbers)) || (length(steps) > 1 && max(steps) > 50 * stats::median(steps))
}

is_beside <- function(at, estimated) {
  step <- if (length(estimated) > 1) max(diff(sort(estimated))) else 1
  at >= min(estimated) - 2 * step & at <= max(estimated) + 2 * step
}

# Halfway to the first treated period: event time 0, or else the one after the reference.
onset_of <- function(at, numbers, estimated) {
  relative <- !anyNA(numbers) && any(numbers < 0)
  before <- if (relative) at[numbers < 0] else at[!estimated & at < max(at[estimated])]
  after <- at[at > max(before, -Inf)]
  if (length(before) > 0 && length(after) > 0) (max(before) + min(after)) / 2 else NA
}

# A table with the place of each term on the time axis, if there is one.
placed <- function(table, axis) {
  table$at <- axis$at[match(table$term, axis$terms)]
  table
}

draw_events <- function(series, axis, label, none, ...) {
  step <- min(diff(sort(axis$ticks)), diff(range(axis$ticks)) + 1)
  limits <- list(xlim = range(axis$ticks) + c(-0.4, 0.4) * step, ylim = series_range(series, none))
  # Long numbers would run into the axis's label.
  limits$las <- as.integer(max(nchar(format(pretty(limits$ylim)))) <= 4)
  open_plot(c(limits, list(xlab = axis$title, ylab = label, xaxt = "n", bty = "l")), ...)
  graphics::abline(h = graphics::axTicks(2), col = "grey93")
  for (one in series) {
    draw_shading(one, one$at + step * one$shift, step * one$room, upright = TRUE)
  }
  graphics::axis(1, axis$ticks, axis$labels, gap.axis = 0.5)
  graphics::abline(h = none, col = "grey25")
  graphics::abline(v = axis$onset, col = ink$guide, lty = 2)
  for (one in series) {
    draw_intervals(one, one$at + step * one$shift, upright = TRUE)
  }
  graphics::points(
    axis$reference,
    none + 0 * axis$reference,
    pch = 21,
    col = series[[1]]$col[1],
    bg = "white"
  )
}
