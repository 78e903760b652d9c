# The samples of `split` and `fsplit`. A split is the expression to split `by` and one `category`.
# With none it is the full sample, which as in fixest has only the rows that are in some category.

split_rows <- function(split, model, inputs, threads) {
  values <- row_argument(split$by, whole_scope(model, inputs, threads), "split")
  if (is.null(split$category)) {
    which(!is.na(values))
  } else {
    which(category_codes(values, split$category, 0L) > 0)
  }
}

# The categories of `by` that `keep` and `drop` leave, as labels.
split_categories <- function(by, scope, keep, drop) {
  categories <- used_categories(row_argument(by, scope, "split"), NULL)
  kept <- if (is.null(keep)) categories else named_categories(keep, categories, "split.keep")
  left <- setdiff(
    intersect(categories, kept),
    if (!is.null(drop)) named_categories(drop, categories, "split.drop")
  )
  if (length(left) == 0) {
    fail("empty", "No category is left to split by.", i = "Check `split.keep` and `split.drop`.")
  }
  left
}

# As in fixest, a name can be shortened, and one that starts with "@" is a pattern.
named_categories <- function(names, categories, argument) {
  one <- function(name) {
    found <- if (startsWith(name, "@")) {
      grep(substring(name, 2), categories, value = TRUE)
    } else {
      categories[stats::na.omit(pmatch(name, categories))]
    }
    if (length(found) == 0) {
      fail_argument(argument, paste("among", listed(shown_value(categories), last = "or")), name)
    }
    found
  }
  unique(unlist(lapply(as.character(names), one)))
}
