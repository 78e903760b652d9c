# Controls fitted in each tile. The evidence is the sums `a` and `c`, tiles by columns.

# nolint start: object_name_linter, object_length_linter. The generics are in another file.
#' @export
stages_of.mosaic_sums <- function(sums, flips, threads) {
  check_noise(sums)
  pooled <- !is.null(sums$gram) || !is.null(sums$facts$cohorts)
  flips$seed <- flips$seed %||%
    draw_seed(if (pooled) max(sums$tiling$tile) else informative_tiles(sums), flips$draws)
  stage <- function(c) {
    own <- list(a = sums$a, c = c, informative = sums$informative)
    own <- lapply(own, function(x) x[, flips$columns, drop = FALSE])
    c(flips, own, list(kind = "tile", controls = "tile"))
  }
  first <- if (!is.null(sums$first_stage)) list(stage(sums$first_stage))
  c(list(c(stage(sums$c), sums[c("gram", "scores")])), first)
}

# The weights of GLS come from products of residuals within tiles. Under symmetry no flip changes
# those, so its sums are as exact as unweighted ones.
#' @export
stages_of.mosaic_gls_sums <- function(sums, flips, threads) {
  lapply(NextMethod(), replace, c("kind", "serial"), list(c("gls", "tile"), sums$gls$serial))
}

#' @export
averaged.mosaic_tile <- function(evidence, targets, threads) {
  evidence[c("a", "c", "informative")] <- averaged_sums(evidence, targets)
  replace(evidence, "columns", list(names(targets)))
}

# This works only for a multiple of one column.
#' @export
combined.mosaic_tile <- function(evidence, weights, name) {
  evidence$c <- evidence$c * weights[[1]]
  evidence[own_fields$tile] <- lapply(evidence[own_fields$tile], `colnames<-`, name)
  evidence
}

#' @export
flip_request.mosaic_tile <- function(evidence) {
  evidence[c(own_fields$tile, "draws", "seed")]
}

#' @export
instrument_lines.mosaic_tile <- function(evidence, sign = 1) {
  first <- evidence$first_stage$c[evidence$informative]
  lines <- list(a = sign * first, c = sign * evidence$c[evidence$informative])
  list(request = lines, estimate = sum(evidence$c) / sum(first), moves = first != 0)
}

#' @export
support_in.mosaic_tile <- function(evidence, found = NULL) {
  tiles <- informative_tiles(evidence)
  list(information = colSums(evidence$a), tiles = tiles, support = unname(tiles))
}

#' @export
shortfall.mosaic_tile <- function(evidence, flipped, level, tail) {
  support <- flipped$support
  few <- counted(support, "tile is", "tiles are")
  few <- sprintf("only %s informative, and %s needs %d.", few, percent(level), tiles_needed(tail))
  list(
    brief = counted(support, "informative tile"),
    full = ifelse(support == 0, "not identified in any tile.", few),
    lacks_draws = is_bounded(support, tail)
  )
}

#' @export
is_same_evidence.mosaic_tile <- function(new, old) {
  is_close(new$a, old$a) && is_close(new$c, old$c)
}
# nolint end

# An outcome without noise would get intervals and p-values made of rounding errors.
check_noise <- function(sums) {
  a <- sums$a
  estimates <- rep(colSums(sums$c) / pmax(colSums(a), .Machine$double.xmin), each = nrow(a))
  disagreement <- colSums(ifelse(sums$informative, (sums$c - a * estimates)^2 / a, 0))
  several <- informative_tiles(sums) > 1
  agree <- any(sums$informative) && all(disagreement[several] <= sums$rounding)
  if (sums$unexplained <= sums$rounding && agree) {
    fail_without_noise()
  }
}

fail_without_noise <- function() {
  fail(
    "perfect_fit",
    "The outcome is constant, or the model fits it perfectly, in the contrasts used.",
    x = "No residual variation is left to flip.",
    i = "Check that the outcome varies over time and that no regressor is a copy of it."
  )
}
