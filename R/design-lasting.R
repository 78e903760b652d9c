# The units' lasting errors, which tie blocks of time together unless the model removes them.

# The effects without slopes, as keys that are zero in the rows not used.
effects_in_use <- function(panel) {
  lapply(plain_effects(panel$design$effects), function(effect) {
    list(code = effect$code * (panel$cluster$code > 0), levels = effect$levels)
  })
}

# Whether units reach over several of the blocks of `tiling`, with nothing to remove their lasting
# errors. Where the units are not known, any effect that outlasts a period is taken for theirs.
leaves_lasting_errors <- function(panel, tiling) {
  if (tiling$pairing$type != "symmetry" || isTRUE(panel$differenced)) {
    return(FALSE)
  }
  time <- time_key(panel, tiling$pairing)
  block <- block_key(tiling, time)
  effects <- effects_in_use(panel)
  unit <- if (!is.null(panel$labels$unit)) {
    (panel$cells %||% panel)$unit
  } else if (panel$cluster$levels < panel$used && !lies_within(time, panel$cluster)) {
    panel$cluster
  }
  if (is.null(unit)) {
    lasting <- function(effect) effect$levels > 1 && !lies_within(effect, block)
    absorbed <- any(vapply(effects, lasting, NA))
    return(panel$used > time$levels && !absorbed && !has_series_dummies(panel, time))
  }
  !lies_within(unit, block) &&
    !any(vapply(effects, lies_within, NA, unit)) &&
    !spans_unit_effects(panel, unit, effects)
}

# Whether the regressors and `effects` that are constant within units give each a level of its own.
spans_unit_effects <- function(panel, unit, effects) {
  rows <- which(unit$code > 0)
  first <- rows[match(seq_len(unit$levels), unit$code[rows])]
  is_constant <- function(x) all(x[rows] == x[first][unit$code[rows]])
  coarser <- Filter(function(effect) is_constant(effect$code), effects)
  group <- Reduce(function(a, b) if (b$levels > a$levels) b else a, coarser, list(levels = 1L))
  if (length(panel$design$regressors) + group$levels < unit$levels) {
    return(FALSE)
  }
  constant <- lapply(Filter(is_constant, panel$design$regressors), `[`, first)
  code <- group$code[first] %||% rep(1L, unit$levels)
  within <- vapply(constant, function(x) x - x[match(code, code)] + 0, numeric(unit$levels))
  qr(within)$rank + length(unique(code)) >= unit$levels
}

# Whether there is a dummy for all but one of the rows of a period, and none is 1 twice in a period.
has_series_dummies <- function(panel, time) {
  rows <- which(time$code > 0)
  marks_series <- function(x) {
    periods <- time$code[rows][x[rows] != 0]
    length(periods) > 1 && !anyDuplicated(periods)
  }
  sum(vapply(panel$design$regressors, marks_series, NA)) >= max(tabulate(time$code)) - 1
}
