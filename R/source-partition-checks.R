# Each partition is read alone, so the model must mean the same in each as in the whole.

whole_data_functions <- c(
  c("poly", "polym", "scale", "bs", "ns"),
  c("mean", "median", "sd", "var", "quantile", "rank", "ntile")
)

check_partition_spec <- function(spec) {
  cluster <- spec$inputs$cluster
  check_whole_grouping(cluster, spec$settings$tiles)
  if (!is.null(cluster) && !inherits(cluster, "formula") && !is_string(cluster)) {
    fail_argument("cluster", "a formula or a column's name for partitioned data", cluster)
  }
  if (!is.null(spec$inputs$collin.tol)) {
    fail("partition", "`collin.tol` needs the whole data.", i = "Leave it out.")
  }
  expressions <- Filter(is.language, c(spec$model["formula"], spec$inputs[row_arguments]))
  whole <- unlist(lapply(expressions, calls_in, whole_data_functions))
  whole <- Filter(function(expr) !isTRUE(expr$raw), whole)
  if (length(calls_in(spec$model$formula, sunab_functions)) > 0) {
    fail(
      "partition",
      "`sunab()` needs the whole data to tell which cohorts are treated, and when.",
      i = "Store the event time as a column, with -1 throughout for the never treated.",
      i = "Then `i(event_time, i.cohort, ref = -1)` gives each cohort's effects."
    )
  }
  if (length(whole) > 0) {
    fail_whole_data_term(whole[[1]])
  }
}

check_whole_grouping <- function(cluster, tiles) {
  stated <- if (is_string(cluster)) names_as_formula(cluster, NULL) else cluster
  dependent <- inherits(stated, "formula") && !is.null(dependence_kind(stated))
  if (dependent || tiles_kind(tiles) != "clusters") {
    fail(
      c("partition", "unsupported"),
      sprintf(
        "%s do not work with partitioned data.",
        if (dependent) {
          "Two-way, Conley and Driscoll-Kraay errors"
        } else {
          "`tiles_space()` and `tiles_time()`"
        }
      ),
      i = "Pass one data frame. Or store regions as a column, for `tiles = ~ region`."
    )
  }
}

fail_whole_data_term <- function(expr) {
  fail(
    "partition",
    sprintf("%s depends on the whole data, so it would differ between partitions.", ticked(expr)),
    i = "Write it with fixed numbers, as in `I(x^2)` or `I((x - 10) / 2)`, or store it as a column."
  )
}

# Row numbers would be counted afresh in each partition.
check_subset_is_condition <- function(spec) {
  if (!is.null(spec$inputs$subset) && nrow(spec$inputs$data) > 0) {
    whole <- whole_scope(spec$model, spec$inputs, spec$settings$threads)
    if (is.numeric(row_argument(spec$inputs$subset, whole, "subset"))) {
      fail(
        "partition",
        "`subset` gives row numbers, which mean other rows in each partition.",
        i = "Give a condition on the columns, as in `subset = year > 2000`."
      )
    }
  }
}

# An expression depends on the whole data if it changes when other rows are left out. One that
# names the unit or the cluster, such as `ave(x, unit)`, may read that group's rows.
check_row_wise <- function(spec, sample) {
  stated <- spec$inputs$cluster
  cluster <- read_cluster(stated, sample)
  groups <- list(cluster$values, sample$ids$unit)
  group_names <- list(
    all.vars(if (is_string(stated)) as_expression(stated, names(sample$scope$columns)) else stated),
    if (is_one_sided(spec$inputs$panel.id)) {
      all.vars(split_call(spec$inputs$panel.id[[2]], "+")[[1]])
    } else {
      sample$ids$labels[1]
    }
  )
  for (term in computed_terms(spec, sample$model)) {
    named <- vapply(group_names, function(names) any(names %in% all.vars(term$expr)), NA)
    group <- Find(Negate(is.null), groups[named]) %||% seq_len(sample$scope$n)
    if (!is_same_in_groups(term, sample$scope, group)) {
      fail_whole_data_term(term$expr)
    }
  }
}

# Each `expr` that the model computes from columns, with its `env`.
computed_terms <- function(spec, model) {
  terms_of <- function(exprs, env) {
    # A lag reads the whole partition whatever the scope, so what it shifts is tried instead.
    exprs <- unlist(lapply(exprs, without_indicator_settings, names(spec$inputs$data)))
    lags <- unlist(lapply(exprs, calls_in, lag_functions))
    shifted <- lapply(lags, function(lag) match.call(function(x, ...) NULL, lag)$x)
    computed <- function(expr) is.call(expr) && !is_call(expr, lag_functions)
    lapply(Filter(computed, c(exprs, shifted)), function(expr) list(expr = expr, env = env))
  }
  settings <- Filter(
    is.call,
    c(spec$inputs[c(row_arguments, key_arguments)], spec$settings["tiles"])
  )
  setting_terms <- function(setting, name) {
    expr <- unclass(setting)[[length(setting)]]
    expr <- if (is_call(expr, "~")) expr[[2]] else expr
    identifies <- !name %in% row_arguments
    terms_of(if (identifies) split_call(expr, c("+", "^")) else list(expr), environment(setting))
  }
  variables <- c(model$outcome, model$variables, effect_variables(model$effects))
  c(
    terms_of(variables, environment(model$formula)),
    unlist(Map(setting_terms, settings, names(settings)), FALSE)
  )
}

# Which levels get a column is settled for all partitions at once, from constants.
without_indicator_settings <- function(expr, columns) {
  if (!is_indicator_call(expr)) {
    return(list(expr))
  }
  arguments <- indicator_arguments(expr)
  settings <- picked(arguments, c("ref", "keep", "ref2", "keep2"))
  for (setting in Filter(function(x) any(all.vars(x) %in% columns), settings)) {
    fail_whole_data_term(setting)
  }
  list(expr)
}

# Tries a few groups alone: some evenly spaced, and those with the extreme values.
is_same_in_groups <- function(term, scope, group) {
  values <- function(scope) {
    if (!is_indicator_call(term$expr)) {
      return(list(evaluate(term$expr, scope, term$env)))
    }
    x <- read_indicator(term$expr, scope)
    lapply(c(x$factors, list(x$slope)), `[[`, "x")
  }
  plain <- function(x) if (is.factor(x)) as.character(x) else as.vector(unclass(x))
  # Some terms cannot be read from few rows, such as a factor without its reference level.
  if_readable <- function(scope) {
    tryCatch(suppressWarnings(values(scope)), mosaicpanel_error = function(error) NULL)
  }
  together <- if_readable(scope)
  extremes <- lapply(Filter(Negate(is.character), together), function(x) {
    (c(which.min(unclass(x)), which.max(unclass(x))) - 1) %% scope$n + 1
  })
  tried <- c(round(seq(1, scope$n, length.out = 5)), unlist(extremes))
  same <- function(row) {
    rows <- which(group == group[row])
    few <- replace(scope, c("rows", "n"), list(data_rows(scope, rows), length(rows)))
    alone <- if (length(rows) > 0 && !is.null(together)) if_readable(few)
    is.null(alone) ||
      isTRUE(all.equal(lapply(alone, plain), lapply(lapply(together, take_rows, rows), plain)))
  }
  all(vapply(tried[!duplicated(group[tried])], same, NA))
}
