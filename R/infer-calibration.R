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

# The plain ranks are too wide where many flips cannot estimate a term, beyond the one that flips
# nothing. With this support, calibration took a tenth or more off the width in simulations.
shorter_note <- function(x, table) {
  wide <- x$support <= 9 & x$support < x$flipped - 0.9 & !is_open(table)
  wide <- wide & table$term != "(Intercept)"
  if (any(wide) && could_calibrate(x)) {
    sprintf(
      "Few clusters inform %s: `calibrate = TRUE` would shorten %s%s.",
      first_and_last(table$term[wide]),
      if (sum(wide) == 1) "its interval" else "their intervals",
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

# Such a bound is all the working model's: the term rests on one or two clusters.
warn_low_floor <- function(flipped, level) {
  low <- which(flipped[["floor"]] < 1 - 10 * (1 - level) + 1e-9)
  if (length(low) > 0) {
    caution(
      "low_floor",
      sprintf(
        "The calibrated interval of %s rests on very few clusters.",
        first_and_last(ticked(flipped$table$term[low]))
      ),
      x = sprintf("Only %s coverage is proved.", floor_percent(min(flipped$floor[low]))),
      i = "The rest trusts that those clusters are no noisier than the others."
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
