# Bands that hold over several terms at once.

# Flips show how far the terms stray together only as far as the tiles' own estimates reach. With
# less support than this, the interval's ends are about there.
band_support <- 7.5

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
    warn_thin_band(flipped$evidence, flipped$support[terms], table$term[terms], level)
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

# The share of flips that the ends leave out decides it, so a lower level needs less support.
warn_thin_band <- function(evidence, support, terms, level) {
  thin <- support < band_support + log2(0.05 / (1 - level))
  if (sum(thin) > 1 && !is.null(support_in(evidence)$tiles)) {
    caution(
      "thin_band",
      "The band may be too narrow.",
      x = sprintf(
        "%s rest on barely enough tiles for an interval, so flips cannot show how far they stray.",
        first_and_last(ticked(terms[thin]))
      ),
      i = "Use a lower level, or one interval for their mean. `?mosaic_band` has the coverage."
    )
  }
}
