# A list of models as a verb's first argument.

# The single models that `x` stands for. They have names unless `x` is one.
models_in <- function(x, given, caller) {
  if (inherits(x, "fixest_multi")) {
    return(elements_of(x))
  }
  if (inherits(x, "formula")) {
    x <- if (is.null(given[["fixef"]])) x else with_fixef(x, given[["fixef"]])
    return(single_formulas(expand_macros(x, given$data, caller)))
  }
  if (!rlang::is_bare_list(x) || length(x) == 0) {
    return(list(x))
  }
  named <- function(element, name) {
    models <- models_in(element, given, caller)
    stats::setNames(models, paste0(name, sprintf("; %s", names(models))))
  }
  do.call(c, unname(Map(named, x, names_or_numbers(x))))
}

names_or_numbers <- function(models) {
  names <- rlang::names2(models)
  ifelse(nzchar(names), names, paste("model", seq_along(models)))
}

# The fits of `requests` for regions, by `attempt(request, name)`. Each takes the first of the maps
# so far that bounds as many of its terms as its own would. Large samples go first, since their maps
# hold the others' clusters.
fit_on_shared_regions <- function(requests, attempt) {
  rows <- vapply(requests, function(request) rows_fitted(request$given$model), 0)
  fits <- requests
  mapped <- list()
  for (at in order(-rows)) {
    try_with <- function(tiles) {
      requests[[at]]$given$tiles <- tiles
      held_back(attempt(requests[[at]], names(requests)[at]))
    }
    delayedAssign("own", try_with(requests[[at]]$given$tiles))
    chosen <- NULL
    for (other in mapped) {
      tried <- try_with(other$tiles)
      if (serves_as_well(tried$value, other, own$value)) {
        chosen <- tried
        break
      }
    }
    if (is.null(chosen) && inherits(own$value, "mosaic_lm")) {
      mapped <- c(mapped, list(own$value))
    }
    fits[[at]] <- released(chosen %||% own)
  }
  fits
}

rows_fitted <- function(model) {
  if (inherits(model, c("fixest", "lm", "plm", "mosaic_lm"))) as.double(nobs(model)) else 0
}

# Only the design decides which terms are bounded. `own` is fitted only if it is read.
serves_as_well <- function(fit, other, own) {
  bounded <- function(fit) {
    if (inherits(fit, "mosaic_lm")) is_bounded(fit$support, tail_of(fit$conf.level))
  }
  inherits(fit, "mosaic_lm") &&
    identical(fit$labels[["cluster"]], other$labels[["cluster"]]) &&
    max(fit$tiles$tile) == max(other$tiles$tile) &&
    (all(bounded(fit)) || sum(bounded(fit)) >= sum(bounded(own)))
}

# The `value` of `code`, with the warnings and messages that it `said` kept for later.
held_back <- function(code) {
  said <- list()
  hold <- function(condition) {
    said <<- c(said, list(condition))
    rlang::cnd_muffle(condition)
  }
  value <- withCallingHandlers(code, mosaicpanel_warning = hold, mosaicpanel_message = hold)
  list(value = value, said = said)
}

released <- function(held) {
  lapply(held$said, rlang::cnd_signal)
  held$value
}

# For the fits of one call, whose columns a reader would take to rest on one map.
notify_other_regions <- function(fits, listed) {
  tables <- Filter(function(tiles) tiles_kind(tiles) == "space", lapply(fits, `[[`, "tiles"))
  same_map <- function(table) {
    other <- tables[[1]]$tile[match_labels(table$cluster, tables[[1]]$cluster)]
    both <- !is.na(other)
    identical(match(other[both], other[both]), match(table$tile[both], table$tile[both]))
  }
  if (!all(vapply(tables, same_map, NA))) {
    notify(
      "regions",
      "These models do not all have the same regions.",
      i = if (listed) {
        "One map would leave more terms unbounded, or lacks some model's clusters."
      } else {
        "With this result as `fits`, `tiles = mosaic_tiles(fits[[1]])` gives them one map."
      }
    )
  }
}
