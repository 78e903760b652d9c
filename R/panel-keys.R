# The keys of a panel: its units, periods and clusters.

panel_keys <- function(sample, inputs, times) {
  ids <- sample$ids
  keep <- sample$keep
  threads <- sample$scope$threads
  cluster <- read_cluster(inputs$cluster, sample)
  if (is.null(ids) && is.null(cluster)) {
    fail_without_ids()
  }
  keys <- if (is.null(ids)) {
    used <- keep %||% rep.int(TRUE, sample$scope$n)
    list(
      unit = list(
        code = cumsum(used) * used,
        levels = sample$used,
        values = data_rows(sample$scope, which(used))
      ),
      period = list(code = as.integer(used), levels = 1L, values = 1L)
    )
  } else {
    list(
      unit = encode_sorted(ids$unit, keep, threads),
      period = encode_time(ids$time, keep, ids$labels[2], threads, times)
    )
  }
  keys$cluster <- if (is.null(cluster)) keys$unit else encode_cluster(cluster, sample, threads)
  keys$labels <- key_labels(ids, cluster)
  keys
}

key_labels <- function(ids, cluster) {
  list(unit = ids$labels[1], time = ids$labels[2], cluster = cluster$label %||% ids$labels[1])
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
  encode_sorted(cluster$values, sample$keep, threads)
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
