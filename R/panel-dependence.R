# The keys of a stated dependence. A panel's `dependence` has its `kind` and fixest's `options`, and
# - for two-way clustering, the key of the `second` dimension, which is the `time` if either is;
# - for Driscoll and Kraay's errors, or Newey and West's of one series, the key of the `time`;
# - for Conley's, the `coords`.
# Without a `panel.id`, `time_by` says how a two-way clustering's time was told, or is "none".

errors_names <- c(two_way = "Two-way", conley = "Conley", DK = "Driscoll-Kraay", NW = "Newey-West")

with_dependence_keys <- function(keys, sample, unordered) {
  stated <- sample$dependence
  if (is.null(stated)) {
    return(keys)
  }
  key_of <- function(variable) {
    key <- encode_cluster(variable, sample, sample$scope$threads)
    c(key, list(label = variable$label, named = isTRUE(variable$named)))
  }
  keys$dependence <- stated[c("kind", "options")]
  keys$labels$errors <- errors_names[[stated$kind]]
  if (stated$kind == "two_way") {
    return(with_two_ways(keys, lapply(stated$variables, key_of), sample, unordered))
  }
  if (stated$kind != "conley") {
    keys$dependence$time <- key_of(stated$variables[[1]])
  } else {
    labels <- vapply(stated$variables, `[[`, "", "label")
    check_stated_coords(labels, sample)
    keys$dependence$coords <- rev(stats::setNames(lapply(stated$variables, `[[`, "values"), labels))
  }
  keys
}

check_stated_coords <- function(labels, sample) {
  exprs <- lapply(labels, as_expression, names(sample$scope$columns))
  check_fixed_coords(
    exprs,
    lapply(list(sample$model$outcome, sample$model$endogenous), variables_in)
  )
}

with_two_ways <- function(keys, ways, sample, unordered) {
  within <- c(lies_within(ways[[1]], ways[[2]]), lies_within(ways[[2]], ways[[1]]))
  timely <- vapply(ways, timeliness, 0, if (!is.null(sample$ids)) keys$period)
  # The one that lies within the other comes second, or else the surer time.
  ways <- ways[order(within, timely)]
  keys$cluster <- ways[[1]]
  keys$labels$cluster <- ways[[1]]$label
  keys$named_cluster <- ways[[1]]$named
  if (any(within)) {
    notify_nested_ways(ways)
    keys$dependence <- keys$labels$errors <- NULL
    return(keys)
  }
  keys$dependence$second <- ways[[2]]
  keys$dependence["time"] <- list(if (any(timely > 0)) ways[[2]])
  keys$dependence$time_by <- if (is.null(sample$ids)) {
    c("none", "values", "name", "name")[max(timely) + 1]
  }
  if (!unordered && all(timely == 0)) {
    fail_two_way(ways[[1]]$label, ways[[2]]$label)
  }
  keys
}

# Whether each level of the key `fine` meets one level of `coarse`.
lies_within <- function(fine, coarse) {
  fine$levels >= coarse$levels &&
    identical(
      replace(integer(fine$levels + 1), fine$code + 1L, coarse$code)[fine$code + 1L],
      coarse$code
    )
}

# As `time_evidence()`, and 4 for the panel's own `period` or a coarser time. Beside a `period`, no
# other time counts but a finer one.
timeliness <- function(key, period) {
  if (!is.null(period) && holds_periods(key, period)) {
    return(4)
  }
  known <- if (!is.null(period)) replace(key, "code", list(key$code * (period$code > 0)))
  if (is.null(period) || lies_within(known, period)) time_evidence(key$values, key$label) else 0
}

holds_periods <- function(key, period) {
  lies_within(period, replace(key, "code", list(key$code * (period$code > 0))))
}

notify_nested_ways <- function(ways) {
  labels <- ticked(vapply(ways, `[[`, "", "label"))
  notify(
    "nested_clusters",
    sprintf("%s lies within %s, so two-way clustering is clustering by %2$s.", labels[2], labels[1])
  )
}

fail_two_way <- function(first, second) {
  fail(
    "unsupported",
    sprintf("Two-way clustering by %s and %s does not work here.", ticked(first), ticked(second)),
    x = "Neither is the time, so it needs symmetry, shared controls and at most one instrument.",
    i = "`mosaic_feols()` gives intervals under it. Or name one `cluster`.",
    i = "If one of them is the time, name it in `panel.id`."
  )
}

# The key of the times that blocks are made of, in their order and with a `label`. Swaps pair the
# panel's own periods.
time_key <- function(panel, pairing) {
  stated <- panel$dependence$time
  own <- own_time(panel)
  if (pairing$type != "symmetry") {
    return(own %||% fail_without_ids())
  }
  key <- stated %||% own %||% fail_without_time()
  if (sum(key$code > 0) < panel$used) {
    fail(
      "tiles",
      sprintf(
        "The time %s is missing in some rows, which then fit in no block.",
        ticked(key$label)
      ),
      i = "Leave those rows out with `subset`."
    )
  }
  if (!is.null(stated) && !is.null(own) && holds_periods(stated, own)) {
    return(in_order_of(stated, in_time_order(own)))
  }
  in_time_order(key)
}

own_time <- function(panel) {
  if (!is.null(panel$labels$time)) {
    c((panel$cells %||% panel)$period[c("code", "values", "levels")], label = panel$labels$time)
  }
}

in_time_order <- function(key) {
  c(as_periods(key, time_line(key$values, key$label, 2)), key["label"])
}

# The levels of `key` in the order of their first periods.
in_order_of <- function(key, period) {
  by_period <- replace(integer(period$levels + 1), period$code + 1L, key$code)[-1]
  recode(key, match(seq_len(key$levels), unique(c(by_period, seq_len(key$levels)))))
}

fail_without_time <- function() {
  fail(
    c("panel", "tiles"),
    "`tiles_time()` needs to know the time.",
    i = "Pass `panel.id = ~ unit + time`."
  )
}

# The panel with the clusters of `key`. A unit that they split becomes one unit in each, and
# `splits()` says which of the units' effects are split with it.
reclustered <- function(panel, key, splits = function(effect) FALSE) {
  panel$cluster <- key
  if (!lies_within(panel$unit, key)) {
    unit <- cross_keys(list(panel$unit, key), panel$keep, panel$threads)
    panel$unit <- c(unit, list(values = panel$unit$values[panel$unit$code[unit$first]]))
    panel$design$effects <- lapply(panel$design$effects, function(effect) {
      if (effect$role != "unit") {
        return(effect)
      }
      fields <- if (splits(effect)) unit[c("code", "levels")] else list(role = "other")
      replace(effect, names(fields), fields)
    })
  }
  panel$design$layout <- arrange_rows(panel)
  panel[c("trimmed", "dependence")] <- NULL
  panel
}
