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
    paste0(
      sprintf(
        "%s, and then %s. Errors may share shocks along both%s.",
        ways[[1]],
        ways[[2]],
        caveat
      ),
      time_taken(grouping[["time_by"]], grouping$labels[2])
    )
  } else {
    sprintf(
      "%s. Errors may share any shocks within a %s.",
      described_tiles(tiling_table(tiling, seq_along(tiling$tile)), cluster),
      tile_nouns[[grouping$kind]]
    )
  }
  list(grouping = grouping$kind, flipped = flipped)
}

time_taken <- function(by, label) {
  if (identical(by, "none")) {
    " Neither is taken for the time; if one is, name it in `panel.id`."
  } else if (!is.null(by)) {
    sprintf(" By its %s, %s is taken for the time.", by, label)
  }
}

tile_nouns <- c(space = "region", time = "block")

described_tiles <- function(table, cluster) {
  sizes <- tabulate(table$tile)
  each <- paste(with_commas(unique(range(sizes))), collapse = " to ")
  grouping <- attr(table, "grouping")
  switch(
    tiles_kind(table),
    space = paste0(
      sprintf("%s of %s clusters (%s)", counted(length(sizes), "region"), each, cluster),
      if (!is.null(grouping$axes)) paste(" by", axes_text(grouping$axes, grouping$distance))
    ),
    time = sprintf("%s of %s periods (%s)", counted(length(sizes), "block"), each, grouping$label),
    paste0(
      sprintf("%s (%s)", counted(nrow(table), "cluster"), cluster),
      if (length(sizes) < nrow(table)) paste(" in", counted(length(sizes), "tile"))
    )
  )
}

# The rest of a guarantee, after what holds in finite samples.
grouping_guarantee <- function(kind) {
  if (kind == "two_way") {
    return(", if only one dimension has shared shocks. With shocks in both it is only simulated")
  }
  sprintf(
    ", if the %ss are independent. If they are not, it relies on their being large, and is %s",
    tile_nouns[[kind]],
    "only simulated"
  )
}

# Why such tiles leave a term unbounded, where there are enough of them.
confounded_reason <- function(kind) {
  switch(
    kind,
    space = "What varies within few regions cannot be told from a regional shock.",
    time = "What changes in few blocks cannot be told from a shock at those times.",
    two_way = "What varies in few clusters of either dimension cannot be told from their shocks."
  )
}

grouping_reason <- function(analysis, target, needed) {
  tiling <- analysis$sums$tiling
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
    return(c(confounded_reason(grouping$kind), confounded_case(analysis, target, needed)))
  }
  at <- which.min(counts)
  c(
    sprintf(
      "There %s only %s.",
      if (counts[at] == 1) "is" else "are",
      described_tiles(tables[[at]], c(grouping$labels, analysis$source$labels$cluster)[at])
    ),
    room_for_tiles(attr(tables[[at]], "grouping"), needed)
  )
}

confounded_case <- function(analysis, target, needed) {
  source <- analysis$source
  tiling <- analysis$sums$tiling
  if (tiling$grouping$kind == "two_way") {
    return(NULL)
  }
  varying <- sum(source$spread(tiling$pairing, names(target[[1]]), analysis$change)$clusters)
  clusters <- source$counts[["clusters"]]
  usual <- switch(
    tiling$grouping$kind,
    space = if (varying > 1) "fills whole regions",
    time = if (varying >= clusters / 4) "starts everywhere at once"
  )
  c(
    sprintf("A treatment that %s is one such case.", usual),
    if (varying > 0 && varying < min(needed, clusters)) {
      sprintf("This term varies in only %s.", counted(varying, "cluster"))
    }
  )
}

# What more regions or blocks would take.
room_for_tiles <- function(grouping, needed) {
  if (is.null(grouping)) {
    return(NULL)
  }
  room <- grouping$room
  if ((room$most %||% place_key(grouping$points, NULL, 1L)$levels) >= needed) {
    sprintf("It takes at least `count = %d` in `tiles_%s()`.", needed, grouping$kind)
  } else if (!is.null(room$held)) {
    sprintf("Each holds whole levels of %s, and under swaps whole pairs.", ticked(room$held))
  } else if (!is.null(room)) {
    sprintf("It takes %d periods.", room$span * needed)
  }
}
