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
  for (names in if (!inherits(read, "error")) likely_treatments(read, columns, most)) {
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

# Sets of variables that single out at most so many clusters. Each has one that a term reads, and
# all that single out none but its clusters. Those that the `columns` are named for come first.
likely_treatments <- function(read, columns, most) {
  exprs <- read_expressions(read$sample$model)
  operands <- unique(unlist(lapply(exprs, row_operands, read$sample$scope)))
  names <- vapply(Filter(is.symbol, operands), label_of, "")
  treated_by <- function(name) {
    path <- tryCatch(
      read_treatment(name, read$sample, read$panel)$path,
      mosaicpanel_error = function(error) NULL
    )
    if (sum(path > 0) <= most) which(path > 0)
  }
  treated <- Filter(length, lapply(stats::setNames(nm = names), treated_by))
  named <- vapply(names(treated), function(name) any(grepl(name, columns, fixed = TRUE)), NA)
  within <- function(own) names(Filter(function(other) all(other %in% own), treated))
  sets <- lapply(treated[order(!named)], within)
  # A term that is one cohort's is moved with the other cohorts'.
  utils::head(unique(c(unname(sets), list(names(treated))[length(treated) > 0])), 3)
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
