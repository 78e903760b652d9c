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
  check_clean_together(labels, clusters, field("units"), times, field("invalid"))
  shell <- surveys[[1]]$shell
  categories <- agree_on_categories(field("categories"), shell$model, names[used])
  columns <- read_columns(shell, categories)
  rows <- sum(as.double(field("rows")))
  line <- if (!is.null(times)) time_line(times, labels$time, orderless = Inf)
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
    terms = c(if (shell$model$intercept_term) "(Intercept)", names(columns$regressors)),
    instruments = columns$instruments,
    endogenous_name = columns$endogenous_name,
    events = columns$events,
    dropped = dropped,
    labels = labels,
    counts = c(
      rows = rows,
      units = if (is.null(times)) rows else sum(lengths(field("units"))),
      periods = max(1, length(unique(line$position))),
      clusters = length(clusters)
    )
  )
}

check_clean_together <- function(labels, clusters, units, times, invalid) {
  invalid_in <- function(name) unlist(lapply(invalid, `[[`, name))
  if (!is.null(times)) {
    check_clean_identifier(combine_values(units), labels$unit, invalid_in("units"))
    check_clean_identifier(times, labels$time)
  }
  if (!identical(labels$cluster, labels$unit)) {
    check_clean_identifier(clusters, labels$cluster, invalid_in("clusters"))
  }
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

agree_on_categories <- function(categories, model, names) {
  lapply(seq_along(categories[[1]]), function(i) {
    found <- lapply(categories, `[[`, i)
    is_text <- lengths(found) > 0
    if (any(is_text != is_text[1])) {
      fail(
        "partition",
        sprintf(
          "%s is text in partition %s and numbers in partition %s.",
          ticked(model$variables[[i]]),
          names[is_text][1],
          names[!is_text][1]
        ),
        i = "Make `read` give each column one type."
      )
    }
    if (is_text[1]) {
      everywhere <- function(name) unique(unlist(lapply(found, `[[`, name)))
      list(
        categories = lapply(seq_along(found[[1]]$categories), agree_on_factor, found),
        ordering = found[[1]]$ordering,
        seen = everywhere("seen"),
        used = everywhere("used")
      )
    }
  })
}

# The categories found anywhere, in the order that they would have in one data frame.
agree_on_factor <- function(which, found) {
  sets <- lapply(found, function(x) x$categories[[which]])
  all <- unique(unlist(sets))
  switch(
    found[[1]]$ordering[which],
    levels = merge_levels(sets),
    number = all[order(category_numbers(all))],
    text = sort(all)
  )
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
