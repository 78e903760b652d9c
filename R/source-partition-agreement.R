# Joins what each partition reports of itself into one calendar and one set of levels.

agree_on <- function(surveys, names, threads) {
  dropped <- Reduce(`+`, lapply(surveys, `[[`, "dropped"))
  used <- vapply(surveys, function(survey) survey$rows > 0, NA)
  check_rows_left(list(used = sum(used), dropped = dropped))
  surveys <- surveys[used]
  field <- function(name) lapply(surveys, `[[`, name)
  check_apart(field("clusters"), names[used], "Cluster", "Each partition must hold whole clusters.")
  check_apart(
    field("units"),
    names[used],
    "Unit",
    "A unit must be in one cluster, and so in one partition."
  )
  clusters <- combine_values(field("clusters"), distinct = FALSE)
  check_several_clusters(length(clusters))
  cluster_order <- order(value_ranks(clusters, threads))
  labels <- surveys[[1]]$labels
  times <- if (!is.null(labels$time)) combine_values(field("times"))
  levels <- agree_on_levels(field("levels"), field("shell"), names[used])
  rows <- sum(as.double(field("rows")))
  if (dropped[["infinite"]] > 0) {
    notify(
      "infinite",
      sprintf("Dropped %s with infinite values.", counted(dropped[["infinite"]], "row"))
    )
  }
  list(
    agreed = list(times = times, levels = levels),
    clusters = clusters[cluster_order],
    cluster_order = cluster_order,
    terms = names(build_regressors(surveys[[1]]$shell, levels)),
    dropped = dropped,
    labels = labels,
    counts = c(
      rows = rows,
      units = if (is.null(times)) rows else sum(lengths(field("units"))),
      periods = if (is.null(times)) 1 else length(unique(time_line(times, labels$time)$position)),
      clusters = length(clusters)
    )
  )
}

combine_values <- function(parts, distinct = TRUE) {
  parts <- unname(Filter(Negate(is.null), parts))
  if (
    length(unique(lapply(parts, function(x) {
      if (is.integer(x) && !is.object(x)) "numeric" else class(x)
    }))) >
      1
  ) {
    parts <- lapply(parts, value_labels)
  }
  values <- do.call(c, parts)
  if (is.factor(values)) {
    values <- factor(values, merge_levels(lapply(parts, levels)), ordered = is.ordered(parts[[1]]))
  }
  if (distinct) values[!duplicated(values)] else values
}

check_apart <- function(parts, names, what, remedy) {
  values <- combine_values(parts, distinct = FALSE)
  second <- anyDuplicated(values)
  if (second > 0) {
    owners <- rep(names, lengths(parts))[c(which(values == values[second])[1], second)]
    fail(
      "partition",
      sprintf("%s %s is in two partitions, %s.", what, shown_value(values[second]), listed(owners)),
      i = remedy
    )
  }
}

agree_on_levels <- function(levels, shells, names) {
  lapply(seq_along(levels[[1]]), function(i) {
    found <- lapply(levels, `[[`, i)
    has_levels <- lengths(found) > 0
    if (any(has_levels != has_levels[1])) {
      fail(
        "partition",
        sprintf(
          "%s is text in partition %s and numbers in partition %s.",
          ticked(shells[[1]]$model$variables[[i]]),
          names[has_levels][1],
          names[!has_levels][1]
        ),
        i = "Make `read` give each column one type."
      )
    }
    if (has_levels[1]) {
      variables <- lapply(shells, function(shell) shell$variables[[i]])
      list(
        levels = lapply(seq_along(found[[1]]$levels), agree_on_factor, found, variables),
        cells = unique(unlist(lapply(found, `[[`, "cells")))
      )
    }
  })
}

# The levels in use anywhere, in the order that they would have in one data frame.
agree_on_factor <- function(which, found, variables) {
  columns <- lapply(variables, function(x) {
    if (inherits(x, "mosaic_indicator")) x$parts[[which]]$x else x
  })
  used <- unique(unlist(lapply(found, function(x) x$levels[[which]])))
  if (is.factor(columns[[1]])) {
    return(intersect(merge_levels(lapply(columns, levels)), used))
  }
  if (is.numeric(columns[[1]])) used[order(as.numeric(used))] else sort(used)
}

# The first of these orders that agrees with every partition's own.
merge_levels <- function(sets) {
  all <- unique(unlist(sets))
  numbers <- suppressWarnings(as.numeric(all))
  for (order in c(sets, if (!anyNA(numbers)) list(all[order(numbers)]), list(sort(all)))) {
    if (
      length(order) == length(all) &&
        !any(vapply(sets, function(set) is.unsorted(match(set, order)), NA))
    ) {
      return(order)
    }
  }
  fail(
    "partition",
    sprintf("The partitions do not agree on the order of the levels %s.", listed(shown_value(all))),
    i = "Make `read` give the factor the same levels in each."
  )
}
