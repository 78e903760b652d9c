# A cluster's path is its treatment over the periods, and the commonest path is the untreated one.

# Each cluster's `path`, which is 0 if it is untreated. `donors` has a row for each period and a
# column for each path from 0, and holds a row of the data that has those values. `filled` says
# whether a path lacked a period, and `changes` whether any changes with time. `rival` is the number
# of clusters on the next commonest.
cluster_paths <- function(cells, cluster, period, value) {
  rows <- matrix(NA_integer_, cluster$levels, period$levels)
  rows[cbind(cluster$code[cells], period$code[cells])] <- cells
  full <- carried_over(rows)
  codes_of <- function(rows) array(value$code[rows], dim(rows))
  seen <- codes_of(rows)
  group <- row_groups(codes_of(full))
  commonest <- codes_of(full[match(which.max(tabulate(group)), group), , drop = FALSE])
  # Holes can hide a path that changes with time, but not its value in each period.
  candidates <- list(commonest, if (anyNA(rows)) apply(seen, 2, function(x) which.max(tabulate(x))))
  agrees <- lapply(Filter(length, candidates), function(path) {
    rowSums(seen != rep(path, each = nrow(seen)), na.rm = TRUE) == 0
  })
  untreated <- agrees[[which.max(vapply(agrees, sum, 0L))]]
  path <- match(group, unique(group[!untreated]), 0L) * !untreated
  members <- lapply(seq(0, max(path)), function(own) rows[path == own, , drop = FALSE])
  donors <- matrix(unlist(lapply(members, first_known)), ncol = period$levels, byrow = TRUE)
  list(
    path = path,
    donors = t(carried_over(donors)),
    filled = anyNA(donors),
    changes = any(codes_of(full) != value$code[full[, 1]]),
    rival = max(tabulate(path))
  )
}

# A gap in a row takes the last earlier entry, or else the first.
carried_over <- function(x) {
  if (anyNA(x)) {
    first <- x[cbind(seq_len(nrow(x)), max.col(!is.na(x), "first"))]
    for (j in seq_len(ncol(x))) {
      gaps <- is.na(x[, j])
      x[gaps, j] <- if (j == 1) first[gaps] else x[gaps, j - 1]
    }
  }
  x
}

# For each column, its first entry that is not missing.
first_known <- function(x) {
  if (anyNA(x[1, ])) x[cbind(max.col(t(!is.na(x)), "first"), seq_len(ncol(x)))] else x[1, ]
}

# The same number for the rows that are the same.
row_groups <- function(codes) {
  group <- rep(1, nrow(codes))
  for (j in which(colSums(codes != rep(codes[1, ], each = nrow(codes))) > 0)) {
    pairs <- group + nrow(codes) * as.double(codes[, j])
    group <- match(pairs, pairs)
  }
  group
}

# The number of distinct ways to give the paths to the clusters.
assignment_count <- function(path) {
  sizes <- tabulate(path)
  round(prod(choose(length(path) - cumsum(sizes) + sizes, sizes)))
}
