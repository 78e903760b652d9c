# Errors that are stated to depend on each other beyond one clustering: two-way clustering, Conley's
# or Driscoll and Kraay's. The last two stand in `cluster` as formulas in fixest's notation, such as
# `conley(cutoff = 500) ~ lat + lon`. A `1` on the right leaves the variables to be guessed.

# "two_way", "conley", "DK", "NW" or `NULL`, for a result of `single_cluster()`.
dependence_kind <- function(cluster) {
  if (!inherits(cluster, "formula")) {
    return(if (rlang::is_bare_list(cluster)) "two_way")
  }
  type <- if (length(cluster) == 3) all.names(cluster[[2]])[1]
  if (isTRUE(type %in% c("conley", "DK", "NW"))) {
    type
  } else if (identical(type, "twoway") || length(cluster_expressions(cluster)) == 2) {
    "two_way"
  }
}

# Adds the `dependence`, with its `variables`, and the `cluster` by which rows are laid out.
with_dependence <- function(sample, inputs) {
  stated <- single_cluster(inputs$cluster, sample$scope)
  kind <- dependence_kind(stated)
  if (is.null(kind)) {
    return(sample)
  }
  # In a panel, Newey and West's errors allow nothing that clustering by unit does not.
  if (kind == "NW" && !is.null(sample$ids)) {
    return(c(sample, list(cluster = NULL)))
  }
  variables <- dependence_variables(stated, kind, sample)
  options <- if (kind != "two_way") as.list(stated[[2]])[-1]
  cluster <- if (kind == "two_way") {
    variables[[1]]
  } else if (is.null(sample$ids)) {
    if (kind == "conley") {
      place_cluster(variables, sample$scope)
    } else {
      unit_cluster(sample, variables)
    }
  }
  dependence <- list(kind = kind, variables = variables, options = options)
  c(sample, list(dependence = dependence, cluster = cluster[names(cluster) != "source"]))
}

# Each with its `values` and `label`.
dependence_variables <- function(stated, kind, sample) {
  scope <- sample$scope
  if (!inherits(stated, "formula")) {
    labels <- rlang::names2(stated)
    labels[!nzchar(labels)] <- paste("cluster", which(!nzchar(labels)))
    read <- function(x, label) {
      list(values = without_na_level(on_rows(x, scope, "cluster")), label = label)
    }
    return(unname(Map(read, stated, labels)))
  }
  exprs <- cluster_expressions(stated)
  if (length(exprs) == 0) {
    exprs <- guessed_variables(kind, sample)
  }
  if (length(exprs) != if (kind %in% c("DK", "NW")) 1 else 2) {
    fail_dependence_variables(kind)
  }
  lapply(exprs, function(expr) {
    values <- evaluate_crossed(expr, scope, environment(stated) %||% scope$env)
    list(values = values, label = label_of(expr), named = TRUE)
  })
}

# By the rules of fixest.
guessed_variables <- function(kind, sample) {
  only <- function(...) {
    found <- lapply(c(...), grep, names(sample$scope$columns), value = TRUE)
    lapply(Find(function(names) length(names) == 1, found), as.name)
  }
  switch(
    kind,
    two_way = utils::head(
      unique(lapply(sample$model$effects, function(effect) join_calls(effect$factors, "^"))),
      2
    ),
    DK = lapply(sample$ids$labels[2], as_expression, names(sample$scope$columns)),
    conley = c(
      only("^lat(itude)?$", "^lat_."),
      only("^(lon|lng|long|longitude)$", "^(lon|lng|long)_.")
    )
  )
}

fail_dependence_variables <- function(kind) {
  wanted <- switch(
    kind,
    two_way = c("Two-way clustering needs two variables.", "~ unit + time"),
    DK = c("Driscoll-Kraay errors need one variable, the time.", "DK ~ year"),
    conley = c("Conley errors need a latitude and a longitude.", "conley ~ lat + lon")
  )
  fail(c("dependence", "cluster"), wanted[1], i = sprintf("Write `vcov = %s`.", wanted[2]))
}

# Without a panel, the first effect that has nothing of the `time` stands for the units.
unit_cluster <- function(sample, time) {
  is_timeless <- function(effect) !time[[1]]$label %in% vapply(effect$factors, label_of, "")
  sample$model$effects <- Filter(is_timeless, sample$model$effects)
  effect_cluster(sample) %||% row_cluster(sample$scope)
}

# The rows in one place are a cluster, which is named by the first of them.
place_cluster <- function(coordinates, scope) {
  values <- lapply(coordinates, `[[`, "values")
  known <- replace(rep.int(TRUE, scope$n), missing_rows(values), FALSE)
  key <- cross_keys(lapply(values, encode, known, scope$threads), known, scope$threads)
  list(values = c(NA, data_rows(scope, key$first))[key$code + 1L], label = "place")
}
