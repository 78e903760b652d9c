# The weights by lag in `summary()`.

lags_shown <- 8L

# The `lags` of a fit on its `panel`, or a `note_on_lags` that says what they need.
summary_lags <- function(fit, panel) {
  if (is.null(panel) || !is.null(fit$facts$endogenous)) {
    return(NULL)
  }
  panel <- panel_for(panel, fit$invariance, fit)
  columns <- panel$design$regressors[setdiff(
    term_names(panel),
    event_columns(panel, fit$labels$time)
  )]
  columns <- Filter(function(x) any(x == 0, na.rm = TRUE), columns)
  if (is.null(fit$labels$time)) {
    is_switch <- function(x) all(x[panel$design$layout$offsets + 1L] %in% 0:1)
    note <- "With `panel.id = ~ unit + time`, a treatment that switches on gets its weights by lag."
    return(if (any(vapply(columns, is_switch, NA))) list(note_on_lags = note))
  }
  if (length(columns) > 0 && has_time_order(panel)) {
    information <- stats::setNames(support_in(as_evidence(fit))$information, fit$columns)
    list(lags = lag_weights(panel, fitted_parts(fit, panel), information))
  }
}

# Symmetry takes times in any order.
has_time_order <- function(panel) {
  times <- (panel$cells %||% panel)$period$values
  !is.null(tryCatch(time_line(times, ""), mosaicpanel_error_time = function(error) NULL))
}

# With shared controls, the estimate is that of one tile.
fitted_parts <- function(fit, panel) {
  pooled <- controls_of(fit)$pools
  tiling <- if (is_by_tile(fit$invariance)) {
    tile <- if (pooled) fit$tiles$offset + 1L else fit$tiles$tile
    new_tiling(fit$invariance, tile, offset = fit$tiles$offset)
  } else if (pooled) {
    new_tiling(fit$invariance, rep(1L, panel$cluster$levels))
  } else {
    memory_source(panel, outcome = FALSE)$sums(fit$invariance, list(tiles = fit$tiles))$tiling
  }
  panel$design$serial <- fit[["serial"]]
  tiled_parts(panel, tiling)
}

print_lags <- function(x) {
  lags <- x[["lags"]]
  if (is.null(lags)) {
    return(if (!is.null(x[["note_on_lags"]])) cat_wrapped(x$note_on_lags))
  }
  labels <- c(seq_len(lags_shown) - 1L, paste0(lags_shown, "+"), "Unknown")
  at <- ifelse(is.na(lags$lag), length(labels), pmin(lags$lag, lags_shown) + 1L)
  term <- factor(lags$term, unique(lags$term))
  shares <- tapply(
    lags$weight,
    list(term, factor(labels[at], labels[sort(unique(at))])),
    sum,
    default = 0
  )
  cat("\nWeights by periods since adoption:\n")
  print_table(levels(term), lapply(asplit(shares, 2), whole_percent))
  cat_wrapped(paste0(
    "If the effect changes with time, the estimate averages it with these weights.",
    if (anyNA(lags$lag)) " The lag is unknown for units that are never seen untreated."
  ))
}
