# Tiles in time. Each block of periods is a cluster, and each unit in a block is a unit.

# `fit(panel, tiles)` on the blocks that `tiles` asks for, or lists. The tiling is of the periods.
block_sums <- function(tiles, panel, pairing, shared, fit) {
  check_block_pairing(pairing)
  time <- time_key(panel, pairing)
  room <- block_room(panel, time, pairing, tiles[["least"]] %||% 2L)
  tile <- if (is.data.frame(tiles)) {
    listed_blocks(tiles, panel, time)
  } else {
    consecutive_blocks(room, tiles[["count"]], tiles$most)
  }
  grouping <- list(kind = "time", label = time$label, periods = time$values)
  grouping$room <- room[c("most", "span", "held")]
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

# Where the periods can be cut. Each is in an `atom`, from 0, that no block divides, and a block
# needs a `span` of periods. The gaps between periods are `joined` where a level of the time that is
# `held` reaches over them. That leaves room for `most` blocks, of the `unheld` that the periods
# would give.
block_room <- function(panel, time, pairing, least) {
  atom <- seq_len(time$levels) - 1L
  if (pairing$type == "symmetry") {
    room <- list(atom = atom, span = least, unheld = time$levels %/% least)
  } else {
    pairs <- (time$levels %/% pairing$block - pairing$offset) %/% 2L
    # A period without a partner joins the nearest pair.
    atom <- pmax(pmin((atom %/% pairing$block - pairing$offset) %/% 2L, pairs - 1L), 0L)
    room <- list(atom = atom, span = 2L * pairing$block, unheld = pairs)
  }
  held <- held_time(panel, time)
  room$joined <- if (is.null(held)) logical(time$levels - 1) else joined_gaps(held, time)
  room$most <- min(room$unheld, 1L + sum(diff(atom) > 0 & !room$joined))
  c(room, list(held = if (any(room$joined)) held$label))
}

# The time whose levels share shocks, if it is not the one that is cut: that of the errors, or
# clusters that are runs of periods.
held_time <- function(panel, time) {
  panel <- rowwise_panel(panel)
  held <- panel$dependence$time
  if (is.null(held) && lies_within(time, panel$cluster)) {
    runs <- sum(!joined_gaps(panel$cluster, time)) + 1
    held <- if (runs == panel$cluster$levels && runs > 1) {
      c(panel$cluster, label = panel$labels$cluster)
    }
  }
  if (!identical(held$label, time$label)) held
}

joined_gaps <- function(held, time) {
  rows <- which(time$code > 0 & held$code > 0)
  rows <- rows[order(time$code[rows])]
  last <- replace(integer(held$levels), held$code[rows], time$code[rows])
  reach <- replace(integer(time$levels), time$code[rows], cummax(last[held$code[rows]]))
  utils::head(cummax(reach) > seq_len(time$levels), -1)
}

# The block of each period.
consecutive_blocks <- function(room, count, usual) {
  cut <- function(atom, most) {
    as.integer((atom * as.double(count %||% min(usual, most))) %/% (max(atom) + 1)) + 1L
  }
  check_block_room(room, count %||% 2L)
  tile <- cut(room$atom, room$unheld)
  if (any(diff(tile) > 0 & room$joined)) {
    tile <- cut(cumsum(c(0L, diff(room$atom) > 0 & !room$joined)), room$most)
  }
  tile
}

check_block_room <- function(room, count) {
  if (room$most >= count) {
    return()
  }
  held <- room$unheld >= count
  fail(
    c("tiles", "blocks"),
    sprintf(
      "%s cannot be made from %s.",
      counted(count, "block of time", "blocks of time"),
      counted(length(room$atom), "period")
    ),
    x = paste0(
      "Each needs two periods, and under swaps a whole pair.",
      if (held) sprintf(" None may divide a level of %s.", ticked(room$held))
    ),
    i = if (room$most > 1) {
      sprintf("Ask for %d at most, or leave `count` out.", room$most)
    } else if (held) {
      "`mosaic_feols()` pairs no periods, and cuts that time itself."
    } else {
      "Flip clusters instead: leave out `tiles`, and any errors that name the time."
    }
  )
}

# The block of each level of `time`, from a table of those or of the panel's other time.
listed_blocks <- function(tiles, panel, time) {
  label <- attr(tiles, "grouping")$label
  others <- list(rowwise_panel(panel)$dependence$time, own_time(panel))
  listed <- Find(function(key) identical(key$label, label), c(list(time), others)) %||% time
  tile <- tiles_from_table(tiles, list(cluster = listed, threads = panel$threads))
  by_row <- list(code = c(0L, tile$code)[listed$code + 1L] * (time$code > 0), levels = tile$levels)
  if (!lies_within(time, by_row)) {
    fail(
      c("tiles", "blocks"),
      sprintf("These blocks of %s divide a level of %s.", ticked(label), ticked(time$label)),
      i = "Use `tiles = tiles_time()`."
    )
  }
  replace(integer(time$levels + 1), time$code + 1L, by_row$code)[-1]
}
