# Reads the unit, the time and the cluster of each row.

# The `unit` and `time` of each row and their `labels`, or `NULL` if nothing names them.
panel_ids <- function(inputs, scope) {
  ids <- panel_id_of(inputs)
  if (is.null(ids)) {
    return(NULL)
  }
  env <- if (is_one_sided(ids)) environment(ids) %||% scope$env else emptyenv()
  exprs <- if (is_one_sided(ids)) {
    split_call(ids[[2]], "+")
  } else if (is.character(ids) && !anyNA(ids) && all(nzchar(ids))) {
    lapply(if (length(ids) == 1) trimws(strsplit(ids, ",")[[1]]) else unname(ids), as.name)
  }
  if (length(exprs) != 2) {
    fail_argument("panel.id", "`~ unit + time` or two column names", ids)
  }
  labels <- vapply(exprs, label_of, "")
  list(
    unit = evaluate_crossed(exprs[[1]], scope, env),
    time = without_na_level(evaluate(exprs[[2]], scope, env)),
    labels = labels
  )
}

# `state^county` as one identifier.
evaluate_crossed <- function(expr, scope, env) {
  pieces <- lapply(lapply(split_call(expr, "^"), evaluate, scope, env), without_na_level)
  if (length(pieces) == 1) {
    return(pieces[[1]])
  }
  escaped <- lapply(pieces, function(x) gsub("([\\^])", "\\\\\\1", value_labels(x)))
  replace(do.call(paste, c(escaped, sep = "^")), Reduce(`|`, lapply(pieces, is.na)), NA)
}

# The `values` of the cluster in each row and its `label`. `NULL` means the unit.
read_cluster <- function(cluster, sample) {
  scope <- sample$scope
  cluster <- single_cluster(cluster, scope)
  if (!inherits(cluster, "formula")) {
    return(
      if (!is.null(cluster)) {
        list(values = without_na_level(on_rows(cluster, scope, "cluster")), label = "cluster")
      }
    )
  }
  expr <- without_parentheses(cluster[[length(cluster)]])
  if (is_call(expr, c("+", "*"))) {
    refuse_two_way()
  }
  if (!identical(label_of(expr), sample$ids$labels[1])) {
    list(
      values = evaluate_crossed(expr, scope, environment(cluster) %||% scope$env),
      label = label_of(expr)
    )
  }
}

# A formula, or the values themselves.
single_cluster <- function(cluster, scope) {
  if (is.list(cluster) && !inherits(cluster, "POSIXlt")) {
    return(if (length(cluster) == 1) cluster[[1]] else refuse_two_way())
  }
  named <- is.character(cluster) && length(cluster) %in% 1:2 && scope$total > 2
  if (named) names_as_formula(cluster, names(scope$columns)) else cluster
}

names_as_formula <- function(names, columns) {
  if (length(names) > 1) {
    refuse_two_way()
  }
  pieces <- if (names %in% columns) names else trimws(strsplit(names, "^", fixed = TRUE)[[1]])
  if (length(pieces) == 0 || anyNA(pieces) || !all(nzchar(pieces))) {
    fail_argument("cluster", "a column's name", names)
  }
  stats::as.formula(call("~", join_calls(lapply(pieces, as.name), "^")), emptyenv())
}

fail_repeated_cell <- function(ids, at, rows) {
  fail(
    "panel",
    sprintf(
      "Unit %s is repeated in period %s (rows %d and %d).",
      shown_value(ids$unit[at[1]]),
      shown_value(ids$time[at[1]]),
      rows[1],
      rows[2]
    ),
    i = "Remove duplicate rows, or name in `panel.id` a unit and a time that identify each row."
  )
}

fail_without_ids <- function() {
  fail(
    "panel",
    "The panel's units and periods are not known.",
    i = "Pass `panel.id = ~ unit + time`.",
    i = "For a cross-section, pass `invariance = \"symmetry\"` and a `cluster`."
  )
}
