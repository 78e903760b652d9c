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

# The `quadratic` parts, each with a `label` and whether it is `optional`; the `functions`; and
# the `reserves` that may join the default parts.
resolve_statistics <- function(statistic, panel, coords) {
  single <- !is.list(statistic) || is.object(statistic)
  statistics <- if (single) list(statistic) else statistic
  if (length(statistics) == 0) {
    fail_statistic_argument(statistic)
  }
  is_function <- vapply(statistics, is.function, NA)
  quadratic <- do.call(
    c,
    unname(lapply(statistics[!is_function], resolve_statistic, panel, coords))
  )
  if (!is.null(coords) && !any(vapply(quadratic, function(part) isTRUE(part$spatial), NA))) {
    fail(
      "argument",
      "`coords` is given, but no statistic uses it.",
      i = "Add `statistic_spatial()`."
    )
  }
  functions <- statistics[is_function]
  labels <- rlang::names2(functions)
  labels[labels == ""] <- if (length(functions) == 1) {
    "function"
  } else {
    paste("function", which(labels == ""))
  }
  automatic <- any(vapply(statistics, identical, NA, "auto"))
  list(
    quadratic = quadratic,
    functions = stats::setNames(functions, labels),
    reserves = if (automatic) regressor_parts("exposure", NULL, panel)
  )
}

fail_statistic_argument <- function(x) {
  fail_argument(
    "statistic",
    "\"auto\", a `statistic_*()` object, a function, or a list of these",
    x
  )
}

resolve_statistic <- function(x, panel, coords) {
  if (identical(x, "auto")) {
    defaults <- c(
      list(statistic_covariance(), statistic_score()),
      if (!is.null(coords)) list(statistic_spatial())
    )
    parts <- do.call(c, lapply(defaults, resolve_statistic, panel, coords))
    return(lapply(parts, function(part) replace(part, "optional", TRUE)))
  }
  if (!inherits(x, "mosaic_statistic")) {
    fail_statistic_argument(x)
  }
  switch(
    x$type,
    covariance = list(covariance_part(x$weights, panel)),
    score = regressor_parts("score", x$term, panel),
    spatial = list(spatial_part(x, coords, panel)),
    groups = list(group_part(x$by, panel)),
    edges = list(edge_part(x, panel))
  )
}

regressor_parts <- function(kind, term, panel) {
  terms <- term_names(panel)
  chosen <- if (is.null(term)) terms else terms[check_terms(term, terms, panel$collinear)]
  lapply(chosen, function(name) {
    list(kind = kind, label = sprintf("%s (%s)", kind, name), name = name, optional = is.null(term))
  })
}

covariance_part <- function(weights, panel) {
  units <- panel$unit$values[panel$design$layout$unit_code]
  label <- if (is.null(weights)) "covariance" else "weighted covariance"
  if (is.null(weights)) {
    weights <- rep(1, length(units))
  } else if (is_named_by_unit(weights, units, panel)) {
    weights <- weights[match_labels(units, names(weights))]
  } else if (
    is.numeric(weights) && length(weights) == length(units) && length(units) < panel$scope$total
  ) {
    weights <- weights[panel$design$layout$unit_code]
  } else {
    check_not_outcome(weights, panel, "weights")
    weights <- unit_values(
      as_numbers(row_argument(weights, panel$scope, "weights"), "weights"),
      panel,
      "weights"
    )
  }
  if (!all(is.finite(weights))) {
    fail(
      "statistic",
      sprintf("Unit %s has no finite weight.", shown_value(units[!is.finite(weights)][1])),
      i = "Give every unit a weight; zero leaves it out."
    )
  }
  list(kind = "covariance", label = label, weights = as.double(weights) / max(abs(weights), 1e-300))
}

# A value for each row may carry the rows' names, as `fitted()` gives it.
is_named_by_unit <- function(weights, units, panel) {
  one_row_each <- length(units) == length(panel$design$layout$offsets)
  !is.null(names(weights)) && (length(weights) != panel$scope$total || one_row_each)
}
