# With shared controls, partitions must put the same slopes in the place of those that they share.

# The partition's families of slopes. Where a factor is not the unit, its `anchors` are the rows
# that span all its others, as the data have them.
survey_slopes <- function(panel) {
  given <- lapply(panel$stated_effects, function(effect) {
    if (!is.null(effect$slope)) as_numbers(evaluate(effect$slope, panel$scope), "")
  })
  families <- lapply(panel$slope_families, function(family) {
    rows <- if (panel$design$effects[[family$own[1]]]$role != "unit") family$pivots
    c(family[c("own", "finer", "stated")], list(anchors = lapply(given, `[`, rows)))
  })
  families[order(vapply(families, function(family) family$own[1], 0L))]
}

# An effect is finer in the whole panel if the formula says so, or if it is finer in each partition
# and `nested` in clusters.
agree_on_slopes <- function(surveys, nested) {
  lapply(seq_along(surveys[[1]]), function(i) {
    found <- lapply(surveys, `[[`, i)
    everywhere <- Reduce(intersect, lapply(found, `[[`, "finer"))
    own <- found[[1]]$own
    list(
      own = own,
      finer = everywhere[nested[everywhere] | everywhere %in% found[[1]]$stated],
      anchors = if (!nested[own[1]]) do.call(Map, c(c, lapply(found, `[[`, "anchors")))
    )
  })
}
