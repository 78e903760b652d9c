#' @rdname plot.mosaic_lm
#' @export
plot.mosaic_multi <- function(
  x,
  parm = NULL,
  level = NULL,
  ...,
  keep = NULL,
  band = FALSE,
  dict = NULL,
  clustered = FALSE,
  agg = NULL,
  data = NULL,
  event = NULL,
  onset = NULL,
  col = NULL,
  pch = NULL,
  lwd = NULL,
  panels = FALSE,
  exponentiate = FALSE,
  placebos = FALSE
) {
  caller <- parent.frame()
  if (check_flag(panels, "panels")) {
    options <- mget(setdiff(names(formals()), c("x", "...", "panels")))
    draw_panels(x, c(Filter(Negate(is.null), options), list(...)), caller)
    return(invisible(x))
  }
  if (check_flag(placebos, "placebos")) {
    fail("argument", "`placebos` draws one fit at a time.", i = "Add `panels = TRUE`.")
  }
  fits <- lapply(x, current_format)
  level <- check_level(level %||% fits[[1]]$conf.level, "level")
  dict <- table_dictionary(dict)
  targets <- chosen_targets(fits, parm, keep, agg)
  fits <- fits[names(targets)]
  axes <- shared_axes(fits, targets, event, onset, chosen = !is.null(parm) || !is.null(keep))
  if (!is.null(axes)) {
    targets <- Map(function(own, axis) own[axis$terms], targets, axes)
  }
  on_axes <- function(tables) Map(placed, tables, axes %||% list(NULL))
  tables <- on_axes(Map(banded_table, fits, targets, level, list(band)))
  if (wants_ols(clustered, data)) {
    ols <- on_axes(Map(ols_beside, fits, targets, level, list(data), list(caller)))
    tables <- c(tables, stats::setNames(ols, vapply(fits, ols_label, "")))
  }
  names(tables)[seq_along(fits)] <- model_labels(names(fits), dict)
  series <- styled_series(tables, col, pch, lwd, own = length(fits))
  draw_series(series, axes[[1]], plot_words(fits, level, band, dict, exponentiate), ...)
  invisible(x)
}

draw_panels <- function(fits, arguments, caller) {
  old <- graphics::par(mfrow = grDevices::n2mfrow(length(fits), asp = 1.3))
  on.exit(graphics::par(old))
  titles <- model_labels(names(fits), table_dictionary(arguments[["dict"]]))
  for (i in seq_along(fits)) {
    own <- utils::modifyList(list(main = titles[i]), arguments)
    do.call(graphics::plot, c(list(fits[[i]]), own), envir = caller)
  }
}

# The models of one call are named by their outcomes, regressors and samples.
model_labels <- function(names, dict) {
  words <- gregexpr("[[:alpha:].][[:alnum:]._]*", names)
  worded <- function(x) ifelse(x %in% names(dict), dict[x], x)
  labels <- names
  regmatches(labels, words) <- lapply(regmatches(names, words), worded)
  ifelse(names %in% names(dict), dict[names], labels)
}

# The targets of each fit that has any of those chosen.
chosen_targets <- function(fits, parm, keep, agg) {
  targets <- with_each_agg(fits, targets_of, agg)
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
