partition_names <- function(partitions) {
  name <- function(source, label, i) {
    if (nzchar(label)) {
      shown_value(label)
    } else if (is.atomic(source) && length(source) == 1) {
      shown_value(source)
    } else {
      as.character(i)
    }
  }
  as.character(Map(
    name,
    partitions$sources,
    rlang::names2(partitions$sources),
    seq_along(partitions$sources)
  ))
}

# The counterpart of `memory_source()`.
partition_source <- function(spec) {
  need_package("future.apply", "for partitioned data")
  check_partition_spec(spec)
  visit <- partition_visitor(spec)
  if (length(calls_in(spec$formula, c("l", "f", "d"))) > 0) {
    visit <- partition_visitor(replace(
      spec,
      "lag_times",
      list(combine_values(visit(survey_times)))
    ))
  }
  surveys <- visit(survey_partition)
  used <- which(vapply(surveys, function(survey) survey$rows > 0, NA))
  whole <- agree_on(surveys, partition_names(spec$data), spec$threads)
  each <- function(task, ...) visit(task, whole$agreed, ..., among = used)
  total <- function(results, name) Reduce(`+`, lapply(results, `[[`, name))
  sizes <- lengths(lapply(surveys[used], `[[`, "clusters"))
  c(
    whole[c("clusters", "counts", "dropped", "labels", "terms")],
    list(
      partitions = length(used),
      threads = spec$threads,
      sums = function(invariance, tiles, dropped) {
        fit <- function(copies) {
          parts <- each(
            partition_sums,
            invariance,
            tiles,
            dropped,
            copies,
            own = share_out_tiles(tiles, sizes)
          )
          stack_sums(parts, whole$cluster_order, partition_names(spec$data)[used], spec$threads)
        }
        # Each partition first makes few tiles, counting on the others to make as many. If a
        # treatment is found in few partitions, each must make enough on its own.
        copies <- unique(c(length(used), if (identical(tiles, "auto")) 1))
        bounding_most(as.list(copies), fit, informative_tiles)
      },
      reduce = function() {
        parts <- each(partition_reduction)
        list(
          values = do.call(rbind, lapply(parts, `[[`, "values")),
          floors = sqrt(Reduce(`+`, lapply(parts, function(x) x$floors^2)))
        )
      },
      spread = function(invariance, terms) {
        list(clusters = total(each(partition_spread, invariance, terms), "clusters"))
      }
    )
  )
}

# A count of tiles is shared out in proportion to the partitions' clusters.
share_out_tiles <- function(tiles, sizes) {
  if (!is.numeric(tiles)) {
    return(NULL)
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
  1L + as.integer(diff(c(0, round(cumsum(room) / max(sum(room), 1) * (tiles - length(sizes))))))
}

# Tiles are numbered as they would be in memory, so that one seed gives the same flips.
stack_sums <- function(parts, cluster_order, names, threads) {
  field <- function(name) lapply(parts, `[[`, name)
  counts <- vapply(field("a"), nrow, 0L)
  tile <- unlist(Map(`+`, field("tile"), cumsum(counts) - counts))[cluster_order]
  order <- unique(tile)
  if (!is.null(parts[[1]]$tile_labels)) {
    check_apart(field("tile_labels"), names, "Tile", "A tile must lie within one partition.")
    order <- order(value_ranks(combine_values(field("tile_labels"), distinct = FALSE), threads))
  }
  c(
    lapply(c(a = "a", c = "c"), function(name) do.call(rbind, field(name))[order, , drop = FALSE]),
    lapply(
      stats::setNames(nm = c("variation", "unexplained", "rounding", "contrasts")),
      function(name) Reduce(`+`, field(name))
    ),
    list(tile = match(tile, order), invariance = parts[[1]]$invariance)
  )
}
