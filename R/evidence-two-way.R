# Two-way clustering. The evidence is that of shared controls in each of two `ways`, and on each
# side of the estimate their distances to the interval's end are added in squares.

each_way <- function(evidence, method, ...) {
  lapply(evidence$ways, function(way) method(as_evidence(way), ...))
}

with_ways <- function(evidence, ways) {
  replace(evidence, c("ways", "columns"), list(lapply(ways, unclass), ways[[1]]$columns))
}

two_way_request <- function(evidence) {
  ways <- each_way(evidence, flip_request)
  tolerance <- pmax(ways[[1]]$tolerance, ways[[2]]$tolerance)
  each <- function(name) Filter(length, lapply(ways, `[[`, name))
  list(
    ways = each("values"),
    curves = each("curves"),
    estimate = ways[[1]]$estimate,
    tolerance = tolerance
  )
}

# For each term, the `support`, `flips` and `ties` of the way that has the less support.
weaker_way <- function(found) {
  second <- found[[2]]$support < found[[1]]$support
  pick <- function(name) ifelse(second, found[[2]][[name]], found[[1]][[name]])
  lapply(stats::setNames(nm = c("support", "flips", "ties")), pick)
}

# nolint start: object_name_linter, object_length_linter. The generics are in other files.
#' @export
stages_of.mosaic_two_way_sums <- function(sums, flips, threads) {
  tiles <- vapply(sums$ways, function(way) max(way$tiling$tile), 0L)
  flips$seed <- flips$seed %||% draw_seed(tiles, flips$draws)
  stages <- lapply(sums$ways, stages_of, flips, threads)
  stage <- function(...) c(flips, list(kind = "two_way", controls = "shared", ways = list(...)))
  Map(stage, stages[[1]], stages[[2]])
}

#' @export
check_evidence.mosaic_two_way <- function(evidence, term = NULL) {
  each_way(evidence, check_evidence, term)
  evidence
}

#' @export
averaged.mosaic_two_way <- function(evidence, targets, threads) {
  with_ways(evidence, each_way(evidence, averaged, targets, threads))
}

#' @export
combined.mosaic_two_way <- function(evidence, weights, name) {
  ways <- each_way(evidence, combined, weights, name)
  with_ways(evidence, lapply(ways, replace, "columns", name))
}

#' @export
flip_columns.mosaic_two_way <- function(evidence, terms, level, threads, alternative, null) {
  tails <- tail_of(level, alternative)
  ways <- each_way(evidence, flip_evidence, tails, threads, null)
  request <- c(two_way_request(evidence), list(tails = tails, nulls = null))
  found <- call_core("two_way", request, threads)
  estimate <- ways[[1]]$estimate
  starved <- is.infinite(ways[[1]]$lower[, 1]) | is.infinite(ways[[2]]$lower[, 1])
  table <- new_table(
    terms,
    estimate,
    sqrt(ways[[1]]$std.error^2 + ways[[2]]$std.error^2),
    replace(c(p_value(found, alternative)), is.na(estimate), NA),
    replace(found$lower[, 1], starved | alternative == "less", -Inf),
    replace(found$upper[, 1], starved | alternative == "greater", Inf)
  )
  c(weaker_way(ways), list(table = table, starved = starved))
}

#' @export
p_values_at.mosaic_two_way <- function(evidence, nulls, alternative, threads) {
  request <- c(two_way_request(evidence), list(tails = numeric(), nulls = nulls))
  c(p_value(call_core("two_way", request, threads), alternative))
}

#' @export
instrument_lines.mosaic_two_way <- function(evidence, sign = 1) {
  # The set is built around the whole's estimate, wherever one way's flips centre.
  replace(instrument_lines(instrumented_ways(evidence)[[1]], sign), "centre", NULL)
}

# The set holds those of both ways, whose ends mark where to look for its own.
#' @export
instrument_set.mosaic_two_way <- function(evidence, alpha, alternative, nulls, threads) {
  if (alternative != "two.sided") {
    fail(
      "unsupported",
      "A one-sided `alternative` does not work with an instrument under two-way clustering.",
      i = "Use \"two.sided\"."
    )
  }
  ways <- lapply(instrumented_ways(evidence), instrument_set, alpha, alternative, nulls, threads)
  weaker <- ways[[which.max(vapply(ways, function(way) way$ties / way$flips, 0))]]
  if (anyNA(weaker$p_value)) {
    return(weaker)
  }
  request <- list(
    reduced = two_way_request(evidence),
    first = two_way_request(evidence$first_stage),
    marks = c(ways[[1]]$set, ways[[2]]$set, nulls[length(nulls) == 1]),
    alpha = alpha,
    nulls = as.double(nulls)
  )
  replace(weaker, c("set", "p_value"), call_core("two_way_set", request, threads))
}

#' @export
support_in.mosaic_two_way <- function(evidence, found = NULL) {
  ways <- each_way(evidence, support_in, found)
  replace(ways[[1]], "tiles", list(pmax(ways[[1]]$tiles, ways[[2]]$tiles)))
}

#' @export
shortfall.mosaic_two_way <- function(evidence, flipped, level, tail) {
  ways <- each_way(evidence, shortfall, flipped, level, tail)
  replace(ways[[1]], "lacks_draws", list(ways[[1]]$lacks_draws & ways[[2]]$lacks_draws))
}

#' @export
is_same_evidence.mosaic_two_way <- function(new, old) {
  all(mapply(is_same_evidence, each_way(new, identity), old$ways))
}
# nolint end

# Each way with its own first stage.
instrumented_ways <- function(evidence) {
  one <- function(way, first) {
    as_evidence(replace(way, c("kind", "first_stage"), list(c("instrument", way$kind), first)))
  }
  Map(one, evidence$ways, evidence$first_stage$ways)
}
