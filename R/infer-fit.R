# An analysis is a `source`, the `settings`, and the `sums` and `collinear` terms that they gave.
analyse <- function(spec) {
  settings <- spec$settings
  settings$invariance <- as_invariance(settings$invariance)
  source <- source_of(spec)
  chosen <- choose_sums(source, settings)
  check_some_terms(colnames(chosen$sums$a))
  check_noise(chosen$sums)
  c(chosen, list(source = source, settings = settings))
}

# What a fit and an interval keep of an analysis.
new_fit <- function(analysis) {
  sums <- analysis$sums
  draws <- analysis$settings$draws
  c(
    sums[c("a", "c", "informative")],
    list(
      draws = draws,
      seed = draw_seed(informative_tiles(sums), draws),
      invariance = sums$tiling$pairing,
      tiles = tile_table(analysis$source$clusters, sums$tiling$tile),
      collinear = as.character(analysis$collinear)
    ),
    new_footer(analysis$source, c(tiles = nrow(sums$a), contrasts = sums$contrasts))
  )
}

# The fit warned about its own level when it was made.
table_at <- function(fit, terms, level) {
  if (level == fit$conf.level) {
    return(new_frame(lapply(fit$table, `[`, terms)))
  }
  flipped <- flip_sums(fit, terms, tail_of(level), thread_count())
  warn_unbounded(flipped, level)
  coefficient_table(flipped)
}
