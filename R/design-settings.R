# The arguments that turn the old setting into the new one.
setting_code <- function(invariance, tiles, old_invariance, old_tiles) {
  c(
    if (!identical(invariance, old_invariance)) paste("invariance =", invariance_code(invariance)),
    if (!identical(tiles, old_tiles)) paste("tiles =", shown_value(tiles))
  )
}
