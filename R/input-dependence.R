# What becomes of the errors that a call states, or that `fixest::setFixest_vcov()` does.

# `given` with its `vcov`, `se` and `cluster` as the inputs have them.
with_stated_errors <- function(given) {
  errors <- stated_errors(given)
  given$states_errors <- if (!is.null(errors$kind)) TRUE
  given[c("vcov", "se")] <- NULL
  given$cluster <- if (inherits(given$data, "mosaic_partitions")) {
    by_unit(errors)
  } else {
    errors$cluster
  }
  given$ssc <- errors$ssc
  given$tuning <- with_vcov_fix(given$tuning, errors)
  notify_no_counterpart(errors$overruled %||% errors)
  supplied <- errors$supplied %||% errors$overruled$supplied
  if (is.null(supplied)) given else with_supplied_errors(given, supplied)
}

# No partition can tell a single series from a panel.
by_unit <- function(errors) {
  variables <- if (identical(errors$kind, "NW")) cluster_expressions(errors$cluster)
  if (is.null(variables)) {
    errors$cluster
  } else if (length(variables) == 2) {
    eval(call("~", variables[[1]]), environment(errors$cluster))
  }
}

with_vcov_fix <- function(tuning, errors) {
  if (isFALSE(errors$vcov_fix)) replace(as.list(tuning), "vcov_fix", FALSE) else tuning
}

notify_no_counterpart <- function(errors) {
  if (identical(errors$kind, "independent")) {
    notify(
      "vcov",
      sprintf("%s errors have no counterpart here.", shown_value(errors$type)),
      i = "Unless `cluster` is given, the clusters are the default: the units of any `panel.id`."
    )
  }
}

# A fixest fit takes a matrix or a function as `summary()` would give it one, and is then read.
with_supplied_errors <- function(given, supplied) {
  fit <- given$model
  if (!inherits(fit, "fixest") || !is.null(given$cluster)) {
    cause <- "`vcov` does not say which errors may depend on each other."
    if (!is.null(given$cluster) || tiles_stand_in(given$tiles, cause)) {
      notify("vcov", "`vcov` is set aside: only the clusters and tiles say what is independent.")
    }
    return(given)
  }
  if (is.function(supplied)) {
    supplied <- with_context(supplied(fit), "argument", "The function in `vcov` failed.")
  }
  size <- length(fit$coefficients)
  if (!is.numeric(supplied) || !identical(dim(supplied), c(size, size))) {
    fail_argument("vcov", sprintf("a %d by %1$d matrix", size), supplied)
  }
  given$model$cov.scaled <- given$model$summary_flags$vcov <- supplied
  given
}

# Whether `tiles` say what errors that are not understood do not. A count, or "cluster", rests on
# the default clusters, which could be far too small.
tiles_stand_in <- function(tiles, cause) {
  if (is.null(tiles) || identical(tiles, "auto")) {
    fail(
      c("unknown_errors", "cluster"),
      cause,
      i = "For Conley errors, or others in space, give `tiles = tiles_space(~ lon + lat)`.",
      i = "For Driscoll-Kraay errors, or one series, give `tiles = tiles_time()` and `panel.id`.",
      i = "For clustered or robust errors, name the clusters, as in `cluster = ~ state`.",
      i = "Or name the errors in `vcov` as fixest does, as in `DK ~ year`."
    )
  }
  by_default <- identical(tiles, "cluster") || is_number(tiles)
  if (by_default) {
    caution(
      "cluster",
      cause,
      x = "The tiles are made of the default clusters, which may be too small.",
      i = "State the clusters, as in `cluster = ~ state`."
    )
  }
  !by_default
}

# The default of `feols()` for a model with so many `effects`, if it is more than one clustering.
session_vcov <- function(effects, has_panel) {
  case <- if (has_panel) "panel" else c("no_FE", "one_FE", "two_FE")[min(effects, 2) + 1]
  type <- getOption("fixest_vcov_default")[[case]]
  if (vcov_kind(type) %in% c("twoway", "DK")) type
}

notify_session_vcov <- function(type) {
  notify("vcov", sprintf("The errors are %s, as `setFixest_vcov()` has it.", shown_value(type)))
}

# The inputs of a formula. Only the rules of `feols()` follow its defaults.
with_session_errors <- function(inputs, model) {
  effects <- length(unique(lapply(model$effects, `[[`, "factors")))
  type <- if (!inputs$states_errors) session_vcov(effects, !is.null(panel_id_of(inputs)))
  if (!is.null(type) && rules_of(inputs)$follows_vcov) {
    notify_session_vcov(type)
    inputs$cluster <- read_vcov(type)$cluster
  } else if (!is.null(type)) {
    notify(
      "vcov",
      sprintf("The default of `setFixest_vcov()`, %s, is not followed here.", shown_value(type)),
      i = sprintf("Give `vcov = %s` to follow it.", shown_value(type))
    )
  }
  inputs
}
