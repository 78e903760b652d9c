# Errors that are stated to depend on each other beyond one clustering: two-way ones, Conley's,
# Driscoll and Kraay's or Newey and West's. The last three stand in `cluster` as formulas such as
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

# Adds the `dependence`, with its `variables`, and the `cluster` by which rows are laid out. The
# `error_variables` are all that the errors name, also where they come to one clustering.
with_dependence <- function(sample, inputs) {
  stated <- single_cluster(inputs$cluster, sample$scope)
  kind <- dependence_kind(stated)
  if (is.null(kind)) {
    return(sample)
  }
  variables <- dependence_variables(stated, kind, sample)
  # The default of `setFixest_vcov()` lapses where the first effect has one level, as in a split.
  is_default <- kind == "two_way" &&
    !inputs$states_errors &&
    is_call(stated, "~", n = 2) &&
    identical(stated[[3]], 1)
  if (is_default && !has_several(variables[[1]]$values, sample)) {
    return(sample)
  }
  sample$error_variables <- lapply(variables, function(x) c(x[names(x) != "values"], kind = kind))
  sample$error_gaps <- missing_rows(lapply(variables, `[[`, "values"))
  if (kind == "NW" && length(variables) == 2) {
    if (has_several(variables[[1]]$values, sample)) {
      return(with_newey_west_units(sample, variables[[1]]))
    }
    variables <- variables[2]
  }
  cluster <- if (kind == "two_way") {
    variables[[1]]
  } else if (is.null(sample$ids)) {
    if (kind == "conley") {
      place_cluster(variables, sample$scope)
    } else {
      unit_cluster(sample, variables)
    }
  }
  options <- if (kind != "two_way") as.list(stated[[2]])[-1]
  dependence <- list(kind = kind, variables = variables, options = options)
  c(sample, list(dependence = dependence, cluster = cluster[names(cluster) != "source"]))
}

has_several <- function(values, sample) {
  values <- take_rows(values, sample$keep)
  any(values != values[!is.na(values)][1], na.rm = TRUE)
}

# In a panel, Newey and West's errors allow nothing that clustering by unit does not.
with_newey_west_units <- function(sample, unit) {
  notify("vcov", sprintf("Newey-West errors are covered by clustering on %s.", ticked(unit$label)))
  c(sample, list(cluster = if (!identical(unit$label, sample$ids$labels[1])) unit))
}

# The lag or the cutoff that fixest takes for these rows, where none is stated.
with_default_reach <- function(sample) {
  dependence <- sample$dependence
  values <- lapply(dependence$variables, `[[`, "values")
  rows <- function() without_rows(sample, sample$error_gaps)$keep
  if (identical(dependence$kind, "DK") && is.null(dependence$options$lag)) {
    periods <- encode(values[[1]], rows(), sample$scope$threads)$levels
    sample$dependence$options$lag <- floor(periods^(1 / 4))
  } else if (identical(dependence$kind, "conley") && is.null(dependence$options$cutoff)) {
    keys <- lapply(values, encode, rows(), sample$scope$threads)
    places <- cross_keys(keys, rows(), sample$scope$threads)$first
    sample$dependence$options$cutoff <- default_cutoff(values[[1]][places], values[[2]][places])
  }
  sample
}

# fixest labels its errors with the cutoff. One pixel for the whole globe spares it the sum.
default_cutoff <- function(lat, lon) {
  label <- function() {
    defaults <- options(fixest_estimation = NULL)
    on.exit(options(defaults))
    places <- data.frame(lat = as.double(lat), lon = as.double(lon), y = seq_along(lat))
    fit <- fixest::feols(y ~ 1, places, fixest::conley(pixel = 1e5), notes = FALSE, nthreads = 1)
    as.numeric(gsub("[^(]*[(]|km[)]", "", attr(fit$cov.scaled, "vcov_type")))
  }
  cutoff <- tryCatch(suppressWarnings(label()), error = function(error) NULL)
  if (isTRUE(cutoff >= 0)) cutoff
}

# Each with its `values` and `label`, and from a formula its `expr` and `env`.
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
  if (kind == "NW" && length(exprs) == 1) {
    exprs <- c(utils::head(guessed_variables(kind, sample), 1), exprs)
  }
  if (!length(exprs) %in% switch(kind, DK = 1, NW = 1:2, 2)) {
    fail_dependence_variables(kind)
  }
  env <- environment(stated) %||% scope$env
  lapply(exprs, function(expr) {
    values <- evaluate_crossed(expr, scope, env)
    list(values = values, label = label_of(expr), named = TRUE, expr = expr, env = env)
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
    NW = lapply(sample$ids$labels, as_expression, names(sample$scope$columns)),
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
    NW = c("Newey-West errors need the time, and in a panel the unit.", "NW ~ unit + year"),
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
