# Reads the unit, the time and the cluster of each row.

# The `unit` and `time` of each row and their `labels`, or `NULL` if nothing names them.
panel_ids <- function(inputs, scope) {
  ids <- panel_id_of(inputs)
  if (is.null(ids)) {
    return(NULL)
  }
  env <- (if (is_one_sided(ids)) environment(ids)) %||% scope$env
  exprs <- panel_expressions(ids, names(scope$columns))
  if (is.character(ids)) {
    env <- baseenv()
  }
  list(
    unit = evaluate_crossed(exprs[[1]], scope, env),
    time = evaluate_crossed(exprs[[2]], scope, env),
    labels = vapply(exprs, label_of, "")
  )
}

panel_expressions <- function(ids, columns) {
  exprs <- if (is_one_sided(ids)) {
    lapply(split_call(ids[[2]], "+"), as_crossing)
  } else if (is.character(ids) && !anyNA(ids) && all(nzchar(ids))) {
    names <- if (length(ids) == 1) trimws(strsplit(ids, ",")[[1]]) else unname(ids)
    lapply(names[nzchar(names)], as_expression, columns)
  }
  if (length(exprs) != 2) {
    fail_argument("panel.id", "`~ unit + time` or two column names", ids)
  }
  exprs
}

# Text is a column's name if there is such a column, and otherwise code.
as_expression <- function(text, columns) {
  crossed <- trimws(strsplit(text, "^", fixed = TRUE)[[1]])
  if (text %in% columns || all(crossed %in% columns)) {
    return(join_calls(lapply(if (text %in% columns) text else crossed, as.name), "^"))
  }
  expr <- tryCatch(str2lang(text), error = function(error) NULL)
  if (is.language(expr)) as_crossing(expr) else as.name(text)
}

# fixest records `a^b` as a call to a function of its own.
as_crossing <- function(expr) {
  combines <- is.call(expr) && grepl("^combine_(fixef|clusters)", label_of(expr[[1]]))
  if (combines) join_calls(as.list(expr)[-1], "^") else expr
}

# `state^county` as one identifier.
evaluate_crossed <- function(expr, scope, env) {
  operands <- lapply(lapply(crossed_operands(expr), evaluate, scope, env), without_na_level)
  if (length(operands) == 1) {
    return(operands[[1]])
  }
  missing <- missing_rows(operands)
  known <- if (length(missing) > 0) replace(rep.int(TRUE, scope$n), missing, FALSE)
  key <- cross_keys(lapply(operands, encode, known, scope$threads), known, scope$threads)
  escaped <- lapply(operands, function(x) gsub("([\\^])", "\\\\\\1", value_labels(x[key$first])))
  c(NA, do.call(paste, c(escaped, sep = "^")))[key$code + 1L]
}

# A number after `^` is a power.
crossed_operands <- function(expr) {
  expr <- without_parentheses(expr)
  if (!is_call(expr, "^") || is.numeric(expr[[3]])) {
    return(list(expr))
  }
  c(crossed_operands(expr[[2]]), crossed_operands(expr[[3]]))
}

# The `values` of the cluster in each row and its `label`. `NULL` means the unit.
read_cluster <- function(cluster, sample) {
  if ("cluster" %in% names(sample)) {
    return(sample$cluster)
  }
  scope <- sample$scope
  cluster <- single_cluster(cluster, scope)
  if (is.null(cluster)) {
    return(NULL)
  }
  if (!inherits(cluster, "formula")) {
    return(list(values = without_na_level(on_rows(cluster, scope, "cluster")), label = "cluster"))
  }
  expr <- cluster_expression(cluster)
  if (!is.null(expr) && !identical(label_of(expr), sample$ids$labels[1])) {
    values <- evaluate_crossed(expr, scope, environment(cluster) %||% scope$env)
    list(values = values, label = label_of(expr), named = TRUE)
  }
}

# The one variable in a formula of one-way clusters, or `NULL`.
cluster_expression <- function(formula) {
  unlist(cluster_expressions(formula))[[1]]
}

# The variables in a formula of clusters. `ssc()` only tunes fixest's own errors.
cluster_expressions <- function(formula) {
  operands <- split_call(without_parentheses(formula[[length(formula)]]), "+")
  operands <- Filter(function(operand) !is_call(operand, "ssc") && !is.numeric(operand), operands)
  operands <- unique(lapply(lapply(operands, without_parentheses), as_crossing))
  check_ways(length(operands))
  for (expr in Filter(function(operand) is_call(operand, c(":", "*")), operands)) {
    fail(
      c("cluster", if (is_call(expr, "*")) "unsupported"),
      sprintf("The cluster %s could be a crossing or, as in fixest, a product.", ticked(expr)),
      i = "Cross variables as in `a^b`, or cluster two ways as in `a + b`."
    )
  }
  operands
}

check_ways <- function(count) {
  if (count > 2) {
    fail(
      "unsupported",
      "Clustering in more than two ways is not supported.",
      i = "Name the two dimensions along which shocks are shared most, as in `cluster = ~ a + b`."
    )
  }
}

# A formula, the values themselves, or a list of those of two dimensions.
single_cluster <- function(cluster, scope) {
  if (is.list(cluster) && !inherits(cluster, "POSIXlt")) {
    if (length(cluster) == 0) {
      fail_argument("cluster", "a formula, a column's name or a vector", cluster)
    }
    check_ways(length(cluster))
    return(if (length(cluster) == 1) cluster[[1]] else .subset(cluster, 1:2))
  }
  named <- is.character(cluster) && length(cluster) %in% 1:4 && length(cluster) < scope$total
  if (named) names_as_formula(cluster, names(scope$columns)) else cluster
}

names_as_formula <- function(names, columns) {
  if (anyNA(names) || !all(grepl("[^ ^]", names))) {
    fail_argument("cluster", "a column's name", names)
  }
  stats::as.formula(call("~", join_calls(lapply(names, as_expression, columns), "+")), baseenv())
}

# Settles the `cluster` as `mosaic_feols()` does: the one that is given, or else the unit, the
# first fixed effect, or each row.
with_default_cluster <- function(sample, inputs) {
  if ("cluster" %in% names(sample)) {
    return(sample)
  }
  stated <- single_cluster(inputs$cluster, sample$scope)
  given <- !is.null(if (inherits(stated, "formula")) cluster_expression(stated) else stated)
  cluster <- if (given) {
    read_cluster(stated, sample)
  } else if (is.null(sample$ids)) {
    announced(effect_cluster(sample) %||% row_cluster(sample$scope), inputs)
  } else {
    sample$ids$source <- "unit"
    NULL
  }
  c(sample, list(cluster = cluster))
}

# Whoever asked for other errors would not expect the first effect, which may be the time.
announced <- function(cluster, inputs) {
  if (inputs$states_errors && cluster$source == "effect") {
    notify(
      "default_cluster",
      sprintf("Clustering by %s, the first fixed effect.", ticked(cluster$label)),
      i = "Name other clusters with `cluster`, if those are not independent or are too few."
    )
  }
  cluster
}

# An effect of one level, as in a split by it, is only a constant. A partition cannot tell.
effect_cluster <- function(sample) {
  scope <- sample$scope
  for (effect in sample$model$effects) {
    expr <- join_calls(effect$factors, "^")
    values <- evaluate_crossed(expr, scope, scope$env)
    key <- function() sample$keys[[label_of(expr)]] %||% encode(values, sample$keep, scope$threads)
    if (!is.null(scope$partition) || key()$levels > 1) {
      return(list(values = values, label = label_of(expr), named = TRUE, source = "effect"))
    }
  }
}

row_cluster <- function(scope) {
  rows <- data_rows(scope, seq_len(scope$n))
  values <- if (is.null(scope$partition)) rows else paste(scope$partition, rows)
  list(values = values, label = "row", source = "row")
}

repeated_cell <- function(ids, at, rows) {
  sprintf(
    "Unit %s is repeated in period %s (rows %d and %d).",
    shown_value(ids$unit[at[1]]),
    shown_value(ids$time[at[1]]),
    rows[1],
    rows[2]
  )
}

fail_repeated_cell <- function(ids, at, rows) {
  fail(
    "panel",
    repeated_cell(ids, at, rows),
    x = "Swaps of periods, and GLS over time, need one row for each unit and period.",
    i = "`repeated = \"average\"` averages such rows.",
    i = "Without GLS, `invariance = \"symmetry\"` uses each of them.",
    i = "Or name a finer unit in `panel.id`, or remove rows that are true duplicates."
  )
}

# A model's `effects`, on the rows `keep` of a `scope`, may suggest the identifiers.
fail_without_ids <- function(effects = NULL, scope = NULL, keep = NULL) {
  suggested <- if (length(effects) > 0) suggested_ids(effects, scope, keep)
  verb <- if (is.null(suggested)) "Pass" else "The fixed effects suggest"
  fail(
    "panel",
    "The panel's units and periods are not known.",
    i = sprintf("%s `panel.id = ~ %s`.", verb, label_of(suggested %||% quote(unit + time))),
    i = "For a cross-section, pass `invariance = \"symmetry\"` and a `cluster`."
  )
}

# The sum of a unit among the effects and a time that tell nearly all rows apart. The time is
# another effect, or a column with the name of a time.
suggested_ids <- function(effects, scope, keep) {
  crossed <- lapply(effects, function(effect) join_calls(effect$factors, "^"))
  units <- unique(c(unlist(lapply(effects, `[[`, "factors")), crossed))
  timely <- function(names) grepl(time_names, names, ignore.case = TRUE)
  columns <- names(scope$columns)
  candidates <- unique(c(units, lapply(columns[timely(columns)], as.name)))
  keys <- lapply(candidates, candidate_key, scope, keep)
  levels <- vapply(keys, function(key) key$levels %||% 0L, 0L)
  is_time <- timely(vapply(candidates, label_of, "")) & !vapply(candidates, is_call, NA, "^")
  pairs <- expand.grid(unit = seq_along(units), time = seq_along(candidates))
  pairs <- pairs[pairs$unit != pairs$time & levels[pairs$unit] > 1 & levels[pairs$time] > 1, ]
  rows <- if (is.null(keep)) scope$n else sum(keep)
  share <- function(unit, time) cross_keys(keys[c(unit, time)], keep, scope$threads)$levels / rows
  pairs$share <- as.numeric(Map(share, pairs$unit, pairs$time))
  pairs <- pairs[pairs$share >= 0.9 & levels[pairs$unit] <= rows / 1.5, ]
  best <- order(!is_time[pairs$time], is_time[pairs$unit], -pairs$share, levels[pairs$time])[1]
  if (!is.na(best)) call("+", candidates[[pairs$unit[best]]], candidates[[pairs$time[best]]])
}

time_names <- "year|time|period|date|month|quarter|week|wave|^(t|yr|day)$"

candidate_key <- function(expr, scope, keep) {
  x <- tryCatch(evaluate_crossed(expr, scope, scope$env), mosaicpanel_error = function(error) NULL)
  if (!is.null(x) && is.null(dim(x)) && is.na(first_missing(x, keep))) {
    encode(x, keep, scope$threads)
  }
}
