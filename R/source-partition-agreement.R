# Joins what each partition reports of itself into one set of times and of categories.

agree_on <- function(surveys, names, threads) {
  dropped <- total_of(surveys, "dropped")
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
  categories <- agree_on_categories(field("categories"), field("shell"), names[used])
  rows <- sum(as.double(field("rows")))
  if (dropped[["infinite"]] > 0) {
    notify(
      "infinite",
      sprintf("Dropped %s with infinite values.", counted(dropped[["infinite"]], "row"))
    )
  }
  list(
    agreed = list(times = times, categories = categories),
    clusters = clusters[cluster_order],
    cluster_order = cluster_order,
    terms = names(build_regressors(surveys[[1]]$shell, categories)),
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

combine_values <- function(partitions, distinct = TRUE) {
  partitions <- unname(Filter(Negate(is.null), partitions))
  if (
    length(unique(lapply(partitions, function(x) {
      if (is.integer(x) && !is.object(x)) "numeric" else class(x)
    }))) >
      1
  ) {
    partitions <- lapply(partitions, value_labels)
  }
  values <- do.call(c, partitions)
  if (is.factor(values)) {
    order <- merge_levels(lapply(partitions, levels))
    values <- factor(values, order, ordered = is.ordered(partitions[[1]]))
  }
  if (distinct) values[!duplicated(values)] else values
}

check_apart <- function(partitions, names, what, remedy) {
  values <- combine_values(partitions, distinct = FALSE)
  second <- anyDuplicated(values)
  if (second > 0) {
    owners <- rep(names, lengths(partitions))[c(which(values == values[second])[1], second)]
    fail(
      "partition",
      sprintf("%s %s is in two partitions, %s.", what, shown_value(values[second]), listed(owners)),
      i = remedy
    )
  }
}

agree_on_categories <- function(categories, shells, names) {
  lapply(seq_along(categories[[1]]), function(i) {
    found <- lapply(categories, `[[`, i)
    is_text <- lengths(found) > 0
    if (any(is_text != is_text[1])) {
      fail(
        "partition",
        sprintf(
          "%s is text in partition %s and numbers in partition %s.",
          ticked(shells[[1]]$model$variables[[i]]),
          names[is_text][1],
          names[!is_text][1]
        ),
        i = "Make `read` give each column one type."
      )
    }
    if (is_text[1]) {
      variables <- lapply(shells, function(shell) shell$variables[[i]])
      list(
        categories = lapply(seq_along(found[[1]]$categories), agree_on_factor, found, variables),
        cells = unique(unlist(lapply(found, `[[`, "cells")))
      )
    }
  })
}

# The levels in use anywhere, in the order that they would have in one data frame.
agree_on_factor <- function(which, found, variables) {
  columns <- lapply(variables, function(x) {
    if (inherits(x, "mosaic_indicator")) x$factors[[which]]$x else x
  })
  used <- unique(unlist(lapply(found, function(x) x$categories[[which]])))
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
