# What results say of regions, blocks of time and two-way clustering.

# For a footer's labels: the kind of `grouping`, and what is `flipped`.
grouping_labels <- function(tiling, cluster) {
  grouping <- tiling$grouping
  if (is.null(grouping)) {
    return(NULL)
  }
  flipped <- if (grouping$kind == "two_way") {
    ways <- Map(described_tiles, grouping$ways, grouping$labels)
    caveat <- if (isTRUE(grouping$single_periods)) ", but none that outlast a period" else ""
    sprintf("%s, and then %s. Errors may share shocks along both%s.", ways[[1]], ways[[2]], caveat)
  } else {
    sprintf(
      "%s. Errors may share any shocks within a %s.",
      described_tiles(tiling_table(tiling, seq_along(tiling$tile)), cluster),
      tile_nouns[[grouping$kind]]
    )
  }
  list(grouping = grouping$kind, flipped = flipped)
}

tile_nouns <- c(space = "region", time = "block")

described_tiles <- function(table, cluster) {
  sizes <- tabulate(table$tile)
  each <- paste(with_commas(unique(range(sizes))), collapse = " to ")
  switch(
    tiles_kind(table),
    space = sprintf("%s of %s clusters (%s)", counted(length(sizes), "region"), each, cluster),
    time = sprintf(
      "%s of %s periods (%s)",
      counted(length(sizes), "block"),
      each,
      attr(table, "grouping")$label
    ),
    sprintf("%s (%s)", counted(nrow(table), "cluster"), cluster)
  )
}

# The rest of a guarantee, after what holds in finite samples.
grouping_guarantee <- function(kind) {
  if (kind == "two_way") {
    return(", if only one dimension has shared shocks. With shocks in both it is only simulated")
  }
  sprintf(
    ", if the %ss are independent. Otherwise it rests on their size, and is only simulated",
    tile_nouns[[kind]]
  )
}

# Why such tiles leave a term unbounded, where there are enough of them.
confounded_reason <- function(kind) {
  switch(
    kind,
    space = "A treatment that fills whole regions cannot be told from a regional shock.",
    time = "A treatment that starts everywhere at once cannot be told from a shock at that time.",
    two_way = "What varies in few clusters of either dimension cannot be told from their shocks."
  )
}

grouping_reason <- function(tiling, needed, labels) {
  grouping <- tiling$grouping
  tables <- grouping$ways %||% list(tiling_table(tiling, seq_along(tiling$tile)))
  counts <- vapply(tables, function(table) max(table$tile), 0L)
  if (isTRUE(grouping$single_periods) && counts[2] < needed + 3 && counts[2] < counts[1]) {
    return(sprintf(
      "There are only %s, and with unit effects a single one estimates nothing. %s",
      counted(counts[2], "period"),
      "A shock in so few periods cannot be told from the effect."
    ))
  }
  if (all(counts >= needed)) {
    return(confounded_reason(grouping$kind))
  }
  at <- which.min(counts)
  c(
    sprintf(
      "There %s only %s.",
      if (counts[at] == 1) "is" else "are",
      described_tiles(tables[[at]], c(grouping$labels, labels$cluster)[at])
    ),
    if (tiles_kind(tables[[at]]) == "time") sprintf("It takes %d periods.", 2 * needed)
  )
}
