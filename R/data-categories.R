# The categories of a variable are the labels of its values. As in `feols()`, they are those of
# every row in `subset`: a row that is lost later still has a say in which comes first.

used_categories <- function(x, keep) {
  if (is.factor(x)) {
    return(levels(x)[tabulate(take_rows(x, keep), nlevels(x)) > 0])
  }
  unique(as.character(sort(unique(take_rows(x, keep)))))
}

category_codes <- function(x, categories, nomatch = NA_integer_) {
  distinct <- unique(x)
  match(as.character(distinct), categories, nomatch)[match(x, distinct)]
}

# `x` as a factor. Its `ordering` says how the levels of several partitions are to be merged.
as_categories <- function(x, threads) {
  if (is.factor(x)) {
    return(x)
  }
  key <- encode(x, if (anyNA(x)) !is.na(x), threads)
  categories <- unique(as.character(sort(key$values)))
  structure(
    c(NA, match(as.character(key$values), categories))[key$code + 1L],
    levels = categories,
    ordering = if (is.numeric(x) || is.logical(x)) "number" else "text",
    class = "factor"
  )
}

category_numbers <- function(categories) {
  text <- chartr(getOption("OutDec"), ".", as_utf8(categories))
  as.numeric(sub("TRUE", "1", sub("FALSE", "0", text)))
}

# For each variable that has levels: the `categories` and `ordering` of each of its factors, and
# the cells, which are their combinations, that are `seen` in any row and `used` in the sample.
sample_categories <- function(sample) {
  lapply(sample$variables, function(x) {
    factors <- if (is_indicator(x)) {
      lapply(x$factors, `[[`, "x")
    } else if (is.factor(x)) {
      list(x)
    }
    if (length(factors) > 0) {
      cells <- row_cells(factors, sample$scope$threads)
      list(
        categories = lapply(factors, levels),
        ordering = vapply(factors, function(x) attr(x, "ordering") %||% "levels", ""),
        seen = used_categories(cells, NULL),
        used = used_categories(cells, sample$keep)
      )
    }
  })
}

# A factor of each row's cell, whose levels are the categories joined by `cell_labels()`.
row_cells <- function(factors, threads) {
  if (length(factors) == 1) {
    return(factors[[1]])
  }
  codes <- lapply(factors, as.integer)
  cell <- (codes[[1]] - 1) * nlevels(factors[[2]]) + codes[[2]]
  found <- call_core("encode", list(x = cell, keep = !is.na(cell)), threads)
  structure(
    c(NA, seq_along(found$first))[found$code + 1L],
    levels = cell_labels(lapply(factors, function(x) as.character(x[found$first]))),
    class = "factor"
  )
}

cell_labels <- function(categories) {
  if (length(categories) == 1) {
    categories[[1]]
  } else {
    paste(categories[[1]], categories[[2]], sep = "\r")
  }
}

# The categories that a factor is coded on. `lm()` forgets those that it does not use, and
# `feols()` does not; but under treatment coding only the first, the reference, then matters.
coded_categories <- function(x, found, dialect) {
  all <- found$categories[[1]]
  treatment <- !is.ordered(x) &&
    is.null(attr(x, "contrasts")) &&
    identical(getOption("contrasts")[[1]], "contr.treatment")
  if (dialect == "lm") {
    return(all[all %in% found$used])
  }
  needed <- seq_along(all) == 1 | all %in% found$used | !treatment
  if (sum(needed) < 2) utils::head(all, 2) else all[needed]
}

with_categories <- function(x, categories) {
  if (identical(categories, levels(x))) {
    return(x)
  }
  structure(
    match(levels(x), categories)[as.integer(x)],
    levels = categories,
    class = c(if (is.ordered(x)) "ordered", "factor")
  )
}
