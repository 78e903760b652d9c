# What to do once the test has rejected: calls that bound the terms on these data. Only the design
# decides which, and regions come last, since they cost the least.

next_steps <- function(call, spec, panel, coords, by_region) {
  options <- list(
    time = list(tiles = tiles_time()),
    space = if (!by_region) region_option(coords, panel)
  )
  options <- Filter(Negate(is.null), options)
  # The test may have found a period that the call does not name.
  ids <- if (is.null(panel_id_of(spec$inputs))) guessed_ids(panel)
  spec$inputs <- with_fields(spec$inputs, list(rules = "feols", unordered = TRUE))
  spec$known <- new_known()
  bounded <- lapply(options, function(option) {
    option$panel.id <- if (option$tiles$kind == "time") ids
    if (bounds_some_term(spec, option)) option
  })
  vapply(Filter(Negate(is.null), bounded), step_code, "", call)
}

region_option <- function(coords, panel) {
  named <- coordinate_names(names(panel$scope$columns))
  coords <- coords %||% if (!is.null(named)) eval(call("~", sum_of(named)), baseenv())
  if (!is.null(coords)) {
    degrees <- tryCatch(
      is.matrix(on_sphere(used_coords(read_coords(coords, panel), panel), NULL)),
      mosaicpanel_error = function(error) FALSE
    )
    list(tiles = tiles_space(coords, distance = if (degrees) "great-circle" else "euclidean"))
  }
}

guessed_ids <- function(panel) {
  labels <- c(panel$labels$unit %||% panel$labels$cluster, panel$labels$time)
  if (length(labels) == 2) {
    columns <- names(panel$scope$columns)
    eval(call("~", join_calls(lapply(labels, as_expression, columns), "+")), baseenv())
  }
}

bounds_some_term <- function(spec, option) {
  spec$inputs$panel.id <- option$panel.id %||% spec$inputs$panel.id
  spec$settings <- new_settings("symmetry", option$tiles, "shared", threads = spec$settings$threads)
  attempt <- function() {
    source <- memory_source(as_panel(spec, blind = TRUE), outcome = FALSE)
    sums <- tile_and_sum(source, spec$settings)$sums
    support <- support_of(sums, source$threads)
    any(is_bounded(support[names(support) != "(Intercept)"]))
  }
  tryCatch(
    suppressMessages(attempt()),
    mosaicpanel_error = function(error) FALSE,
    mosaicpanel_warning = function(warning) FALSE
  )
}

# The test's own call, with what says which model it is and on which rows.
step_code <- function(option, call) {
  arguments <- as.list(call)[-1]
  arguments <- arguments[!names(arguments) %in% c(setting_arguments, test_arguments)]
  names(arguments)[names(arguments) %in% c("model", "data")] <- ""
  arguments$panel.id <- compact_call(option$panel.id) %||% arguments[["panel.id"]]
  arguments$tiles <- grouping_call(option$tiles)
  deparse1(as.call(c(quote(mosaic_feols), arguments)))
}

test_arguments <- c("statistic", "coords", "repeated", "nthreads")

# The printed lines. Calls are not wrapped, so that they can be copied.
cat_next_steps <- function(test) {
  steps <- test[["next.steps"]]
  if (is.null(steps)) {
    return()
  }
  cat("\n")
  cat_wrapped(
    if (length(steps) == 0) {
      paste(
        "Next: put the shared shocks inside the tiles. Neither regions nor blocks of time bound a",
        "term with what this call gives. Regions need `coords`, and blocks 12 periods and unit",
        "effects. A coarser `cluster` may do."
      )
    } else {
      "Next: put the shared shocks inside the tiles."
    }
  )
  when <- c(time = "If distant units share shocks too:", space = "If only neighbours share shocks:")
  cat(sprintf("%s\n  %s\n", when[names(steps)], steps), sep = "")
}
