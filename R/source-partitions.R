# The counterpart of `memory_source()`.
partition_source <- function(spec) {
  need_package("future.apply", "for partitioned data")
  check_partition_spec(spec)
  if (length(calls_in(spec$model$formula, c("l", "f", "d"))) > 0) {
    spec$inputs$all_times <- combine_values(partition_visitor(spec)(survey_times))
  }
  visit <- partition_visitor(spec)
  surveys <- visit(survey_partition)
  used <- which(vapply(surveys, function(survey) survey$rows > 0, NA))
  names <- partition_names(spec$inputs$data)
  threads <- spec$settings$threads
  whole <- agree_on(surveys, names, threads)
  each <- function(task, ...) visit(task, whole$agreed, ..., among = used)
  sizes <- lengths(lapply(surveys[used], `[[`, "clusters"))
  sums <- function(pairing, tiles, without) {
    fit <- function(copies) {
      own <- share_out_tiles(tiles, sizes)
      partitions <- each(partition_sums, pairing, without, copies, own = own)
      stack_partitions(partitions, whole$cluster_order, names[used], threads)
    }
    # Each partition first makes few tiles, counting on the others to make as many. If a
    # treatment is found in few partitions, each must make enough on its own.
    copies <- unique(c(length(used), if (identical(tiles, "auto")) 1))
    bounding_most(as.list(copies), fit, informative_tiles)
  }
  spread <- function(pairing, terms) {
    list(clusters = total_of(each(partition_spread, pairing, terms), "clusters"))
  }
  c(
    whole[c("clusters", "counts", "dropped", "labels", "terms")],
    list(partitions = length(used), threads = threads, sums = sums, spread = spread),
    list(reduce = function() stack_reductions(each(partition_reduction)))
  )
}

source_of <- function(spec) {
  if (is_partitioned(spec)) partition_source(spec) else memory_source(as_panel(spec))
}

stack_reductions <- function(reductions) {
  list(
    values = do.call(rbind, lapply(reductions, `[[`, "values")),
    floors = sqrt(Reduce(`+`, lapply(reductions, function(x) x$floors^2)))
  )
}

# The `tiles` of each partition. A count is shared out in proportion to their clusters.
share_out_tiles <- function(tiles, sizes) {
  if (!is.numeric(tiles)) {
    return(rep(list(tiles), length(sizes)))
  }
  if (tiles < length(sizes) || tiles > sum(sizes)) {
    fail(
      "tiles",
      sprintf(
        "%s cannot be made from %s in %s.",
        counted(tiles, "tile"),
        counted(sum(sizes), "cluster"),
        counted(length(sizes), "partition")
      ),
      i = "Each partition needs at least one tile, and each tile a cluster."
    )
  }
  room <- sizes - 1
  extra <- diff(c(0, round(cumsum(room) / max(sum(room), 1) * (tiles - length(sizes)))))
  as.list(1L + as.integer(extra))
}

# Tiles are numbered as they would be in memory, so that one seed gives the same flips.
stack_partitions <- function(partitions, cluster_order, names, threads) {
  labels <- lapply(partitions, function(sums) sums$tiling$labels)
  tile_order <- if (!is.null(labels[[1]])) {
    check_apart(labels, names, "Tile", "A tile must lie within one partition.")
    order(value_ranks(combine_values(labels, distinct = FALSE), threads))
  }
  stack_sums(partitions, cluster_order, tile_order)
}
