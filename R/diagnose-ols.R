# OLS on a whole panel, with the classical errors that mosaic ones are compared with.
# An error is its `value` for each term, and the `df` of its t distribution.

homoskedastic_error <- function(fit) {
  list(value = sqrt(fit$unexplained / max(fit$df, 1) / fit$information), df = fit$df)
}

# nolint start: object_name_linter. lintr does not know sandwich's generics.
#' @exportS3Method sandwich::estfun mosaic_influence
estfun.mosaic_influence <- function(x, ...) {
  x$sums
}

# The estimates' errors are the sums of `influence`, so the bread is a multiple of the identity.
#' @exportS3Method sandwich::bread mosaic_influence
bread.mosaic_influence <- function(x, ...) {
  diag(nrow(x$sums), ncol(x$sums))
}
# nolint end

# The correction counts the rows that `feols()` would keep, and the levels that those have.
clustered_error <- function(fit, panel) {
  rows <- without_singletons(panel$design$layout$offsets + 1L, panel$design$effects)
  if (length(rows) == 0) {
    return(list(value = NA * fit$estimate, df = 0))
  }
  if (length(rows) < panel$used) {
    panel <- restrict_panel(panel, replace(logical(panel$scope$n), rows, TRUE))
  }
  panel$design$effects <- lapply(panel$design$effects, function(effect) {
    replace(effect, c("code", "levels"), restrict_key(effect, panel$keep %||% TRUE)[1:2])
  })
  fit <- corrected(fit, replace(panel, "stated_effects", list(NULL)), NULL)
  list(value = sqrt(diag(fit$variance)), df = fit$df)
}

# A term's sums by period add up to zero, and effects can force more of them to. With none left
# free the estimate of the variance is rounding error, and the term has no error.
driscoll_kraay_error <- function(fit, panel) {
  periods <- panel$period$levels
  if (periods < 2) {
    return(list(value = rep(NA_real_, ncol(fit$influence)), df = 0))
  }
  # Summing rows beforehand changes no variance and spares sandwich most of its work.
  sums <- list(sums = rowsum(fit$influence, panel$design$layout$periods))
  influence <- structure(sums, class = "mosaic_influence")
  variance <- diag(sandwich::vcovPL(influence, rep(1L, periods), seq_len(periods), adjust = FALSE))
  variance[!variance > 1e-12 * colSums(fit$influence^2)] <- NA
  list(value = sqrt(variance * panel$used / max(fit$df, 1)), df = (periods - 1) * (fit$df > 0))
}

# Each term's `p` for the value `null`, and its `lower` and `upper` bounds for each `alpha`.
wild_bootstrap <- function(panel, terms, draws, alpha, null = 0, seed = NULL) {
  request <- c(panel[c("design", "outcome")], mget(c("terms", "alpha", "null", "draws")))
  request$seed <- seed %||% draw_seed(panel$cluster$levels, draws)
  found <- call_core("wild", request, panel$threads)
  bounds <- matrix(found$bounds, length(terms), byrow = TRUE)
  ends <- list(lower = c(TRUE, FALSE), upper = c(FALSE, TRUE))
  c(found["p"], lapply(ends, function(end) bounds[, end, drop = FALSE]))
}
