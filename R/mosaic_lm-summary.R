#' @rdname mosaic_lm-methods
#' @param vcov Errors as in [mosaic_feols()], such as `~ state`, in place of the fit's `cluster`.
#' @param wild `TRUE` or `FALSE`: whether to set the restricted wild cluster bootstrap-t of OLS
#'   beside the intervals, with the fit's `draws` and random signs for whole clusters. Its interval
#'   inverts its test. The summary's `wild` is then a data frame of `term`, `estimate`, `p.value`,
#'   `conf.low` and `conf.high`. It needs the data, one-way clusters and no instruments.
#' @export
summary.mosaic_lm <- function(object, vcov = NULL, ..., agg = NULL, wild = FALSE) {
  minding_memory({
    caller <- parent.frame()
    changes <- c(if (!is.null(vcov)) list(vcov = vcov), summary_changes(...))
    fit <- current_format(object)
    if (length(changes) > 0) {
      fit <- do.call(update, c(list(fit), changes), envir = caller)
    }
    targets <- targets_of(fit, agg)
    if (!is.null(agg)) {
      fit <- with_table(fit, targets, fit$conf.level, thread_count())
      fit$facts$aggregate <- aggregate_of(agg)
    }
    if (check_flag(wild, "wild")) {
      check_wild(fit)
    }
    lacking <- function(error) if (wild) stop(error)
    panel <- tryCatch(recalled_panel(fit, caller, changes$data), mosaicpanel_error = lacking)
    fit$wild <- if (wild) wild_table(fit, targets, panel)
    structure(
      unclass(estimator_of(fit)$summarise(fit, targets, panel)),
      class = "summary.mosaic_lm"
    )
  })
}

summary_changes <- function(...) {
  changes <- with_context(
    list(...),
    "argument",
    "Could not evaluate an argument of `summary()`.",
    i = "Name columns in a formula, as in `cluster = ~ state`."
  )
  if (!all(nzchar(rlang::names2(changes)))) {
    fail_unknown_argument("", NULL)
  }
  changes[lengths(changes) > 0]
}

tile_columns <- function(fit, targets) {
  a <- averaged_sums(fit, by_own_name(targets))$a
  list(
    informative.tiles = as.integer(fit$support),
    largest.share = unname(ifelse(colSums(a) > 0, apply(a, 2, max) / colSums(a), NA))
  )
}

# A summary's columns on the tiles, its weights by lag, and the estimates that `compare()` gives.
with_tile_summary <- function(fit, targets, panel, compare) {
  if (!controls_of(fit)$pools) {
    fit$table <- new_frame(c(fit$table, tile_columns(fit, targets)))
    fit$comparison <- if (!is.null(panel)) {
      own <- flip_terms(as_evidence(fit), targets, fit$conf.level, panel$threads)$table$estimate
      others <- function(...) other_estimates(fit, targets, panel, ...)
      new_frame(c(list(term = names(targets)), compare(own, others)))
    }
  }
  lags <- summary_lags(fit, panel)
  replace(fit, names(lags), lags)
}

# Beside our own: the estimates with the same pairs but shared controls, and those of OLS.
summarise_variation <- function(fit, targets, panel) {
  fit <- with_tile_summary(fit, targets, panel, function(own, others) {
    none <- function(error) NA_real_ * own
    shared <- tryCatch(
      others(fit$invariance),
      mosaicpanel_error_unshared = none,
      mosaicpanel_error_precision = none
    )
    list(by.tile = own, shared = shared, ols = others(as_invariance("symmetry")))
  })
  total <- function(x) over_targets(targets, sum, x)
  pooled <- if (is.null(panel)) NA_real_ else total(pooled_information(rowwise_panel(panel)))
  fit$table$variation.share <- pmin(1, total(support_in(as_evidence(fit))$information) / pooled)
  fit
}

compared_by_settings <- function(x) {
  same <- if (x$invariance$type == "symmetry") " Under symmetry those two are one."
  note <- "The first two estimates differ by the tiling, and the last two by the invariance."
  list(labels = c("By tile", "Shared controls", estimate_name(x)), note = paste0(note, same))
}

# One tile shares its controls with every cluster.
other_estimates <- function(fit, targets, panel, pairing, settings = list(tiles = 1L)) {
  if (is_by_tile(pairing)) {
    settings <- list(tiles = fit$tiles, controls = "shared")
  }
  sums <- memory_source(panel)$sums(pairing, settings)
  evidence <- check_evidence(new_evidence(sums, 1L, panel$threads, c(1L, 1L)), names(targets))
  flip_terms(evidence, targets, fit$conf.level, panel$threads)$table$estimate
}

#' @export
tidy.summary.mosaic_lm <- function(x, ...) tidy(summarised_fit(x), ...)

# The fit that a summary shows, with its aggregation.
summarised_fit <- function(x) {
  if (inherits(x, "summary.mosaic_lm")) {
    x <- current_format(x)
    x$table <- x$table[names(formals(new_table))]
    class(x) <- "mosaic_lm"
  }
  x
}

#' @export
confint.summary.mosaic_lm <- function(object, parm = object$table$term, ...) {
  confint(summarised_fit(object), parm, ...)
}

#' @export
glance.summary.mosaic_lm <- function(x, ...) glance(summarised_fit(x), ...)

#' @export
nobs.summary.mosaic_lm <- function(object, ...) nobs(summarised_fit(object), ...)

#' @export
plot.summary.mosaic_lm <- function(x, ...) {
  do.call(graphics::plot, c(list(summarised_fit(x)), list(...)), envir = parent.frame())
  invisible(x)
}

#' @export
coef.summary.mosaic_lm <- function(object, ...) {
  check_dots(...)
  table <- current_format(object)$table
  columns <- c("Estimate", "Std. Error", end_labels(object$conf.level), "p-value")
  values <- unlist(table[c("estimate", "std.error", "conf.low", "conf.high", "p.value")])
  matrix(values, nrow(table), dimnames = list(table$term, columns))
}

#' @export
print.summary.mosaic_lm <- function(x, digits = 4, ...) {
  check_dots(..., allowed = print_arguments)
  fit <- current_format(x)
  footer <- c(
    estimate_line(fit),
    interval_footer(fit, full = TRUE),
    flips_line(fit$flipped, fit$draws)
  )
  print_fit(fit, footer, digits)
  share <- function(x) if (!is.null(x)) ifelse(is.na(x), "NA", rough_percent(x))
  columns <- list(
    "Informative tiles" = x$table$informative.tiles,
    "Largest tile's share" = share(x$table$largest.share),
    "Share of OLS's information" = share(x$table$variation.share),
    "Placebos that estimate it" = x$table[["placebos"]],
    "Exact" = c("no", "yes")[x$table[["exact"]] + 1],
    "Proved coverage" = if (length(x[["floor"]]) > 1) floor_percent(x$floor)
  )
  if (any(lengths(columns) > 0)) {
    cat("\n")
    print_table(x$table$term, Filter(length, columns))
  }
  if (!is.null(x$table$variation.share) && all(is.na(x$table$variation.share))) {
    cat_wrapped("The share of OLS's information needs the data in memory, and they were not found.")
  }
  print_wild(fit, digits)
  print_comparison(fit, digits)
  print_lags(x)
  invisible(x)
}

print_comparison <- function(x, digits) {
  if (is.null(x[["comparison"]])) {
    return()
  }
  estimates <- cbind(x$comparison[[2]], x$table$std.error, x$comparison[[3]], x$comparison$ols)
  text <- t(apply(estimates, 1, format_alike, digits))
  words <- estimator_of(x)$compared(x)
  cat("\n")
  print_table(x$table$term, stats::setNames(list(text[, 1], text[, 3], text[, 4]), words$labels))
  cat_wrapped(words$note)
}
