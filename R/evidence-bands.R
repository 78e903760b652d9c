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
  stretch <- stretch_of_flips(request, table, terms, level, threads)
  tiles <- stats::median(informative_tiles(evidence)[terms])
  if (is_thin(tiles, level, spare = 2)) {
    # The interval is nearly the range of the flips, which leaves only Bonferroni's factor.
    tail <- tail_of(level)
    stretch <- max(stretch, stats::qnorm(tail / length(terms)) / stats::qnorm(tail))
  }
  with_t_tails(stretch, level, tiles - 1)
}

# A placebo among the extreme ones made the interval's end itself, as the real assignment did not.
# So it is held against the end that the others give. The real one counts as beyond them all.
#' @export
band_stretch.mosaic_placebo <- function(evidence, table, terms, level, threads) {
  lines <- lapply(evidence$placebo$lines[c("u", "v")], function(x) abs(x[-1, terms, drop = FALSE]))
  # The furthest null, from the estimate, at which each placebo is as extreme as the real one.
  sizes <- lines$u / pmax(1 - lines$v, 0)
  beyond <- floor((1 - level) * (nrow(sizes) + 1) + 1e-9)
  ratios <- function(j) {
    own <- sizes[, j]
    rank <- max(1, beyond - sum(is.na(own)))
    ends <- -sort(-own, partial = pmin(rank + 0:1, sum(!is.na(own))))[rank + 0:1]
    own / ifelse(own >= ends[1], ends[2], ends[1])
  }
  largest <- do.call(pmax, c(lapply(seq_along(terms), ratios), list(0, na.rm = TRUE)))
  ranked_stretch(largest, length(largest) + 1 - max(1, beyond))
}

#' @export
band_promise.mosaic_placebo <- function(evidence) {
  "valid with many clusters that could as well have been treated, and otherwise only simulated"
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

# Flips stay within the range of the tiles' estimates. An error over the interval's length does not,
# and has the tails of Student's t. So the factor is carried from the normal's quantiles to those.
with_t_tails <- function(stretch, level, df) {
  tail <- tail_of(level)
  stats::qt(stats::pnorm(stretch * stats::qnorm(tail)), max(df, 1)) / stats::qt(tail, max(df, 1))
}

# Whether a `support` has fewer tiles than these to `spare`, beyond those that bound an interval.
is_thin <- function(support, level, spare) {
  !is_bounded(support - spare, tail_of(level))
}

# No band is narrower than its intervals.
ranked_stretch <- function(ratios, rank) {
  max(1, if (rank > 0) sort(ratios, partial = rank)[rank])
}
