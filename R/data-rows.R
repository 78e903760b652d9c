# Which rows of a sample are used, and why the others are not.

# Adds the `faults`: by cause, the rows that the model's own variables rule out. Those `outside`
# are not in `fitted`, the sample of another package's fit as rows of the data.
with_faults <- function(sample, fitted) {
  scope <- sample$scope
  vectors <- sample_vectors(sample)
  numeric <- vapply(vectors, function(x) is.numeric(x) && !inherits(x, "integer64"), NA)
  scan <- call_core("scan", list(columns = unname(vectors[numeric])), scope$threads)
  check_magnitudes(scan$largest, names(vectors)[numeric])
  in_rows <- function(cells) unique((cells - 1L) %% scope$n + 1L)
  sample$faults <- list(
    outside = rows_outside(fitted, scope),
    missing = in_rows(c(scan$missing, missing_rows(c(vectors[!numeric], sample$effects)))),
    infinite = in_rows(unlist(scan$infinite)),
    weightless = which(sample$weights == 0)
  )
  sample$infinite_in <- unique(names(vectors)[numeric][lengths(scan$infinite) > 0])
  without_rows(
    c(sample, list(keep = NULL, used = scope$n)),
    unlist(sample$faults, use.names = FALSE)
  )
}

# Every vector that a row needs a value in, by name.
sample_vectors <- function(sample) {
  named <- function(x, label) {
    if (is_indicator(x)) {
      used <- c(x$factors, if (!is.null(x$slope)) list(x$slope))
      return(stats::setNames(lapply(used, `[[`, "x"), vapply(used, `[[`, "", "label")))
    }
    if (!is.null(x)) stats::setNames(list(x), label)
  }
  slopes <- vapply(unlist(lapply(sample$model$effects, `[[`, "slope")), label_of, "")
  c(
    named(sample$outcome, label_of(sample$model$outcome)),
    do.call(c, Map(named, sample$variables, lapply(sample$model$variables, label_of))),
    named(sample$weights, "weights"),
    named(sample$offset, "offset"),
    Map(as_numbers, sample$effects[slopes], slopes)
  )
}

rows_outside <- function(fitted, scope) {
  if (!is.null(fitted) && length(fitted) < scope$n) {
    which(take_rows(replace(rep.int(TRUE, scope$total), fitted, FALSE), scope$rows))
  }
}

# Squares of larger or smaller numbers leave the range of doubles.
check_magnitudes <- function(largest, labels) {
  extreme <- which(largest > 1e50 | (largest > 0 & largest < 1e-50))
  if (length(extreme) > 0) {
    fail(
      "limit",
      sprintf("%s has values of size %.0e.", ticked(labels[extreme[1]]), largest[extreme[1]]),
      i = "Rescale it so that its largest value is between 1e-50 and 1e50."
    )
  }
}

# Keys and columns hold for one set of rows only.
without_rows <- function(sample, rows) {
  if (length(rows) > 0 && any(sample$keep[rows], is.null(sample$keep))) {
    sample$keep <- replace(sample$keep %||% rep.int(TRUE, sample$scope$n), rows, FALSE)
    sample$used <- sum(sample$keep)
    sample[c("keys", "columns")] <- NULL
  }
  sample
}

# Leaves out the rows that lack identifiers too, and counts each `dropped` row under one cause.
with_usable_rows <- function(sample, inputs) {
  gone <- sample$faults
  # `feols()` has no use for the panel but in lags, and symmetry can do without it.
  if (rules_of(inputs)$needs_ids || !inputs$unordered || !is.null(inputs$partition)) {
    gone$missing <- union(gone$missing, missing_rows(sample$ids[c("unit", "time")]))
  }
  # A place or a time that the errors need is no cluster.
  if (rules_of(inputs)$prunes && !identical(sample$error_variables[[1]]$kind, "two_way")) {
    gone$missing <- union(gone$missing, sample$error_gaps)
  }
  gone$infinite <- setdiff(gone$infinite, c(gone$outside, gone$missing))
  gone$weightless <- setdiff(gone$weightless, c(gone$missing, gone$infinite))
  if (length(gone$infinite) > 0) {
    rows <- counted(length(gone$infinite), "row")
    where <- listed(ticked(sample$infinite_in))
    notify("infinite", sprintf("Dropped %s with infinite values in %s.", rows, where))
  }
  sample <- without_rows(sample, gone$missing)
  sample$dropped <- lengths(gone[-1])
  if (rules_of(inputs)$prunes) with_rows_of_feols(sample, inputs, gone) else sample
}

# `feols()` also drops the rows without a cluster, and then the singletons. A fit of its own,
# which is what gets `checked`, has done so already.
with_rows_of_feols <- function(sample, inputs, gone) {
  sample <- with_default_cluster(sample, inputs)
  counted <- unlist(gone[-1], use.names = FALSE)
  unclustered <- missing_rows(list(sample$cluster$values %||% sample$ids$unit))
  unclustered <- setdiff(c(unclustered, sample$error_gaps), counted)
  sample <- without_rows(sample, unclustered)
  singletons <- if (is.null(inputs$checked)) {
    sample <- with_effect_keys(sample)
    singleton_rows(sample, removed_effects(sample, inputs))
  } else {
    fitted_singletons(sample, setdiff(gone$outside, c(counted, unclustered)))
  }
  sample$dropped[c("unclustered", "singleton")] <- c(length(unclustered), length(singletons))
  # A misspelt identifier is often a singleton.
  sample$with_singletons <- if (length(singletons) > 0) {
    replace(sample$keep %||% rep.int(TRUE, sample$scope$n), singletons, TRUE)
  }
  without_rows(sample, singletons)
}

# The effects whose singletons go. A partition cannot tell those of effects that span others.
removed_effects <- function(sample, inputs) {
  choices <- c("perfect_fit", "singletons", "infinite_coef", "none")
  stated <- inputs$fixef.rm %||% feols_default("fixef.rm", inputs) %||% choices[1]
  if (!check_choice(stated, "fixef.rm", choices) %in% choices[1:2]) {
    return(list())
  }
  whole <- c(sample$ids$labels[1], sample$cluster$label)
  is_known <- function(effect) any(vapply(effect$factors, label_of, "") %in% whole)
  effects <- plain_effects(sample$model$effects)
  if (is.null(inputs$partition)) effects else Filter(is_known, effects)
}

# The rows that are alone in a level of an effect, or become so as others go.
singleton_rows <- function(sample, effects) {
  keys <- effect_keys(sample, effects)
  found <- integer()
  repeat {
    alone <- unique(unlist(lapply(keys, function(key) {
      single <- tabulate(key$code, key$levels) == 1L
      if (any(single)) which(c(FALSE, single)[key$code + 1L])
    })))
    if (length(alone) == 0) {
      return(found)
    }
    found <- c(found, alone)
    keys <- lapply(keys, function(key) replace(key, "code", list(replace(key$code, alone, 0L))))
  }
}

# Those of the rows that a fit left out for no other cause which it left out as singletons.
fitted_singletons <- function(sample, unexplained) {
  effects <- plain_effects(sample$model$effects)
  # Rows that keep each other company, as a unit's zeros do, need no look at the rest.
  apart <- list(effects = lapply(sample$effects, take_rows, unexplained), scope = sample$scope)
  if (length(unexplained) > 0 && length(singleton_rows(apart, effects)) > 0) {
    sample$keep[unexplained] <- TRUE
    sample$keys <- NULL
    intersect(unexplained, singleton_rows(sample, effects))
  }
}

check_rows_left <- function(sample) {
  if (sample$used == 0) {
    alone <- isTRUE(sample$dropped["singleton"] > 0)
    fail(
      c(if (alone) "singletons", "empty"),
      "No rows are left to fit.",
      x = dropped_rows(sample$dropped),
      i = if (alone) {
        "Leave out the fixed effect with the most levels, which leaves no variation."
      } else {
        "Look for a variable that is missing throughout."
      }
    )
  }
}

dropped_rows <- function(dropped) {
  causes <- c(
    missing = "with missing values",
    infinite = "with infinite values",
    weightless = "with zero weight",
    unclustered = "with a missing cluster",
    singleton = "alone in a fixed effect",
    perfect = "in groups with only zeros or only ones"
  )
  dropped <- dropped[dropped > 0]
  if (length(dropped) > 0) {
    sprintf("Dropped %s.", listed(paste(counted(dropped, "row"), causes[names(dropped)])))
  }
}
