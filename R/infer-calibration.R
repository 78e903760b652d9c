# When a result that is not calibrated points to `calibrate = TRUE`, and when one that is warns.

# Regions and blocks need their slack, so they are never pointed to it.
could_calibrate <- function(x) {
  "calibrate" %in%
    names(formals(estimator_of(x)$verb)) &&
    controls_of(x)$pools &&
    !inherits(as_evidence(x), c("mosaic_calibrated", "mosaic_instrument")) &&
    !isTRUE(x$labels[["grouping"]] %in% names(tile_nouns))
}

price_of_calibration <- function(x) {
  if (has_floor(x)) ", but less coverage is then proved" else ""
}

# Many shared controls cost each half of the tiles some of its information. A fit with few tiles for
# its columns keeps the share that two halves have left, `halved`. That takes a few percent more.
with_halved_information <- function(fit, analysis) {
  pieces <- analysis$sums$pieces
  if (length(pieces) >= 6 && length(pieces) <= 4 * length(fit$columns) && could_calibrate(fit)) {
    half <- function(at) fit_pieces(pieces[at], NULL, analysis$source$threads)$information
    fit$halved <- (half(c(TRUE, FALSE)) + half(c(FALSE, TRUE))) / fit$shared$information
  }
  fit
}

# The plain ranks are too wide where many flips cannot estimate a term, beyond the one that flips
# nothing, or where halves lose much. At these limits calibration takes off about a tenth.
shorter_note <- function(x, table) {
  tiles <- min(x$flipped, unlist(lapply(x[["ways"]], function(way) way$shared$tiles)), Inf)
  tied <- x$support <= 9 & x$support < tiles - 0.9
  wide <- tied | table$term %in% names(which(x[["halved"]] < 0.8))
  wide <- which(wide & !is_open(table) & table$term != "(Intercept)")
  if (length(wide) > 0 && could_calibrate(x)) {
    sprintf(
      "`calibrate = TRUE` would shorten the %s of %s%s.",
      if (length(wide) == 1) "interval" else "intervals",
      first_and_last(table$term[wide]),
      price_of_calibration(x)
    )
  }
}

# For the warning about `targets` that are unbounded with this `support`. Only the first that has a
# chance is tried, since that takes a calibration.
calibration_remedy <- function(fit, analysis, targets, support, level, alternative) {
  hopeful <- which(support > if (max(fit$tiles$tile) <= 16) 1.5 else 3.5)
  if (length(hopeful) == 0 || !could_calibrate(fit)) {
    return(NULL)
  }
  target <- targets[hopeful[1]]
  threads <- analysis$source$threads
  tried <- function() {
    evidence <- calibrated(as_evidence(fit), analysis$sums, target, threads)
    flip_terms(evidence, target, level, threads, alternative)$starved
  }
  if (!tryCatch(tried(), mosaicpanel_error_precision = function(error) TRUE)) {
    sprintf("`calibrate = TRUE` bounds %s%s.", ticked(names(target)), price_of_calibration(fit))
  }
}

# Such a bound is mostly the working model's. Among many tiles even a middling floor shows that the
# term's information does not grow with their number.
warn_low_floor <- function(flipped, level) {
  if (is.null(flipped[["floor"]])) {
    return(invisible())
  }
  allowed <- (1 - level) * if (max(support_in(flipped$evidence)$tiles) < 20) 10 else 6
  low <- which(flipped$floor < 1 - allowed + 1e-9)
  if (length(low) > 0) {
    caution(
      "low_floor",
      sprintf(
        "The calibrated interval of %s may be too short.",
        first_and_last(ticked(flipped$table$term[low]))
      ),
      x = sprintf(
        "Only %s coverage is proved. The rest trusts errors to be independent and equally noisy.",
        floor_percent(min(flipped$floor[low]))
      ),
      i = "It rests on very few clusters, or on comparisons between them, as in border pairs.",
      i = "`calibrate = FALSE` does not need that trust."
    )
  }
}

# For a verb that was given a calibrated fit, and judges the plain intervals.
notify_uncalibrated <- function(settings, what) {
  if (isTRUE(settings$calibrate)) {
    notify(
      "uncalibrated",
      sprintf("%s is that of `calibrate = FALSE`.", what),
      i = "Calibrated intervals are often shorter, and bounded in more designs."
    )
  }
}
