# Shared controls whose ranks are calibrated. Each term has a curve: how often each rank of its
# flips would miss, were errors independent and normal. Curves rest on the design alone.

# nolint start: object_name_linter, object_length_linter. The generics are in another file.
# A model that has averages keeps its `design`, for those that are asked for later.
#' @export
with_curves.mosaic_shared <- function(evidence, sums, targets, threads) {
  design <- list(
    pieces = sums$pieces,
    columns = sums$columns,
    estimable = evidence$shared$information > 0
  )
  curves <- find_curves(design, lapply(targets, list), threads)
  evidence$kind <- c("curves", evidence$kind)
  has_more <- !all(names(known_targets(evidence$columns, sums$facts)) %in% names(targets))
  evidence$curves <- list(
    known = curves,
    design = if (has_more || any(lengths(targets) > 1)) design
  )
  evidence
}

#' @export
with_curves.mosaic_two_way <- function(evidence, sums, targets, threads) {
  one <- function(way, sums) with_curves(as_evidence(way), sums, targets, threads)
  with_ways(evidence, Map(one, evidence$ways, sums$ways))
}

# Averages keep their members and the design, since they may be combined next.
#' @export
averaged.mosaic_curves <- function(evidence, targets, threads) {
  own <- evidence$curves
  new <- targets[!names(targets) %in% names(own$known)]
  known <- c(own$known, find_curves(own$design, lapply(new, list), threads))
  result <- NextMethod()
  result$curves <- c(
    list(known = known[names(targets)]),
    if (length(targets) > 1) list(design = own$design, targets = targets)
  )
  result
}

# A multiple of one term has that term's curve.
#' @export
combined.mosaic_curves <- function(evidence, weights, name) {
  own <- evidence$curves
  if (length(weights) > 1) {
    own$known <- find_curves(own$design, list(own$targets), thread_count(), weights)
  }
  replace(NextMethod(), "curves", list(list(known = stats::setNames(own$known, name))))
}

#' @export
flip_request.mosaic_curves <- function(evidence) {
  c(NextMethod(), list(curves = evidence$curves$known))
}
# nolint end

# A curve for each of `sums`, which are lists of targets to add up with these `weights`.
find_curves <- function(design, sums, threads, weights = 1) {
  average <- function(target, weight) {
    sizes <- usable_weights(target, design$estimable)
    list(weight = as.double(weight), terms = match(names(sizes), design$columns), sizes = sizes)
  }
  asked <- lapply(sums, function(targets) Map(average, targets, weights))
  identified <- vapply(asked, function(one) all(lengths(lapply(one, `[[`, "terms")) > 0), NA)
  curves <- lapply(sums, function(one) list(shares = numeric(), chances = numeric()))
  if (any(identified)) {
    request <- list(pieces = design$pieces, targets = asked[identified])
    curves[identified] <- call_core("calibrate", request, threads)$curves
    check_precision(list(precise = all(lengths(curves) > 0)))
  }
  curves
}
