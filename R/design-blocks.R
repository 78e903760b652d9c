# Tiles in time. Each block of periods is a cluster, and each unit in a block is a unit.

# `fit(panel, tiles)` on the blocks that `tiles` asks for, or lists. The tiling is of the periods.
block_sums <- function(tiles, panel, pairing, shared, fit) {
  check_block_pairing(pairing)
  time <- time_key(panel, pairing)
  tile <- if (is.data.frame(tiles)) {
    tiles_from_table(tiles, list(cluster = time, threads = panel$threads))$code
  } else {
    consecutive_blocks(time$levels, pairing, tiles[["count"]], tiles$most, tiles$least %||% 2L)
  }
  grouping <- list(kind = "time", label = time$label, periods = time$values)
  tiling <- new_tiling(pairing, tile, grouping = grouping)
  sums <- fit(in_blocks(panel, tiling, shared, time), "cluster")
  # A block has one pairing for all its units, so none for each tile could see more changes.
  with_fields(sums, list(tiling = tiling, changes = 0 * sums$changes))
}

# An effect for each unit and block is the same model by tile, and under swaps, which remove it.
in_blocks <- function(panel, tiling, shared = FALSE, time = time_key(panel, tiling$pairing)) {
  reclustered(panel, block_key(tiling, time), function(effect) {
    !shared || (tiling$pairing$type != "symmetry" && is.null(effect$slope))
  })
}

block_key <- function(tiling, time) {
  count <- max(tiling$tile)
  list(code = c(0L, tiling$tile)[time$code + 1L], levels = count, values = seq_len(count))
}

check_block_pairing <- function(pairing) {
  if (!pairing$type %in% c("local", "symmetry") || is_by_tile(pairing)) {
    fail(
      c("tiles", "unsupported"),
      sprintf("`tiles_time()` does not work with `invariance = %s`.", invariance_code(pairing)),
      x = "A block holds consecutive periods, and all units in it are flipped together.",
      i = "Use `invariance = \"local\"` or `invariance = \"symmetry\"`."
    )
  }
}

# The block of each period. Under swaps, a period without a partner joins the nearest pair.
consecutive_blocks <- function(periods, pairing, count, usual, least) {
  if (pairing$type == "symmetry") {
    most <- periods %/% least
    atom <- seq_len(periods) - 1L
  } else {
    most <- (periods %/% pairing$block - pairing$offset) %/% 2L
    atom <- ((seq_len(periods) - 1L) %/% pairing$block - pairing$offset) %/% 2L
    atom <- pmax(pmin(atom, most - 1L), 0L)
  }
  if (most < (count %||% 2L)) {
    fail(
      "tiles",
      sprintf(
        "%s cannot be made from %s.",
        counted(count %||% 2L, "block of time", "blocks of time"),
        counted(periods, "period")
      ),
      x = "Each needs two periods, and under swaps a whole pair.",
      i = if (most > 1) "Leave `count` out." else "Use `tiles = \"auto\"` or `tiles_space()`."
    )
  }
  count <- count %||% min(usual, most)
  as.integer((atom * as.double(count)) %/% (max(atom) + 1)) + 1L
}

# The effects without slopes, as keys that are zero in the rows not used.
effects_in_use <- function(panel) {
  lapply(plain_effects(panel$design$effects), function(effect) {
    list(code = effect$code * (panel$cluster$code > 0), levels = effect$levels)
  })
}

# Whether units reach over several of the blocks of `tiling`, with nothing to remove their lasting
# errors. Where the units are not known, any effect that outlasts a period is taken for theirs.
leaves_lasting_errors <- function(panel, tiling) {
  if (tiling$pairing$type != "symmetry") {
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
    return(panel$used > time$levels && !any(vapply(effects, lasting, NA)))
  }
  !lies_within(unit, block) && !any(vapply(effects, lies_within, NA, unit))
}
