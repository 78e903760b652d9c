# A time that is written as a crossing, such as `year^month`. Its values are text like "2001^3".

# The one reading of `text`, or `NULL` if it is no crossing or the order of its operands is not
# clear.
read_crossed <- function(text, label) {
  labels <- strsplit(label, "^", fixed = TRUE)[1][[1]]
  cells <- if (length(labels) > 1) strsplit(text, "^", fixed = TRUE)
  if (length(cells) == 0 || any(lengths(cells) != length(labels))) {
    return(NULL)
  }
  operands <- lapply(seq_along(labels), function(i) operand_positions(vapply(cells, `[`, "", i)))
  spans <- unlist(Map(span_rank, labels, operands))
  if (any(lengths(operands) == 0) || anyDuplicated(spans) > 0) {
    return(NULL)
  }
  list(on_line(order(do.call(order, operands[order(spans)])), regular = FALSE))
}

operand_positions <- function(text) {
  months <- month_number(text)
  readings <- if (anyNA(months)) read_times(text) else list(on_line(months))
  orders <- unique(lapply(readings, function(line) rank(line$position)))
  if (length(orders) == 1 || !is.null(read_numbers(text))) readings[[1]]$position
}

# 1 for years, and more for shorter spans. An operand that nothing explains is the shortest.
span_rank <- function(label, positions) {
  patterns <- sprintf("(^|[^a-z])f?(%s|%s)([^a-z]|$)", span_words, substr(names(span_words), 1, 1))
  named <- vapply(patterns, grepl, NA, tolower(label))
  if (length(positions) > 0 && are_years(positions)) 1 else match(TRUE, named, length(named) + 1)
}
