#' A panel that is too large for memory
#'
#' Describes a panel that is stored in parts, each of which holds whole clusters. Pass it as
#' `data` to [mosaic_lm()], [mosaic_ci()] or [mosaic_joint()]. A tile reduces to a few numbers, so
#' the parts are read one at a time, or by the workers of your [future::plan()], and only those sums
#' and lists of identifiers travel. It needs the future.apply package.
#'
#' Each part is read at least twice: once to agree on the calendar and on factor levels, and
#' once to fit. Tiles lie within parts, so each part needs its own comparisons, such as both
#' treated and untreated clusters, unless `controls = "shared"`.
#' With the same tiles, the results are those of the whole panel
#' in memory. A regressor is dropped as collinear if it is so within every part.
#'
#' Terms that depend on the whole data, such as `poly()`, `scale()` or `year - min(year)`, are
#' refused. They are found by their names and by trying a few rows alone, which can miss one. A
#' term that names the unit or the cluster, such as `ave(x, unit)`, may use that group's rows.
#' `weights`, `subset` and `cluster` must refer to columns. On several workers, each uses one
#' thread unless `nthreads` says otherwise.
#'
#' @param sources A vector or list with one element per part, such as file names or queries.
#' @param read A function that takes one element of `sources` and returns a data frame, the
#'   same one each time.
#' @return An object to pass as `data`.
#' @examplesIf requireNamespace("future.apply", quietly = TRUE)
#' files <- replicate(3, tempfile(fileext = ".rds"))
#' invisible(Map(saveRDS, split(wages, wages$id %% 3), files))
#'
#' set.seed(1)
#' mosaic_lm(wage ~ union | id + year, mosaic_partitions(files, readRDS), panel.id = ~ id + year)
#' unlink(files)
#' @export
mosaic_partitions <- function(sources, read) {
  if (missing(sources) || !is.vector(sources) || length(sources) == 0) {
    fail_argument(
      "sources",
      "a vector or list with an element for each partition",
      if (!missing(sources)) sources
    )
  }
  if (missing(read) || !is.function(read)) {
    fail_argument("read", "a function that reads one source", if (!missing(read)) read)
  }
  structure(list(sources = sources, read = read), class = "mosaic_partitions")
}

#' @export
print.mosaic_partitions <- function(x, ...) {
  cat_wrapped(sprintf(
    "A panel in %s: %s",
    counted(length(x$sources), "partition"),
    listed(partition_names(x))
  ))
  invisible(x)
}
