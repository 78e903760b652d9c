# What runs on one partition, where it is read. Only the results travel.

# The sample of a partition, or `NULL` if it has no rows to offer.
partition_sample <- function(spec) {
  tryCatch(
    read_sample(spec$model, spec$inputs, spec$settings$threads),
    mosaicpanel_error_empty = function(error) NULL
  )
}

survey_times <- function(spec) {
  if (nrow(spec$inputs$data) > 0) {
    time <- panel_ids(spec$inputs, whole_scope(spec$model, spec$inputs, spec$settings$threads))$time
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
  threads <- spec$settings$threads
  cluster <- read_cluster(spec$inputs$cluster, sample)
  if (is.null(sample$ids) && is.null(cluster)) {
    fail_without_ids()
  }
  units <- if (!is.null(sample$ids)) encode_sorted(sample$ids$unit, sample$keep, threads)
  clusters <- if (is.null(cluster)) units else encode_cluster(cluster, sample, threads)
  list(
    rows = sample$used,
    dropped = sample$dropped,
    units = units$values,
    categories = sample_categories(sample),
    clusters = clusters$values,
    invalid = list(units = units$invalid, clusters = clusters$invalid),
    times = if (!is.null(sample$ids)) encode(sample$ids$time, sample$keep, threads)$values,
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
    x$factors <- lapply(x$factors, function(one) replace(one, "x", list(one$x[row])))
    x$slope <- if (!is.null(x$slope)) replace(x$slope, "x", list(x$slope$x[row]))
    x
  }
  environment(sample$model$terms) <- environment(sample$model$formula) <- baseenv()
  list(model = sample$model, variables = lapply(sample$variables, shrink), scope = list(n = 1L))
}

partition_panel <- function(spec, agreed) {
  build_panel(read_sample(spec$model, spec$inputs, spec$settings$threads), spec$inputs, agreed)
}

# `task` has the `pairing`, `controls`, `change`, `copies` and any shared `effects`.
partition_sums <- function(spec, agreed, task, tiles) {
  panel <- partition_panel(spec, c(agreed, task$effects["slopes"]))
  if (!is.null(task$effects)) {
    panel$design$effects <- with_agreed_levels(panel, spec$model, task$effects$levels)
  }
  settings <- list(tiles = tiles, controls = task$controls)
  nested <- task$effects$nested
  panel_sums(changed_panel(panel, task$change), task$pairing, settings, TRUE, task$copies, nested)
}

# Calls one of the functions that a source in memory has.
ask_partition <- function(spec, agreed, question, ...) {
  memory_source(partition_panel(spec, agreed))[[question]](...)
}

survey_effects <- function(spec, agreed) {
  panel <- partition_panel(spec, agreed)
  list(
    levels = Map(list, labels = level_labels(panel, spec$model), nested = nested_effects(panel)),
    slopes = survey_slopes(panel)
  )
}
