# A pairing for each tile. The clusters of each offset are a panel of their own, tiled apart.

# The offset of each cluster. Clusters that `tiles` puts together get the same one.
cluster_offsets <- function(panel, pairing, tiles) {
  if (panel$period$levels < 3 * pairing$block) {
    return(integer(panel$cluster$levels))
  }
  if (is.data.frame(tiles) && !is.null(tiles[["offset"]])) {
    return(stated_offsets(tiles, panel))
  }
  tile <- tile_request(tiles, panel)$tile %||% seq_len(panel$cluster$levels)
  # Positive for a cluster with changes that only offset 1 sees, and negative for offset 0.
  leaning <- adoption_leaning(panel, pairing$block)
  leaning <- if (any(leaning != 0)) leaning else change_leaning(panel, pairing$block)
  leaning <- c(rowsum(leaning, tile))
  with_comparisons(ifelse(leaning == 0, NA, as.integer(leaning > 0)))[tile]
}

stated_offsets <- function(tiles, panel) {
  tile <- tile_request(tiles, panel)$tile
  offset <- tiles$offset[match_labels(panel$cluster$values, tiles$cluster)]
  if (!is.numeric(offset) || !all(offset %in% 0:1) || any(offset != offset[match(tile, tile)])) {
    fail(
      "tiles",
      "The `offset` column of `tiles` does not give each tile one offset.",
      i = "Make it 0 or 1, and the same for all clusters of a tile."
    )
  }
  as.integer(offset)
}

# For offsets 0 and 1, whether each regressor (column) varies in each cluster (row).
seen_by_offset <- function(panel, block, terms = term_names(panel)) {
  design <- panel$design
  design$regressors <- design$regressors[terms]
  lapply(0:1, function(offset) {
    scheme <- odd_scheme(invariance_local(offset, block), panel)
    call_core("cluster_variation", list(design = design, scheme = scheme), panel$threads)$values > 0
  })
}

# The columns of `sunab()` switch on and off, so both offsets see them change. But a cohort has an
# estimate only if its first treated period is paired with the one before.
adoption_leaning <- function(panel, block) {
  after <- intersect(panel$cohorts$column[which(panel$cohorts$time >= 0)], term_names(panel))
  rows <- panel$design$layout$offsets + 1L
  treated <- rows[Reduce(`|`, panel$design$regressors[after], FALSE)[rows] %in% TRUE]
  first <- treated[!duplicated(panel$unit$code[treated])]
  early <- (panel$period$code[first] - 1L) %/% block %% 2L == 0L
  count <- function(rows) tabulate(panel$cluster$code[rows], panel$cluster$levels)
  count(first[early]) - count(first[!early])
}

# Rare changes count most. One that nearly all clusters share is a period's dummy, and no treatment.
change_leaning <- function(panel, block) {
  seen <- seen_by_offset(panel, block)
  only <- seen[[2]] - seen[[1]]
  common <- abs(colSums(only)) > 0.9 * nrow(only)
  weights <- ifelse(common, 0, 1 / pmax(colSums(seen[[1]] | seen[[2]]), 1))
  round(drop(only %*% weights), 12)
}

# Shares out the `NA`s, in turn and in proportion to each offset's numbers.
with_comparisons <- function(offset) {
  free <- is.na(offset)
  share <- if (all(free)) 0 else mean(offset[!free])
  replace(offset, free, as.integer(diff(floor(seq(0, sum(free)) * share + 0.5))))
}

# For each offset in use, its `pairing`, its `clusters`, and the `panel` of those.
offset_groups <- function(panel, block, offset) {
  lapply(sort(unique(offset)), function(value) {
    keep <- c(FALSE, offset == value)[panel$cluster$code + 1L]
    group <- restrict_panel(panel, keep, c("unit", "cluster"))
    group$trimmed <- trimmed_layout(group)
    list(panel = group, pairing = invariance_local(value, block), clusters = which(offset == value))
  })
}

# The sums that `fit(panel, pairing, tiles)` gives for each group, joined.
fit_by_offset <- function(panel, pairing, tiles, fit) {
  offset <- cluster_offsets(panel, pairing, tiles)
  groups <- offset_groups(panel, pairing$block, offset)
  request <- tile_request(tiles, panel)
  clusters <- lapply(groups, `[[`, "clusters")
  own <- if (is.null(request$tile)) {
    share_out_tiles(tiles, lengths(clusters))
  } else {
    lapply(clusters, function(at) tile_table(panel$cluster$values[at], request$tile[at]))
  }
  sets <- Map(function(group, tiles) fit(group$panel, group$pairing, tiles), groups, own)
  tile_order <- if (!is.null(request$tile)) {
    order(unlist(lapply(clusters, function(at) sort(unique(request$tile[at])))))
  }
  sums <- stack_sums(sets, order(unlist(clusters)), tile_order)
  sums$tiling <- new_tiling(pairing, sums$tiling$tile, request$labels, offset)
  sums
}

# For each regressor (column), in how many clusters it is `changing`, and in how many of those
# the pairing has `seen` that. Regressors that change in most periods are not counted.
changes_seen <- function(panel, pairing) {
  terms <- term_names(panel)
  counts <- matrix(0, 2, length(terms), dimnames = list(c("seen", "changing"), terms))
  single <- pairing$type == "local" && !is_by_tile(pairing)
  if (!single || panel$period$levels < 3 * pairing$block) {
    return(counts)
  }
  rows <- utils::head(panel$design$layout$offsets, 300) + 1L
  stepwise <- vapply(panel$design$regressors, function(x) mean(diff(x[rows] + 0) != 0) < 0.75, NA)
  stepwise <- stepwise %in% TRUE
  if (any(stepwise)) {
    seen <- seen_by_offset(panel, pairing$block, terms[stepwise])
    counts[, stepwise] <- rbind(colSums(seen[[pairing$offset + 1]]), colSums(seen[[1]] | seen[[2]]))
  }
  counts
}
