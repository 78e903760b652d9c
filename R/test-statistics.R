#' Statistics for the independence test
#'
#' Each is a weighted sum of covariances between the mosaic residuals of units in different
#' tiles, \deqn{S = \sum_{m \ne m'} \sum_{i \in m, j \in m'} s_{ij} \langle e_i, e_j \rangle,}
#' and large values speak against independence. The weights are scaled so that their squares
#' sum to one in each pair of tiles. They must not depend on the outcome.
#'
#' * `statistic_covariance()` has \eqn{s_{ij} = w_i w_j}, and finds shocks that clusters share.
#'   Period effects make it zero if the weights are equal.
#' * `statistic_score()` weights each residual by \eqn{D}, the part of one regressor that its
#'   estimate uses, without scaling. It finds the dependence that spoils that regressor's
#'   clustered standard error. It is exact under the invariance; because its weights vary over
#'   time, its robustness without the invariance rests on simulation, not on the paper's proof.
#'   Under period effects it is the default.
#' * `statistic_spatial()` has \eqn{s_{ij} = 1} for units that are at most `cutoff` apart, by
#'   the `coords` given to [mosaic_test()].
#' * `statistic_pairs()` takes any weights.
#'
#' @param weights A weight for each unit: a formula `~ column`, a column name, or a numeric
#'   vector that is named by unit, is in the order of the sorted units, or has a value per row.
#'   `NULL` gives equal weights.
#' @param term A character vector of terms. `NULL` gives one statistic for each regressor.
#' @param cutoff A number: the greatest distance between neighbours. `NULL` chooses the one at
#'   which a place has, on average, six neighbouring places in other clusters.
#' @param distance `"great-circle"` for kilometres between longitudes and latitudes, or
#'   `"euclidean"` for plain distance in the units of one to three coordinates.
#' @param s A dense or sparse matrix with row and column names; a data frame of edges, with
#'   columns for their two ends and optionally a weight; or a formula `~ region`, which links
#'   all units of a region and so tests the clustering against that coarser one. An edge counts
#'   in both directions unless its reverse is listed too.
#' @param between `"units"` or `"clusters"`: what the names in `s` stand for. `"auto"` tells
#'   from the names, and is an error if they could be either.
#' @return An object to pass as `statistic` to [mosaic_test()], alone or in a list.
#' @examples
#' set.seed(1)
#' fit <- mosaic_lm(wage ~ union + married | id + year, wages, panel.id = ~ id + year)
#' mosaic_test(fit, statistic = statistic_score("union"))
#'
#' # Do men with the same schooling share shocks?
#' mosaic_test(fit, statistic = statistic_pairs(~school))
#' @name statistics
NULL

#' @rdname statistics
#' @export
statistic_covariance <- function(weights = NULL) {
  if (!is.null(weights) && !is.numeric(weights) && !is_string(weights) && !is_one_sided(weights)) {
    fail_argument("weights", "`~ column`, a column name or a numeric vector", weights)
  }
  new_statistic("covariance", weights = weights)
}

#' @rdname statistics
#' @export
statistic_score <- function(term = NULL) {
  if (!is.null(term) && (!is.character(term) || length(term) == 0)) {
    fail_argument("term", "the name of a regressor", term)
  }
  new_statistic("score", term = term)
}

#' @rdname statistics
#' @export
statistic_spatial <- function(cutoff = NULL, distance = c("great-circle", "euclidean")) {
  if (!is.null(cutoff) && !(is_number(cutoff) && cutoff >= 0)) {
    fail_argument("cutoff", "a distance of zero or more", cutoff)
  }
  new_statistic(
    "spatial",
    cutoff = cutoff,
    distance = check_choice(distance, "distance", c("great-circle", "euclidean"))
  )
}

#' @rdname statistics
#' @export
statistic_pairs <- function(s, between = c("auto", "units", "clusters")) {
  between <- check_choice(between, "between", c("auto", "units", "clusters"))
  if (missing(s)) {
    fail("argument", "`s` is missing.", i = "Give a named matrix, an edge list or `~ group`.")
  }
  if (is_one_sided(s)) {
    new_statistic("groups", by = s)
  } else {
    new_statistic("edges", edges = as_edges(s), between = between)
  }
}

new_statistic <- function(type, ...) {
  structure(list(type = type, ...), class = "mosaic_statistic")
}

#' @export
print.mosaic_statistic <- function(x, ...) {
  cat("Mosaic test statistic:", if (x$type %in% c("groups", "edges")) "pairs" else x$type, "\n")
  invisible(x)
}
