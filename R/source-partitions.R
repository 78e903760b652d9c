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
  stack <- function(sets) stack_partitions(sets, whole$cluster_order, names[used], threads)
  spread <- function(pairing, terms, change = NULL) {
    list(clusters = total_of(each(ask_partition, "spread", pairing, terms, change), "clusters"))
  }
  c(
    whole[c("clusters", "counts", "dropped", "labels", "terms", "instruments")],
    list(partitions = length(used), threads = threads, spread = spread),
    list(sums = partition_fitter(each, sizes, stack, threads)),
    list(are_whole = function(terms) all(unlist(each(ask_partition, "are_whole", terms)))),
    list(reduce = function() stack_reductions(each(ask_partition, "reduce")))
  )
}

# The `sums()` of a source whose partitions have `sizes` clusters.
partition_fitter <- function(each, sizes, stack, threads) {
  effects <- NULL
  function(pairing, settings, change = NULL) {
    shared <- controls_of(settings)$pools
    tiles <- if (shared) shared_tiles_for(settings$tiles, sum(sizes)) else settings$tiles
    if (is.numeric(tiles) && !is.numeric(settings$tiles)) {
      tiles <- min(max(tiles, 4L * length(sizes)), sum(sizes))
    }
    if (shared && is.null(effects)) {
      effects <<- agree_on_effects(each(survey_effects))
    }
    fit <- function(copies) {
      task <- list(
        pairing = pairing,
        controls = settings$controls,
        change = change,
        copies = copies,
        effects = if (shared) effects
      )
      stack(each(partition_sums, task, own = share_out_tiles(tiles, sizes)))
    }
    # Each partition first makes few tiles, counting on the others to make as many. If a
    # treatment is found in few partitions, each must make enough on its own.
    copies <- unique(c(length(sizes), if (identical(tiles, "auto")) 1))
    bounding_most(as.list(copies), fit, function(sums) support_of(sums, threads))
  }
}

read_source <- function(spec) {
  source <- if (is_partitioned(spec)) partition_source(spec) else memory_source(as_panel(spec))
  c(source, list(spec = spec))
}

stack_reductions <- function(reductions) {
  list(
    values = do.call(rbind, lapply(reductions, `[[`, "values")),
    floors = sqrt(Reduce(`+`, lapply(reductions, function(x) x$floors^2)))
  )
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
