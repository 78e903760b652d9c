# Calibration is laid over shared evidence, of one way or two. The curves do its work. This kind
# gives its refusals and its words, and the `floor`: the coverage that is proved for each term.

# `evidence` as `new_evidence()` made it of `sums`, calibrated for `targets`.
calibrated <- function(evidence, sums, targets, threads, weighted = FALSE) {
  check_calibration(evidence, sums)
  evidence <- with_curves(evidence, sums, targets, threads)
  evidence[c("kind", "weighted")] <- list(c("calibrated", evidence$kind), weighted)
  as_evidence(evidence)
}

check_calibration <- function(evidence, sums) {
  refuse <- function(what, ...) {
    fail("unsupported", sprintf("`calibrate = TRUE` does not work with %s.", what), ...)
  }
  if (!is.null(sums$facts$endogenous)) {
    refuse(
      "instruments",
      x = "It is calibrated on fixed regressors, and an instrumented one is not fixed.",
      i = "Use `calibrate = FALSE`, or calibrate the reduced form."
    )
  }
  if (!controls_of(evidence)$pools) {
    refuse(
      "controls that are fitted in each tile",
      x = "Those intervals are exact as they are.",
      i = "Use `calibrate = FALSE`, or `controls = \"shared\"`, with `draws = 999` if that is slow."
    )
  }
}

# nolint start: object_name_linter, object_length_linter. The generics are in another file.
#' @export
flip_columns.mosaic_calibrated <- function(evidence, terms, level, threads, alternative, null) {
  ways <- if (is.null(evidence$ways)) list(evidence) else each_way(evidence, identity)
  found <- lapply(ways, flip_evidence, tail_of(level, alternative), threads, -Inf)
  sides <- if (alternative == "two.sided") 2 else 1
  least <- do.call(pmax, lapply(found, `[[`, "greater"))
  floor <- if (has_floor(evidence)) do.call(pmin, lapply(found, proved_coverage, evidence, sides))
  c(NextMethod(), list(floor = floor, min.p = pmin(1, sides * least, na.rm = TRUE)))
}

#' @export
guarantee.mosaic_calibrated <- function(evidence, level) {
  promise <- NextMethod()
  promise[c("region", "detail")] <- list(paste("calibrated", promise$region), "calibrated")
  promise$caveats <- promise$caveats[names(promise$caveats) != "controls"]
  # The sum of two ways is longer than either.
  aim <- paste0("calibrated to cover ", if (!is.null(evidence$ways)) "at least ", percent(level))
  if (!has_floor(evidence)) {
    return(c(promise, calibration = paste(aim, "in the working regression")))
  }
  variance <- if (isTRUE(evidence$weighted)) "variance 1 / weight" else "equal variance"
  working <- sprintf("%s if errors are independent and normal with %s", aim, variance)
  replace(promise, "finite", paste0(working, "; ", floor_words(evidence$floor) %||% promise$finite))
}

#' @export
shortfall.mosaic_calibrated <- function(evidence, flipped, level, tail) {
  short <- NextMethod()
  wide <- sprintf(
    "%s of the flips cannot estimate it, and even the range of the others would miss too often.",
    rough_percent(2^-flipped$support)
  )
  replace(short, "full", list(ifelse(flipped$support == 0, short$full, wide)))
}
# nolint end

# An estimator whose flips have no finite-sample guarantee says so in its own.
has_floor <- function(x) {
  !isFALSE(estimator_of(x)$guarantee(controls_of(x), 0.95)$proved)
}

# At most so many flips lose no more than so many halves of their comparisons; see `ranks.rs`. Among
# all flips the ties are fixed, and a last odd half cannot be used. It is `NA` without a bound.
proved_coverage <- function(found, evidence, sides) {
  halves <- found$halves[, 1]
  enumerated <- is.null(evidence$seed) | found$flips <= evidence$draws
  halves <- halves - enumerated * (halves - found$ties) %% 2
  replace(pmax(0, 1 - sides * halves / found$flips), is.infinite(found$lower[, 1]), NA)
}

# A floor is rounded down.
floor_percent <- function(share) {
  ifelse(is.na(share), "", percent(floor(100 * share + 1e-9) / 100))
}

floor_words <- function(floors) {
  floors <- unique(floor_percent(sort(floors)))
  if (length(floors) == 0) {
    return(NULL)
  }
  others <- if (length(floors) > 1) sprintf(" (up to %s, by term)", floors[length(floors)])
  paste0("proved to cover at least ", floors[1], others)
}
