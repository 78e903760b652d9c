# Evidence is what a result keeps so that it can be flipped again at any level or null value. By
# tile that is the sums. With shared controls it is each flip's estimates, or the pieces that give
# them where those are smaller.

evidence_fields <- c(
  c("columns", "controls", "draws", "seed"),
  c("a", "c", "informative", "shared", "first_stage", "gram", "scores")
)

as_evidence <- function(x) {
  lapply(stats::setNames(nm = evidence_fields), function(name) x[[name]])
}

# `seed` is that of flips to use again. With instruments, the columns are theirs, and the
# `first_stage` is evidence of its own. Its precision is `checked` unless it is only to be compared.
new_evidence <- function(sums, draws, threads, seed = NULL, checked = TRUE) {
  columns <- sums$facts$instruments %||% columns_of(sums)
  flips <- list(
    columns = columns,
    draws = draws,
    seed = seed %||% draw_seed(flippable(sums), draws)
  )
  by_outcome <- if (is_shared(sums)) {
    shared_evidence(sums, flips, threads, checked)
  } else {
    tile_evidence(sums, columns)
  }
  stages <- lapply(by_outcome, function(own) as_evidence(c(flips, own)))
  evidence <- stages[[1]]
  evidence["first_stage"] <- stages[2]
  evidence
}

# The most tiles that any term's flips can involve.
flippable <- function(sums) {
  pooled <- is_shared(sums) || !is.null(sums$gram) || !is.null(sums$facts$cohorts)
  if (pooled) max(sums$tiling$tile) else informative_tiles(sums)
}

# Enumerated flips need no seed, and leave R's generator alone.
draw_seed <- function(tiles, draws) {
  if (2^max(tiles, 0) > draws + 1) sample.int(.Machine$integer.max, 2)
}

tile_evidence <- function(sums, columns) {
  own <- function(x) x[, columns, drop = FALSE]
  stage <- function(c) {
    list(controls = "tile", a = own(sums$a), c = own(c), informative = own(sums$informative))
  }
  c(
    list(c(stage(sums$c), sums[c("gram", "scores")])),
    if (!is.null(sums$first_stage)) list(stage(sums$first_stage))
  )
}

shared_evidence <- function(sums, flips, threads, checked) {
  found <- fit_pieces(
    sums$pieces,
    match(flips$columns, sums$columns),
    threads,
    flips$draws,
    flips$seed
  )
  if (found$unexplained <= found$rounding && any(found$information > 0)) {
    fail_without_noise()
  }
  if (checked) {
    check_precision(found)
  }
  named <- function(x) stats::setNames(x, flips$columns)
  stage <- function(outcome) {
    shared <- list(
      values = `colnames<-`(matrix(slices(found$values, outcome), found$flips), flips$columns),
      estimate = named(found$estimate[, outcome]),
      tolerance = named(found$tolerance[, outcome]),
      information = named(found$information),
      unexplained = found$unexplained,
      tiles = found$tiles
    )
    list(controls = "shared", shared = shared)
  }
  lapply(seq_len(ncol(found$estimate)), stage)
}

# For a fit to keep: with many terms, the pieces are smaller than the estimates of every flip.
slimmed <- function(fit, sums) {
  values <- fit$shared$values
  if (!is.null(values) && is.null(fit$first_stage)) {
    if (length(serialize(sums$pieces, NULL, xdr = FALSE)) < 8 * length(values)) {
      fit$shared[c("values", "pieces")] <- list(NULL, sums$pieces)
    }
  }
  fit
}

flip_estimates <- function(evidence, columns, threads) {
  shared <- evidence$shared
  if (!is.null(shared$values)) {
    return(shared$values[, columns, drop = FALSE])
  }
  terms <- match(columns, evidence$columns)
  found <- fit_pieces(shared$pieces, terms, threads, evidence$draws, evidence$seed)
  matrix(found$values, found$flips, dimnames = list(NULL, columns))
}

# Evidence whose columns are `targets`.
evidence_for <- function(fit, targets, threads) {
  evidence <- as_evidence(fit)
  if (!is.null(evidence$first_stage)) {
    return(evidence)
  }
  if (is.null(evidence$shared)) {
    evidence[c("a", "c", "informative")] <- averaged_sums(evidence, targets)
  } else {
    evidence$shared <- averaged_shared(evidence, targets, threads)
  }
  replace(evidence, "columns", list(names(targets)))
}

averaged_shared <- function(evidence, targets, threads) {
  shared <- evidence$shared
  average <- function(values) {
    averages <- averaged_values(values, targets, shared$information > 0)
    structure(averages, dimnames = list(NULL, names(targets)))
  }
  one_row <- function(x) stats::setNames(average(rbind(x))[1, ], names(targets))
  estimate <- one_row(shared$estimate)
  tolerance <- one_row(shared$tolerance)
  list(
    values = average(flip_estimates(evidence, unique(unlist(lapply(targets, names))), threads)),
    estimate = estimate,
    tolerance = replace(tolerance, is.na(tolerance), 0),
    information = stats::setNames(as.numeric(!is.na(estimate)), names(targets)),
    tiles = shared$tiles
  )
}

# The tiles that the flips of each column involve.
flipped_tiles <- function(evidence) {
  if (!is.null(evidence$shared)) {
    return(evidence$shared$tiles)
  }
  if (is.null(evidence$gram)) informative_tiles(evidence) else sum(scored_tiles(evidence$gram))
}
