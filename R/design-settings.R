# The settings say how a panel is analysed. One that a verb does not have is `NULL`.
new_settings <- function(
  invariance = NULL, # as it was given: some verbs take several
  tiles = NULL,
  draws = NULL,
  nthreads = NULL, # as it was given
  threads = thread_count(nthreads)
) {
  tiles <- if (!is.null(tiles)) check_tiles(tiles)
  draws <- if (!is.null(draws)) check_count(draws, "draws", most = limits$draws)
  new_record("settings", environment())
}

# The settings that a fit hands on to the next verb.
setting_arguments <- c("invariance", "tiles", "draws")

# The arguments that turn the old setting into the new one.
setting_code <- function(invariance, tiles, old_invariance, old_tiles) {
  c(
    if (!identical(invariance, old_invariance)) paste("invariance =", invariance_code(invariance)),
    if (!identical(tiles, old_tiles)) paste("tiles =", shown_value(tiles))
  )
}
