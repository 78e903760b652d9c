# Evidence is what a result keeps so that it can be flipped again at any level or null value. Its
# `kind` lists its classes: an instrument's evidence is also that of its reduced form.

common_fields <- c("kind", "estimator", "columns", "controls", "draws", "seed", "averages")

own_fields <- list(
  tile = c("a", "c", "informative"),
  gls = "serial",
  shared = "shared",
  two_way = "ways",
  placebo = "placebo",
  curves = "curves",
  calibrated = c("weighted", "floor"),
  instrument = "first_stage",
  instruments = c("gram", "scores")
)

# From a result, or from the fields themselves.
as_evidence <- function(x) {
  structure(as_stored(x, x$kind), class = paste0("mosaic_", x$kind))
}

# Results have the fields of every kind, so that `fit$a` never matches part of another name.
as_stored <- function(evidence, kinds = TRUE) {
  names <- c(common_fields, unlist(own_fields[kinds], use.names = FALSE))
  stats::setNames(unclass(evidence)[names], names)
}

# The sums choose the kind. `seed` is that of flips to use again.
new_evidence <- function(sums, draws, threads, seed = NULL) {
  flips <- list(columns = sums$facts$instruments %||% sums$columns, draws = draws, seed = seed)
  stages <- stages_of(sums, flips, threads)
  evidence <- stages[[1]]
  if (length(stages) > 1) {
    evidence$kind <- c(if (length(flips$columns) > 1) "instruments", "instrument", evidence$kind)
    evidence$first_stage <- as_stored(stages[[2]])
  }
  as_evidence(evidence)
}

# Enumerated flips need no seed, and leave R's generator alone.
draw_seed <- function(tiles, draws) {
  if (2^max(tiles, 0) > draws + 1) sample.int(.Machine$integer.max, 2)
}

# The fields of the evidence on the outcome, and on any endogenous regressor.
stages_of <- function(sums, flips, threads) UseMethod("stages_of")

# Evidence whose columns are `targets`.
averaged <- function(evidence, targets, threads) UseMethod("averaged")

# Evidence whose one column, `name`, is the sum of its columns times `weights`.
combined <- function(evidence, weights, name) UseMethod("combined")

# Evidence whose ranks are calibrated for `targets`, on the design behind its `sums`.
with_curves <- function(evidence, sums, targets, threads) UseMethod("with_curves")

# The estimates under flips, or what gives them, as Rust reads it.
flip_request <- function(evidence) UseMethod("flip_request")

# For an instrument that `sign` turns to raise the regressor: the `request` that gives its set, the
# `estimate` of two-stage least squares, and where it `moves` the regressor.
instrument_lines <- function(evidence, sign = 1) UseMethod("instrument_lines")

# For each column, its `information` and the `tiles` that its flips involve. Given what flipping
# `found`, also its `support`.
support_in <- function(evidence, found = NULL) UseMethod("support_in")

# The `table` of the `terms` that the columns stand for, and what explains it: each one's `support`,
# its `flips` and `ties`, and whether it is `starved` of tiles.
flip_columns <- function(evidence, terms, level, threads, alternative, null) {
  UseMethod("flip_columns")
}

# The p-value of each of `nulls`, for evidence of one term.
p_values_at <- function(evidence, nulls, alternative, threads) UseMethod("p_values_at")

# In words: the `estimator`, its `controls` and its `region`, what holds in `finite` samples, what
# that is `assuming`, and what holds `otherwise`; any `caveats`; and the estimator `beside` it, if
# that is another.
guarantee <- function(evidence, level) UseMethod("guarantee")

one_sided_guarantee <- function(evidence, level) UseMethod("one_sided_guarantee")

# For each term that is starved: why in `brief` and in `full`, or whether it only `lacks_draws`.
shortfall <- function(evidence, flipped, level, tail) UseMethod("shortfall")

# The evidence in its smallest form, for a fit to keep.
slimmed <- function(evidence, sums) UseMethod("slimmed")

# Refuses evidence that must not be reported.
check_evidence <- function(evidence, term = NULL) UseMethod("check_evidence")

is_same_evidence <- function(new, old) UseMethod("is_same_evidence")
