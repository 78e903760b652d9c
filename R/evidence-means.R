# Whether every flip gives the columns of a `target` the same weights. Its guarantee then holds
# however their effects differ. Where a flip has less of some columns, it needs them to be equal.
weighs_alike <- function(evidence, target, threads) UseMethod("weighs_alike")

# nolint start: object_name_linter, object_length_linter. lintr takes methods for other names.
#' @export
weighs_alike.default <- function(evidence, target, threads) {
  FALSE
}

#' @export
weighs_alike.mosaic_tile <- function(evidence, target, threads) {
  shares <- proportions(evidence$a[, names(target), drop = FALSE], 2)
  isTRUE(all(abs(shares - shares[, 1]) <= 1e-9 * shares[, 1]))
}

#' @export
weighs_alike.mosaic_shared <- function(evidence, target, threads) {
  lacking <- rowSums(is.na(flip_estimates(evidence, names(target), threads)))
  all(lacking == 0 | lacking == length(target))
}

#' @export
weighs_alike.mosaic_two_way <- function(evidence, target, threads) {
  all(unlist(each_way(evidence, weighs_alike, target, threads)))
}
# nolint end
