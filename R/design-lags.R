# How an estimate weights the periods since a treatment began. With an effect of its own at each
# lag, the estimate is the mean of those effects under these weights.

# The parts of a panel that have one pairing each: its `panel`, `pairing` and each cluster's `tile`.
tiled_parts <- function(panel, tiling) {
  if (identical(tiling$grouping$kind, "time")) {
    blocks <- in_blocks(panel, tiling)
    return(list(list(panel = blocks, pairing = tiling$pairing, tile = seq_len(max(tiling$tile)))))
  }
  if (is.null(tiling$offset)) {
    return(list(list(panel = panel, pairing = tiling$pairing, tile = tiling$tile)))
  }
  lapply(offset_groups(panel, tiling$pairing$block, tiling$offset), function(group) {
    tile <- tiling$tile[group$clusters]
    c(group[c("panel", "pairing")], list(tile = match(tile, unique(tile))))
  })
}

tiled_request <- function(part) {
  scheme <- odd_scheme(part$pairing, part$panel)
  list(design = design_for(part$panel, scheme), scheme = scheme, tile = part$tile)
}

# The sums of a `part` of `panel`, whose own units and periods count the lags. `adoptions` has a
# matrix for each term that switches on: its `a` by tile and lag. The last column is for the units
# that are never seen untreated. Without an `outcome` or such a term, no tile is fitted.
sums_by_lag <- function(part, panel, outcome = NULL) {
  request <- tiled_request(part)
  terms <- names(request$design$regressors)
  request$candidates <- which(!terms %in% event_columns(panel, panel$labels$time))
  request[c("unit", "period")] <- (panel$cells %||% panel)[c("unit", "period")]
  request$outcome <- outcome
  found <- call_core("sums_by_lag", request, panel$threads)
  colnames(found$a) <- colnames(found$c) <- terms
  c(
    found[c("a", "c", "variation")],
    list(adoptions = stats::setNames(found$lags, terms[found$adopted]))
  )
}

# The columns of a panel, or of its facts, that are the effects at single times already.
event_columns <- function(x, time_label) {
  timed <- !is.null(x$events) && is_timed(x$events, time_label)
  c(x$cohorts$column, if (timed) x$events$term)
}

# A row for each term that switches on and each lag, or `NULL`. The estimator has the `information`
# of each column; weights that do not add up to it are not its own, and are left out.
lag_weights <- function(panel, parts, information) {
  found <- lapply(parts, function(part) lapply(sums_by_lag(part, panel)$adoptions, colSums))
  tables <- lapply(unique(unlist(lapply(found, names))), function(term) {
    weights <- Reduce(`+`, Filter(length, lapply(found, `[[`, term))) / information[[term]]
    lags <- c(seq_len(length(weights) - 1) - 1L, NA)
    used <- abs(weights) > 1e-10
    kept <- ifelse(is.na(lags), used, lags <= max(-1, lags[used], na.rm = TRUE))
    if (isTRUE(abs(sum(weights) - 1) < 1e-6)) {
      new_frame(list(term = rep(term, sum(kept)), lag = lags[kept], weight = weights[kept]))
    }
  })
  do.call(rbind, tables)
}
