# The keys of a panel: its units, periods and clusters.

panel_keys <- function(sample, inputs, times) {
  cluster <- read_cluster(inputs$cluster, sample)
  if (is.null(sample$ids) && is.null(cluster)) {
    fail_without_ids(sample$model$effects, sample$scope, sample$keep)
  }
  keys <- if (is.null(sample$ids)) row_keys(sample) else cell_keys(sample, inputs, times)
  keys$cluster <- if (is.null(cluster)) {
    keys$unit
  } else {
    encode_cluster(cluster, sample, sample$scope$threads)
  }
  keys$labels <- key_labels(sample$ids, cluster)
  keys$named_cluster <- isTRUE(cluster$named)
  keys$error_variables <- sample$error_variables
  with_dependence_keys(keys, sample, inputs$unordered)
}

# Each row as a unit of its own, in one period.
row_keys <- function(sample) {
  keep <- sample$keep
  all <- seq_len(sample$scope$n)
  list(
    unit = list(
      code = if (is.null(keep)) all else cumsum(keep) * keep,
      levels = sample$used,
      values = data_rows(sample$scope, if (is.null(keep)) all else which(keep))
    ),
    period = list(
      code = if (is.null(keep)) rep.int(1L, length(all)) else as.integer(keep),
      levels = 1L,
      values = 1L
    )
  )
}

# Two periods are swapped alike in either order. A row that lacks an identifier, which only the
# rules of `feols()` keep, has the code 0 for it.
cell_keys <- function(sample, inputs, times) {
  labels <- sample$ids$labels
  key_of <- function(x, label) {
    known <- if (rules_of(inputs)$needs_ids) sample else without_rows(sample, missing_rows(list(x)))
    identifier_key(known, label, x)
  }
  unit <- sorted_key(key_of(sample$ids$unit, labels[1]), sample$scope$threads)
  time <- key_of(sample$ids$time, labels[2])
  line <- time_line(times %||% time$values, labels[2], if (inputs$unordered) Inf else 2)
  list(unit = unit, period = as_periods(time, line, times))
}

# Partitions are checked together, where they are agreed on.
identifier_key <- function(sample, label, x = sample$effects[[label]], named = TRUE) {
  key <- if (named) sample_key(sample, label, x) else encode(x, sample$keep, sample$scope$threads)
  if (is.null(sample$scope$partition)) {
    seen <- if (is.null(sample$with_singletons) || is.numeric(x)) {
      key
    } else {
      encode(x, sample$with_singletons & !is.na(x), sample$scope$threads)
    }
    check_clean_identifier(seen$values, label, seen$invalid)
  }
  key
}

key_labels <- function(ids, cluster) {
  labels <- list(
    unit = ids$labels[1],
    time = ids$labels[2],
    cluster = cluster$label %||% ids$labels[1]
  )
  labels$cluster_source <- cluster$source %||% ids$source
  labels
}

encode_cluster <- function(cluster, sample, threads) {
  row <- first_missing(cluster$values, sample$keep)
  if (!is.na(row)) {
    unit <- if (!is.null(sample$ids)) {
      sprintf(" (unit %s)", shown_value(sample$ids$unit[row]))
    } else {
      ""
    }
    fail(
      "cluster",
      sprintf(
        "The cluster %s is missing (NA) in row %d%s.",
        ticked(cluster$label),
        data_rows(sample$scope, row),
        unit
      ),
      i = "Fill it in, or leave such rows out with `subset`."
    )
  }
  sorted_key(identifier_key(sample, cluster$label, cluster$values, isTRUE(cluster$named)), threads)
}

check_several_clusters <- function(clusters) {
  if (clusters < 2) {
    fail(
      c("one_cluster", "cluster"),
      "There is only one cluster.",
      i = "Inference compares clusters, so name a finer `cluster`; a 95% interval needs six."
    )
  }
}
