# The categories of a variable are the labels of its values in the rows used.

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
