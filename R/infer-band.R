# Bands that hold over several terms at once.

# The table of `targets`. With a `band`, it also has the ends of that, `band.low` and `band.high`.
banded_table <- function(fit, targets, level, band) {
  if (!check_flag(band, "band")) {
    return(table_at(fit, targets, level))
  }
  threads <- thread_count()
  flipped <- flipped_at(fit, targets, level, threads)
  table <- flipped$table
  terms <- which(is.finite(table$conf.low + table$conf.high + table$estimate))
  table[c("band.low", "band.high")] <- table[c("conf.low", "conf.high")]
  if (length(unique(table$term[terms])) > 1) {
    warn_thin_band(flipped$evidence, flipped$support[terms], level)
    stretch <- band_stretch(flipped$evidence, table, terms, level, threads)
    own <- table[terms, ]
    more <- function(distance) (stretch - 1) * pmax(distance, 0)
    table$band.low[terms] <- own$conf.low - more(own$estimate - own$conf.low)
    table$band.high[terms] <- own$conf.high + more(own$conf.high - own$estimate)
  }
  table
}

# As `flip_and_warn()`, but with the fit's own rows where it has them.
flipped_at <- function(fit, targets, level, threads) {
  rows <- match(names(targets), fit$table$term)
  if (level != fit$conf.level || anyNA(rows)) {
    return(flip_and_warn(fit, targets, level, threads))
  }
  list(
    table = table_at(fit, targets, level),
    support = fit$support[rows],
    evidence = averaged(as_evidence(fit), targets, threads)
  )
}

# A table whose intervals are the band, if one is asked for.
table_or_band <- function(fit, targets, level, band) {
  table <- banded_table(fit, targets, level, band)
  if (band) {
    table[c("conf.low", "conf.high")] <- table[c("band.low", "band.high")]
  }
  table[names(formals(new_table))]
}

# With shared controls, a term that barely has an interval leaves few flips beyond its ends.
warn_thin_band <- function(evidence, support, level) {
  if (controls_of(evidence)$pools && is_thin(stats::median(support), level, spare = 1)) {
    caution(
      "thin_band",
      "The band may be too narrow: its terms have barely enough tiles for their intervals.",
      x = "In simulations with six treated clusters, a 95% band covered about 90% of the time.",
      i = "Use a lower level, or `mosaic_placebo()` if few clusters are treated."
    )
  }
}
