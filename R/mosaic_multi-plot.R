#' @rdname plot.mosaic_lm
#' @export
plot.mosaic_multi <- function(
  x,
  parm = NULL,
  level = NULL,
  ...,
  keep = NULL,
  clustered = FALSE,
  agg = NULL,
  data = NULL,
  event = NULL,
  onset = NULL,
  col = NULL,
  pch = NULL,
  lwd = NULL,
  panels = FALSE
) {
  caller <- parent.frame()
  if (check_flag(panels, "panels")) {
    options <- mget(setdiff(names(formals()), c("x", "...", "panels")))
    draw_panels(x, c(Filter(Negate(is.null), options), list(...)), caller)
    return(invisible(x))
  }
  fits <- lapply(x, current_format)
  level <- check_level(level %||% fits[[1]]$conf.level, "level")
  targets <- chosen_targets(fits, parm, keep, agg)
  fits <- fits[names(targets)]
  axes <- shared_axes(fits, targets, event, onset, chosen = !is.null(parm) || !is.null(keep))
  if (!is.null(axes)) {
    targets <- Map(function(own, axis) own[axis$terms], targets, axes)
  }
  on_axes <- function(tables) Map(placed, tables, axes %||% list(NULL))
  tables <- on_axes(Map(table_at, fits, targets, level))
  if (wants_ols(clustered, data)) {
    ols <- on_axes(Map(ols_beside, fits, targets, level, list(data), list(caller)))
    tables <- c(tables, distinct_ols(ols, fits))
  }
  series <- styled_series(tables, col, pch, lwd, own = length(fits))
  draw_series(series, axes[[1]], effect_label(fits, level), ...)
  invisible(x)
}

draw_panels <- function(fits, arguments, caller) {
  old <- graphics::par(mfrow = grDevices::n2mfrow(length(fits), asp = 1.3))
  on.exit(graphics::par(old))
  for (i in seq_along(fits)) {
    own <- utils::modifyList(list(main = names(fits)[i]), arguments)
    do.call(graphics::plot, c(list(fits[[i]]), own), envir = caller)
  }
}

# The targets of each fit that has any of those chosen.
chosen_targets <- function(fits, parm, keep, agg) {
  aggregated <- has_cohorts(fits)
  targets <- Map(function(fit, cohorts) targets_of(fit, if (cohorts) agg), fits, aggregated)
  terms <- unique(unlist(lapply(targets, names), use.names = FALSE))
  if (is.character(parm)) {
    more <- function(fit, own) c(own, known_targets(fit$columns, fit$facts))
    targets <- Map(more, fits, targets)
    terms <- unique(unlist(lapply(targets, names), use.names = FALSE))
    parm[parm == "att" & !"att" %in% terms] <- "ATT"
  }
  terms <- if (is.null(parm)) terms else terms[check_terms(parm, terms, name = "parm")]
  terms <- terms[kept_terms(keep, terms)]
  Filter(length, lapply(targets, function(own) own[intersect(terms, names(own))]))
}

# Each fit's time axis with the ticks of them all, or `NULL` unless all are event studies in the
# same kind of time.
shared_axes <- function(fits, targets, event, onset, chosen) {
  axis_of <- function(fit, own) event_axis(fit, names(own), event, onset, chosen)
  axes <- Map(axis_of, fits, targets)
  titles <- unique(lapply(axes, `[[`, "title"))
  if (any(lengths(axes) == 0) || (length(titles) > 1 && !isTRUE(event))) {
    return(NULL)
  }
  merged_axes(axes, onset)
}

# The first axis gets the reference periods and onsets of all.
merged_axes <- function(axes, onset) {
  labels <- unique(unlist(lapply(axes, `[[`, "labels"), use.names = FALSE))
  numbers <- suppressWarnings(as.numeric(labels))
  in_order <- if (anyNA(numbers)) seq_along(labels) else rank(numbers)
  ticks <- if (anyNA(numbers) || is_coded(numbers)) in_order else numbers
  moved <- function(axis) {
    new <- ticks[match(axis$labels, labels)]
    place <- function(at) new[match(at, axis$ticks)]
    between <- if (is.null(onset) && !is.na(axis$onset)) {
      stats::approx(axis$ticks, new, axis$onset)$y
    }
    own <- list(
      at = place(axis$at),
      reference = place(axis$reference),
      onset = between %||% axis$onset
    )
    utils::modifyList(axis, c(own, list(ticks = ticks, labels = labels)))
  }
  axes <- lapply(axes, moved)
  for (mark in c("reference", "onset")) {
    axes[[1]][[mark]] <- unique(unlist(lapply(axes, `[[`, mark), use.names = FALSE))
  }
  axes
}

# Fits of one model have the same OLS, which is drawn once.
distinct_ols <- function(tables, fits) {
  labels <- vapply(fits, ols_label, "")
  first <- function(i) {
    Position(
      function(j) {
        labels[j] == labels[i] && isTRUE(all.equal(tables[[j]], tables[[i]], tolerance = 1e-6))
      },
      seq_len(i)
    )
  }
  kept <- unique(vapply(seq_along(tables), first, 0L))
  labels <- labels[kept]
  if (anyDuplicated(labels)) {
    labels <- paste0(names(fits)[kept], ": ", labels)
  }
  stats::setNames(tables[kept], labels)
}
