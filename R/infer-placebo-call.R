# The call of `mosaic_placebo()` for a model that flips cannot bound for want of treated clusters.
# It is tried before it is given.

# A sentence, or `NULL`. `targets` are the terms that are unbounded.
placebo_remedy <- function(spec, targets, level, tail) {
  is_linear <- !is.null(spec) && is.null(spec$model$endogenous) && is.null(spec$inputs$family)
  if (!is_linear || is_partitioned(spec)) {
    return(NULL)
  }
  tried <- function(code) {
    tryCatch(suppressWarnings(suppressMessages(code)), mosaicpanel_error = identity)
  }
  spec <- as_placebo_spec(spec)
  read <- tried(read_for_placebos(spec))
  most <- tiles_needed(tail) + 1
  columns <- columns_in(targets)
  hint <- NULL
  likely <- if (!inherits(read, "error")) tried(likely_treatments(read, columns, most))
  for (names in if (!inherits(likely, "error")) likely) {
    sums <- tried(placebo_sums(read$sample, read$panel, names, TRUE))
    if (inherits(sums, "mosaicpanel_error_by_hand")) {
      hint <- hint %||%
        paste("For so few treated clusters, see `?mosaic_placebo`.", headline_of(sums))
    } else if (!inherits(sums, "error") && has_columns(sums, columns)) {
      return(placebo_sentence(spec, names, sums$path, level))
    }
  }
  hint
}

# `feols()` and `model.matrix()` name a condition differently.
has_columns <- function(sums, columns) {
  any(plain_names(columns) %in% plain_names(sums$columns))
}

# The inputs as `mosaic_placebo()` would read them. Of errors that are more than clustered, it has
# use only for the clusters.
as_placebo_spec <- function(spec) {
  inputs <- with_fields(spec$inputs, list(rules = "feols", unordered = TRUE))
  stated <- single_cluster(inputs$cluster, whole_scope(spec$model, inputs, 1L))
  kind <- dependence_kind(stated)
  if (is.null(kind)) {
    inputs$cluster <- if (is.list(inputs$cluster)) stated else inputs$cluster
  } else if (is.list(stated)) {
    inputs$cluster <- stated[[1]]
    spec$recipe$cluster <- NULL
  } else {
    first <- if (kind == "two_way") utils::head(cluster_expressions(stated), 1)
    inputs$cluster <- if (length(first) > 0) eval(call("~", first[[1]]), environment(stated))
  }
  with_fields(spec, list(inputs = inputs))
}

# Sets of variables that single out at most so many clusters. Each has one that the `columns` are
# made from, and all that single out none but its clusters.
likely_treatments <- function(read, columns, most) {
  exprs <- read_expressions(read$sample$model)
  operands <- unique(unlist(lapply(exprs, row_operands, read$sample$scope)))
  names <- vapply(Filter(is.symbol, operands), label_of, "")
  treated_by <- function(name) few_treated(name, read, most)
  cohorts <- unlist(lapply(unlist(lapply(exprs, calls_in, sunab_functions)), all.vars))
  named <- vapply(names, function(name) any(grepl(name, columns, fixed = TRUE)), NA)
  behind <- function(names) {
    Filter(
      length,
      lapply(stats::setNames(nm = without_series(names, treated_by, most)), treated_by)
    )
  }
  own <- behind(names[named | names %in% cohorts])
  if (length(own) == 0) {
    return(NULL)
  }
  treated <- c(own, behind(names[!named & !names %in% cohorts]))
  treated <- treated[intersect(names, names(treated))]
  within <- function(own) names(Filter(function(other) all(other %in% own), treated))
  # A term that is one cohort's is moved with the other cohorts'.
  utils::head(unique(c(unname(lapply(own, within)), list(names(treated)))), 3)
}

# The clusters that one variable singles out, if there are at most so many.
few_treated <- function(name, read, most) {
  sample <- read$sample
  key <- joint_key(list(evaluate(as.name(name), sample$scope)), sample)
  pairs <- first_rows(list(read$panel$cluster, key), sample)
  # Most variables have too many clusters with a value that hardly any other has.
  rare <- tabulate(key$code[pairs], key$levels) <= max(1, read$panel$cluster$levels / 10)
  if (length(unique(read$panel$cluster$code[pairs[rare[key$code[pairs]]]])) > 2 * most) {
    return(NULL)
  }
  none <- function(error) NULL
  path <- tryCatch(read_treatment(name, sample, read$panel)$path, mosaicpanel_error = none)
  if (sum(path > 0) <= most) which(path > 0)
}

# Numbered columns such as `trend_1` to `trend_50` are controls, unless they share their clusters.
without_series <- function(names, treated_by, most) {
  stem <- gsub("[0-9]+", "", names)
  is_series <- function(own) {
    length(own) > most && length(intersect(treated_by(own[1]), treated_by(own[2]))) == 0
  }
  names[!stem %in% names(Filter(is_series, split(names, stem)))]
}

placebo_sentence <- function(spec, names, path, level) {
  count <- assignment_count(path)
  own <- if (allows_level(count, level)) level else highest_level(count)
  sprintf(
    "With %s, use placebo assignments%s: `%s`.",
    counted(sum(path > 0), "treated cluster"),
    if (own < level) paste(", which allow", percent(own)) else "",
    placebo_code(spec, names, own)
  )
}

placebo_code <- function(spec, names, level) {
  inputs <- spec$inputs
  # What is too large to write out goes by the argument's name.
  written <- function(expr, name) {
    code <- deparse1(compact_call(expr), backtick = TRUE)
    if (grepl("`<", code, fixed = TRUE)) name else code
  }
  # Values go by the code or the column that gave them. They are never left out.
  stated <- function(x, name) {
    if (is.null(x) || is.language(x) || (is.character(x) && length(x) <= 2)) {
      return(unname(x))
    }
    same <- names(Filter(function(column) identical(column, x), data_columns(inputs)))
    spec$recipe[[name]] %||% if (length(same) > 0) call("~", as.name(same[1])) else as.name(name)
  }
  split <- inputs$split
  arguments <- c(
    list(
      panel.id = stated(panel_id_of(inputs), "panel.id"),
      cluster = stated(inputs$cluster, "cluster"),
      split = if (!is.null(split$category)) rlang::quo_get_expr(split$by),
      split.keep = split$category,
      conf.level = if (level != 0.95) level
    ),
    picked(spec$recipe, row_arguments),
    picked(inputs, lag_rule_arguments)
  )
  arguments <- Filter(Negate(is.null), arguments)
  code <- c(
    written(spec$model$formula, "model"),
    if (!is.null(inputs$data)) written(spec$recipe$data %||% quote(data), "data"),
    treatment_code(names),
    sprintf("%s = %s", names(arguments), unlist(Map(written, arguments, names(arguments))))
  )
  sprintf("mosaic_placebo(%s)", toString(code))
}
