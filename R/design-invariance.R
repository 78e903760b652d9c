#' Invariances of the errors
#'
#' An invariance is a symmetric matrix \eqn{P} with \eqn{P^2 = I}, such that replacing the
#' units-by-periods errors \eqn{\epsilon} by \eqn{\epsilon P} in any set of clusters leaves the law
#' of all errors unchanged.
#' Results are exact when it holds, and valid with many independent tiles when it does not.
#' Choose it before you see results: choosing afterwards voids both guarantees.
#'
#' Three invariances have names.
#'
#' * `"local"` swaps periods (1, 2), (3, 4), and so on. It allows any dependence within a
#'   cluster and errors whose law drifts slowly, and it uses only the variation within pairs.
#'   If the pairs (2, 3), (4, 5), ... bound more of the 95% intervals, they are used instead,
#'   with a message, and so is a pairing for each tile if it bounds more than either. Those
#'   choices read the design alone.
#' * `"reversal"` swaps period \eqn{t} with \eqn{T + 1 - t}. It holds for stationary Gaussian
#'   errors, and it uses long-run variation.
#' * `"symmetry"` changes the errors' sign. It uses all variation and needs no `panel.id`.
#'
#' Periods are the sorted distinct times of the rows used, on one calendar for all units. A row
#' whose partner is missing enters no contrast.
#'
#' @section A pairing for each tile:
#' One pairing sees only the adoptions that fall inside its pairs, about half of them. With
#' `offset = "tile"`, clusters whose treatment changes between periods 1 and 2, 3 and 4, ... go in
#' tiles with the first pairing, those that change in between go in tiles with the second, and the
#' other clusters are shared out as comparisons. With `sunab()`, the change is each cohort's
#' adoption, and the default turns to this if it brings in cohorts that one pairing leaves out.
#' The assumption is then that each cluster's errors allow its own tile's swaps. [mosaic_tiles()]
#' shows each tile's `offset`. [mosaic_test()] compares tiles pair by pair, and so keeps one
#' pairing.
#'
#' @param offset `0` pins the pairing (1, 2), (3, 4), ... and `1` the pairing (2, 3), (4, 5), ...
#'   of periods or blocks. `"tile"` gives each tile one of the two. `NULL` chooses as `"local"`
#'   does.
#' @param block A whole number: swap adjacent blocks of this many periods. With monthly data,
#'   `12` pairs each month with the same month of the next year. A block without a whole
#'   partner stays in place.
#' @param P A numeric matrix with a row and a column for each period, in the order of time.
#'   Where it mixes more than two periods, a unit enters only if it has all of them.
#' @return An object to pass as `invariance`.
#' @examples
#' model <- wage ~ union | id + year
#' mosaic_lm(model, wages, panel.id = ~ id + year, invariance = invariance_local(block = 2))
#'
#' # Swap the first four years with the last four.
#' P <- diag(8)[c(5:8, 1:4), ]
#' mosaic_lm(model, wages, panel.id = ~ id + year, invariance = invariance_matrix(P))
#' @name invariances
NULL

#' @rdname invariances
#' @export
invariance_local <- function(offset = NULL, block = 1) {
  block <- check_count(block, "block", most = 1e6)
  if (is_number(offset) && offset %in% 0:1) {
    offset <- as.integer(offset)
  } else if (!is.null(offset) && !identical(offset, "tile")) {
    fail_argument("offset", "0, 1, \"tile\" or `NULL`", offset)
  }
  new_invariance("local", offset = offset, block = block)
}

# nolint start: object_name_linter. `P` is the paper's name.
#' @rdname invariances
#' @export
invariance_matrix <- function(P) {
  p <- if (inherits(P, "Matrix")) as.matrix(P) else P
  square <- is.matrix(p) && is.numeric(p) && nrow(p) == max(ncol(p), 1)
  if (!square || !all(is.finite(p))) {
    fail_argument("P", "a square matrix of finite numbers", P)
  }
  check_involution(unname(p))
  new_invariance("matrix", matrix = unname(p + t(p)) / 2)
}
# nolint end

check_involution <- function(p) {
  identity <- diag(nrow(p))
  fault <- if (max(abs(p - t(p))) > 1e-10) {
    "`P` is not symmetric."
  } else if (max(abs(p %*% p - identity)) > 1e-10) {
    "`P %*% P` is not the identity."
  } else if (max(abs(p - identity)) < 1e-10) {
    "`P` is the identity, which flips nothing."
  }
  if (!is.null(fault)) {
    fail(
      "invariance",
      fault,
      i = "Use a symmetric matrix that undoes itself, such as one that swaps periods."
    )
  }
}

new_invariance <- function(type, ...) {
  structure(list(type = type, ...), class = "mosaic_invariance")
}

#' @export
print.mosaic_invariance <- function(x, ...) {
  cat_wrapped(paste("Invariance:", describe_invariance(x)))
  invisible(x)
}

invariance_names <- c("local", "reversal", "symmetry")

as_invariance <- function(x) {
  if (inherits(x, "mosaic_invariance")) {
    return(x)
  }
  if (!is_string(x) || !x %in% invariance_names) {
    fail_argument(
      "invariance",
      "\"local\", \"reversal\", \"symmetry\", `invariance_local()` or `invariance_matrix()`",
      x
    )
  }
  if (x == "local") invariance_local() else new_invariance(x)
}

# For the verbs that take several.
as_invariances <- function(x) {
  several <- length(x) > 0 && (is.character(x) || (is.list(x) && !is.object(x)))
  unique(lapply(if (several) unname(x) else list(x), as_invariance))
}

# The pairings to try, the paper's first.
pairings <- function(invariance, periods) {
  if (invariance$type != "local" || !is.null(invariance$offset)) {
    return(list(invariance))
  }
  offsets <- c(0L, if (periods >= 3 * invariance$block) 1L)
  lapply(offsets, invariance_local, invariance$block)
}

is_by_tile <- function(invariance) {
  identical(invariance$offset, "tile")
}

# How a user would write it.
invariance_code <- function(x) {
  if (x$type == "matrix") {
    return("invariance_matrix(P)")
  }
  settings <- c(
    if (!is.null(x$offset)) paste("offset =", shown_value(x$offset)),
    if (isTRUE(x$block > 1)) paste("block =", x$block)
  )
  if (length(settings) == 0) {
    shown_value(x$type)
  } else {
    sprintf("invariance_local(%s)", toString(settings))
  }
}

invariance_label <- function(x) {
  settings <- c(
    if (is_by_tile(x)) {
      "by tile"
    } else if (isTRUE(x$offset > 0)) {
      paste("offset", x$offset)
    },
    if (isTRUE(x$block > 1)) paste("block", x$block)
  )
  if (length(settings) == 0) x$type else sprintf("%s (%s)", x$type, toString(settings))
}

# `times` are the labels of the periods, where they are known.
describe_invariance <- function(x, times = NULL) {
  switch(
    x$type,
    reversal = paste0(
      "time reversal",
      if (length(times) > 1) {
        paste(", swapping", shown_pairs(times, rev(times), length(times) %/% 2))
      }
    ),
    symmetry = "symmetry",
    matrix = sprintf("a given %d by %1$d matrix", nrow(x$matrix)),
    local = paste("local exchangeability, swapping", describe_swaps(x, times))
  )
}

# A pairing for each tile may have given all tiles the same one.
describe_pairs <- function(tiling, times) {
  offset <- unique(tiling$offset)
  pairing <- tiling$pairing
  describe_invariance(
    if (length(offset) == 1) invariance_local(offset, pairing$block) else pairing,
    time_labels(times)
  )
}

describe_swaps <- function(x, times) {
  times <- times %||% seq_len(7 * x$block)
  from <- function(offset) {
    first <- offset * x$block + 1
    if (x$block > 1) {
      return(sprintf("blocks of %d periods from %s", x$block, times[first]))
    }
    starts <- seq(first, by = 2, length.out = (length(times) - offset) %/% 2)
    shown_pairs(times[starts], times[starts + 1], length(starts))
  }
  if (is_by_tile(x)) {
    sprintf("%s in some tiles and %s in the others", from(0), from(1))
  } else {
    from(x$offset %||% 0)
  }
}

shown_pairs <- function(first, second, count) {
  pairs <- sprintf("(%s,%s)", first, second)[seq_len(min(count, 2))]
  toString(c(pairs, if (count > 2) "..."))
}
