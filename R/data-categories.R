# The categories of a variable are the labels of its values in the rows used.

used_levels <- function(x, keep) {
  if (is.factor(x)) {
    return(levels(x)[tabulate(take_rows(x, keep), nlevels(x)) > 0])
  }
  unique(as.character(sort(unique(take_rows(x, keep)))))
}

level_codes <- function(x, levels, nomatch = NA_integer_) {
  distinct <- unique(x)
  match(as.character(distinct), levels, nomatch)[match(x, distinct)]
}
