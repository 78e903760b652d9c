# The tiles that a stated dependence calls for. None narrows it without a word.

# The `settings`, with the tiles that hold the dependence which the source's errors state.
settled_tiles <- function(source, settings) {
  dependence <- source$panel$dependence
  check_own_tiles(settings$tiles, source$panel)
  if (is.null(dependence)) {
    return(settings)
  }
  symmetric <- as_invariance(settings$invariance)$type == "symmetry"
  if (dependence$kind == "two_way" && symmetric && controls_of(settings)$flips_two_ways) {
    return(with_fields(settings, list(tiles = two_way_tiles(settings$tiles, source$panel))))
  }
  own <- dependence_tiles(source$panel)
  if (identical(settings$tiles, "auto") || tiles_kind(settings$tiles) == "two_way") {
    settings$tiles <- own
  }
  notify_tiles(dependence, own, settings)
  settings
}

check_own_tiles <- function(tiles, panel) {
  ways <- attr(tiles, "grouping")$labels
  second <- panel$dependence$second
  other <- !is.null(ways) && !identical(ways, c(panel$labels$cluster, second$label))
  if (tiles_kind(tiles) == "two_way" && (is.null(second) || other)) {
    fail(
      "tiles",
      sprintf(
        "These tiles are those of a two-way clustering by %s.",
        listed(ticked(ways %||% "others"))
      ),
      i = "Give the same two-way `cluster`, or leave `tiles` out."
    )
  }
}

dependence_tiles <- function(panel) {
  if (!is.null(panel$dependence$time)) {
    return(tiles_time())
  }
  if (is.null(panel$dependence$coords)) {
    fail_two_way(panel$labels$cluster, panel$dependence$second$label)
  }
  conley_tiles(panel)
}

# The formula is for messages: the coordinates are those that the errors have `stated`.
conley_tiles <- function(panel) {
  axes <- lapply(names(conley_degrees(panel)), as_expression, names(panel$scope$columns))
  formula <- call("~", join_calls(axes, "+"))
  new_grouping("space", coords = formula, stated = TRUE, distance = "great-circle")
}

notify_tiles <- function(dependence, own, settings) {
  errors <- paste(errors_names[[dependence$kind]], "errors")
  if (tiles_kind(settings$tiles) != own$kind) {
    notify_narrowed(errors, "these tiles", sprintf("`tiles = %s` keeps it.", grouping_code(own)))
  } else if (dependence$kind == "two_way") {
    notify(
      "dependence",
      "Two-way clustering becomes `tiles = tiles_time()`.",
      x = "Blocks of time hold the shocks of a period, but not errors that last beyond a block.",
      i = "`mosaic_feols()` flips both dimensions, if there is at most one instrument."
    )
  } else if (identical(settings$tiles, own) && !estimator_of(settings)$adapts) {
    notify("dependence", sprintf("%s become `tiles = %s`.", errors, grouping_code(own)))
  }
}

notify_narrowed <- function(errors, what, remedy = NULL) {
  notify(
    c("dependence", "vcov"),
    sprintf("%s allow a dependence that %s rule out.", errors, what),
    i = remedy
  )
}

# For the verbs that ask whether the clusters alone would do.
notify_clusters_alone <- function(panel, verb, in_blocks = FALSE) {
  if (!is.null(panel$dependence) || in_blocks) {
    aside <- if (is.null(panel$dependence)) {
      "blocks of time"
    } else {
      paste(panel$labels$errors, "errors")
    }
    notify(
      c("dependence", "vcov"),
      sprintf(
        "`%s()` sets the %s aside, and checks the clusters (%s) alone.",
        verb,
        sub("^Two", "two", aside),
        panel$labels$cluster
      )
    )
  }
}
