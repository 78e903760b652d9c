# A record is a list with fixed fields: the arguments of its constructor. Every field is present,
# also when it is `NULL`, so `$` never matches part of a name, and no other field can be set.

# `frame` is the constructor's environment.
new_record <- function(name, frame) {
  `class<-`(as.list.environment(frame), c(paste0("mosaic_", name), "mosaic_record"))
}

# `fields` is a named list, in which `NULL` empties a field.
with_fields <- function(record, fields) {
  values <- unclass(record)
  size <- length(values)
  values[names(fields)] <- fields
  if (length(values) > size) {
    fail_internal(sprintf("`%s` has no field `%s`", class(record)[1], names(values)[size + 1]))
  }
  `class<-`(values, class(record))
}

# nolint start: object_name_linter. lintr does not know these generics.
#' @export
`$<-.mosaic_record` <- function(x, name, value) {
  with_fields(x, stats::setNames(list(value), name))
}

#' @export
`[[<-.mosaic_record` <- function(x, i, value) {
  with_fields(x, stats::setNames(list(value), i))
}

#' @export
`[<-.mosaic_record` <- function(x, i, value) {
  with_fields(x, stats::setNames(rep_len(as.list(value %||% list(NULL)), length(i)), i))
}
# nolint end

# The elements of a list that have one of `names`.
picked <- function(x, names) {
  x[intersect(names(x), names)]
}

total_of <- function(lists, name) {
  Reduce(`+`, lapply(lists, `[[`, name))
}

# Some of the matrices that an array stacks.
# fmt: skip
slices <- function(x, at) {
  x[, , at, drop = FALSE]
}
