# A band is the pointwise intervals, stretched about their estimates by one factor.

# That factor, for the rows `terms` of the `table` that the evidence gave at this `level`.
band_stretch <- function(evidence, table, terms, level, threads) UseMethod("band_stretch")

# What is known of the band's coverage, to follow "The band is".
band_promise <- function(evidence) UseMethod("band_promise")

# nolint start: object_name_linter, object_length_linter. lintr takes methods for other names.
#' @export
band_stretch.default <- function(evidence, table, terms, level, threads) {
  stretch_of_flips(flip_request(evidence), table, terms, level, threads)
}

#' @export
band_promise.default <- function(evidence) {
  "valid with many independent tiles, and otherwise only simulated"
}

# Tiles that inform none of the terms would only keep the flips from being enumerated.
#' @export
band_stretch.mosaic_tile <- function(evidence, table, terms, level, threads) {
  request <- flip_request(evidence)
  used <- rowSums(request$informative[, terms, drop = FALSE]) > 0
  own <- function(x) (x * request$informative)[used, , drop = FALSE]
  request[c("a", "c")] <- lapply(request[c("a", "c")], own)
  stretch_of_flips(request, table, terms, level, threads)
}

# The band then holds that of either way.
#' @export
band_stretch.mosaic_two_way <- function(evidence, table, terms, level, threads) {
  one <- function(way) {
    own <- flip_columns(way, table$term, level, threads, "two.sided", 0)$table
    band_stretch(way, own, terms, level, threads)
  }
  max(unlist(each_way(evidence, one)))
}
# nolint end

stretch_of_flips <- function(request, table, terms, level, threads) {
  centre <- table$estimate[terms]
  reach <- list(below = centre - table$conf.low[terms], above = table$conf.high[terms] - centre)
  request <- c(request, list(terms = terms, centre = centre), reach)
  ratios <- call_core("band_ratios", request, threads)$ratios
  ratios <- ratios[!is.na(ratios)]
  ranked_stretch(ratios, ceiling(level * length(ratios) - 1e-9))
}

# No band is narrower than its intervals.
ranked_stretch <- function(ratios, rank) {
  max(1, if (rank > 0) sort(ratios, partial = rank)[rank])
}
