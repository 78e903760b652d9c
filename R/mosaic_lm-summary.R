#' @rdname mosaic_lm-methods
#' @param vcov Errors as in [mosaic_feols()], such as `~ state`, in place of the fit's `cluster`.
#' @export
summary.mosaic_lm <- function(object, vcov = NULL, ..., agg = NULL) {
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
      attr(fit$facts$cohorts, "aggregate") <- aggregate_of(agg)
    }
    panel <- tryCatch(recalled_panel(fit, caller), mosaicpanel_error = function(error) NULL)
    by_tile <- fit$controls == "tile"
    tiles <- if (by_tile) tile_columns(fit, targets)
    used <- if (is.null(fit[["serial"]])) variation_column(fit, targets, panel)
    fit$table <- new_frame(c(fit$table, tiles, used))
    fit$comparison <- if (by_tile && !is.null(panel)) other_estimates(fit, targets, panel)
    lags <- summary_lags(fit, panel)
    structure(replace(unclass(fit), names(lags), lags), class = "summary.mosaic_lm")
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

variation_column <- function(fit, targets, panel) {
  total <- function(x) over_targets(targets, sum, x)
  pooled <- if (is.null(panel)) NA_real_ else total(pooled_information(rowwise_panel(panel)))
  list(variation.share = pmin(1, total(support_in(as_evidence(fit))$information) / pooled))
}

# The estimates with the same pairs but shared controls, or else unweighted, and those of OLS.
other_estimates <- function(fit, targets, panel) {
  # One tile shares its controls with every cluster.
  sharing <- function(pairing) {
    if (is_by_tile(pairing)) list(tiles = fit$tiles, controls = "shared") else list(tiles = 1L)
  }
  estimates <- function(pairing, settings = sharing(pairing)) {
    sums <- memory_source(panel)$sums(pairing, settings)
    evidence <- check_evidence(new_evidence(sums, 1L, panel$threads, c(1L, 1L)), names(targets))
    flip_terms(evidence, targets, fit$conf.level, panel$threads)$table$estimate
  }
  own <- flip_terms(as_evidence(fit), targets, fit$conf.level, panel$threads)$table$estimate
  if (!is.null(fit[["serial"]])) {
    by.tile <- estimates(fit$invariance, list(tiles = fit$tiles))
    return(new_frame(list(
      term = names(targets),
      gls = own,
      by.tile = by.tile,
      ols = estimates(fit$invariance)
    )))
  }
  none <- function(error) rep(NA_real_, length(targets))
  new_frame(list(
    term = names(targets),
    by.tile = own,
    shared = tryCatch(
      estimates(fit$invariance),
      mosaicpanel_error_unshared = none,
      mosaicpanel_error_precision = none
    ),
    ols = estimates(as_invariance("symmetry"))
  ))
}

#' @export
tidy.summary.mosaic_lm <- function(x, ...) tidy(summarised_fit(x), ...)

# The fit that a summary shows, with its aggregation of cohorts.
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
vcov.summary.mosaic_lm <- function(object, ...) vcov(summarised_fit(object))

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
    "Variation used" = share(x$table$variation.share)
  )
  cat("\n")
  print_table(x$table$term, Filter(length, columns))
  if (is.null(x[["serial"]]) && all(is.na(x$table$variation.share))) {
    cat_wrapped("The variation used needs the data in memory, and they were not found.")
  }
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
  method <- estimator_of(x)
  gls <- !is.null(x[["serial"]])
  labels <- if (gls) c("GLS", "Unweighted", "OLS") else c("By tile", "Shared controls", method)
  cat("\n")
  print_table(x$table$term, stats::setNames(list(text[, 1], text[, 3], text[, 4]), labels))
  if (gls) {
    return(cat_wrapped(
      "The first two differ by the weights over time, and the last two by the tiling."
    ))
  }
  cat_wrapped(sprintf(
    "The first two estimates differ by the tiling, and the last two by the invariance.%s",
    if (x$invariance$type == "symmetry") " Under symmetry those two are one." else ""
  ))
}
