# A part is one statistic of the test, made ready for a panel.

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
