# GLS over time: the tiles that the design chose, fitted again in another inner product.

# The rest of the `sums` that GLS replaces.
new_gls <- function(
  serial, # `rho` and `noise`
  unweighted, # the `a` and `c` of the same tiles
  adoptions # see `sums_by_lag()`
) {
  new_record("gls", environment())
}

check_serial <- function(serial) {
  if (identical(serial, "auto")) {
    return(serial)
  }
  named <- is.numeric(serial) && identical(sort(names(serial), na.last = TRUE), c("noise", "rho"))
  if (!named) {
    fail_argument(
      "serial",
      "\"auto\", or two numbers named as in `c(rho = 0.9, noise = 0)`",
      serial
    )
  }
  serial <- c(rho = as.double(serial[["rho"]]), noise = as.double(serial[["noise"]]))
  if (!isTRUE(all(serial >= 0 & serial <= c(0.9999, 1)))) {
    fail(
      "argument",
      "In `serial`, `rho` must be from 0 to 0.9999, and `noise` from 0 to 1.",
      i = "`c(rho = 0.999, noise = 0)` is all but a random walk, and `noise = 1` is independence."
    )
  }
  serial
}

is_independent <- function(serial) {
  serial[["noise"]] == 1 || serial[["rho"]] == 0
}

# `sums` are the unweighted ones. The weights are fitted anew for each tiling, since only the
# residuals of the very tiles that are flipped have the same products under every flip.
gls_sums <- function(sums, panel, settings) {
  serial <- settings$serial
  check_enough_periods(panel)
  if (length(sums$columns) == 0) {
    return(sums)
  }
  part <- tiled_parts(panel, sums$tiling)[[1]]
  if (identical(serial, "auto")) {
    request <- c(tiled_request(part), list(outcome = part$panel$outcome))
    noisy <- sums$unexplained > sums$rounding
    serial <- if (noisy) unlist(call_core("fit_serial", request, panel$threads))
    serial <- serial %||% c(rho = 0, noise = 1)
  }
  part$panel$design$serial <- if (!is_independent(serial)) serial
  found <- sums_by_lag(part, panel, part$panel$outcome)
  informative <- sums$informative & found$a > 0
  gls <- new_gls(serial, unclass(sums)[c("a", "c")], found$adoptions)
  if (!is.null(sums$gram)) {
    scores <- tile_scores(part$panel, part$pairing, part$tile, list(panel$outcome))
    sums[c("gram", "scores")] <- scores[c("gram", "scores")]
  }
  own <- lapply(found[c("a", "c")], `*`, informative)
  own <- c(own, list(informative = informative, variation = found$variation, gls = gls))
  structure(with_fields(sums, own), class = c("mosaic_gls_sums", class(sums)))
}

# With two periods and its own effect, a unit has one contrast, and there is nothing to weight.
check_enough_periods <- function(panel) {
  longest <- max(diff(panel$design$layout$unit_start))
  if (longest < 3) {
    fail(
      c("few_periods", "panel"),
      "GLS over time needs units with three periods or more.",
      x = sprintf("No unit has more than %s.", counted(longest, "period")),
      i = "Use `mosaic_feols()`, or `mosaic_lm()` with `invariance = \"symmetry\"`."
    )
  }
}
