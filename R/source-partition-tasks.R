# What runs on one partition, where it is read. Only the results travel.

# The sample of a partition, or `NULL` if it has no rows to offer.
partition_sample <- function(spec) {
  tryCatch(read_sample(spec), mosaicpanel_error_empty = function(error) NULL)
}

survey_times <- function(spec) {
  if (nrow(spec$data) > 0) {
    time <- panel_ids(spec, new_scope(spec[names(spec) != "subset"], NULL))$time
    unique(time[!is.na(time)])
  }
}

survey_partition <- function(spec) {
  check_subset_is_condition(spec)
  sample <- partition_sample(spec)
  if (is.null(sample) || sample$used == 0) {
    return(list(rows = 0, dropped = sample$dropped %||% 0))
  }
  check_row_wise(spec, sample)
  cluster <- read_cluster(spec$cluster, sample)
  if (is.null(sample$ids) && is.null(cluster)) {
    fail_without_ids()
  }
  units <- if (!is.null(sample$ids)) {
    encode_sorted(sample$ids$unit, sample$keep, spec$threads)$values
  }
  list(
    rows = sample$used,
    dropped = sample$dropped,
    units = units,
    levels = sample_levels(sample),
    clusters = if (is.null(cluster)) {
      units
    } else {
      encode_cluster(cluster, sample, spec$threads)$values
    },
    times = if (!is.null(sample$ids)) encode(sample$ids$time, sample$keep, spec$threads)$values,
    labels = key_labels(sample$ids, cluster),
    shell = sample_shell(sample)
  )
}

# One row of the sample, from which the terms' names follow once levels are agreed.
sample_shell <- function(sample) {
  row <- if (is.null(sample$keep)) 1L else which.max(sample$keep)
  shrink <- function(x) {
    if (!inherits(x, "mosaic_indicator")) {
      return(take_rows(x, row))
    }
    x$parts <- lapply(x$parts, function(part) replace(part, "x", list(part$x[row])))
    x$slope <- if (!is.null(x$slope)) replace(x$slope, "x", list(x$slope$x[row]))
    x
  }
  environment(sample$model$terms) <- baseenv()
  list(model = sample$model, variables = lapply(sample$variables, shrink), scope = list(n = 1L))
}

partition_panel <- function(spec, agreed) {
  build_panel(read_sample(spec), spec, agreed)
}

partition_sums <- function(spec, agreed, invariance, tiles, dropped, copies) {
  panel <- drop_terms(partition_panel(spec, agreed), dropped)
  tile_sums(panel, invariance, spec$own_tiles %||% tiles, outcome = TRUE, copies = copies)
}

partition_reduction <- function(spec, agreed) {
  reduce_design(partition_panel(spec, agreed))
}

partition_spread <- function(spec, agreed, invariance, terms) {
  spread_of(partition_panel(spec, agreed), invariance, terms)
}
