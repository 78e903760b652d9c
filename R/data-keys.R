# Codes for units, clusters and levels of fixed effects. A key has a `code` for each row,
# which is 0 in rows that are not used, and the number of `levels`.

# Codes in no particular order, with the `values` that they stand for.
encode <- function(x, keep, threads) {
  if (NCOL(x) > 1) {
    fail("variable", "An identifier has several columns.", i = "Cross variables as in `a^b`.")
  }
  found <- call_core(
    "encode",
    list(x = if (is.logical(x)) as.integer(x) else x, keep = keep),
    threads
  )
  values <- unname(x[found$first])
  code <- found$code %||% as.integer(unclass(x))
  key <- list(code = code, values = values, levels = length(values))
  if (is.character(x) || is.factor(x)) {
    return(with_text_values(key))
  }
  # Rust tells apart the two signs of zero.
  if (is.double(values) && anyDuplicated(values) > 0) {
    recode(key, match(values, unique(values)))
  } else {
    key
  }
}

# Rust tells apart the encodings of one string. The key remembers those that were `invalid`.
with_text_values <- function(key) {
  text <- as.character(key$values)
  other <- which(is_not_ascii(text))
  if (length(other) == 0) {
    return(key)
  }
  key$invalid <- text[other][!validUTF8(text[other]) & Encoding(text[other]) != "latin1"]
  text[other] <- as_utf8(text[other])
  if (is.character(key$values)) {
    key$values <- text
  }
  recode(key, match(text, unique(text)))
}

is_not_ascii <- function(x) {
  grepl("[^ -~]", x, perl = TRUE, useBytes = TRUE)
}

as_utf8 <- function(x) {
  # Bytes that are valid UTF-8 are taken as such in any locale; others are read as Latin-1.
  other <- which(is_not_ascii(x))
  other <- other[Encoding(x[other]) != "latin1"]
  if (length(other) > 0) {
    Encoding(x[other]) <- ifelse(validUTF8(x[other]), "UTF-8", "latin1")
  }
  enc2utf8(x)
}

# Gives level `i` the code `to[i]`. Levels that get the same code are merged.
recode <- function(key, to) {
  if (!identical(to, seq_along(to))) {
    key$code <- call_core("recode", list(code = key$code, to = as.integer(to)), 1L)$code
    key$levels <- max(to)
    key$values <- key$values[replace(integer(key$levels), rev(to), rev(seq_along(to)))]
  }
  key
}

# The rank of each distinct value. It does not depend on whether numbers are stored as text.
value_ranks <- function(values, threads) {
  if (is.numeric(values) && !is.object(values)) {
    return(if (is.unsorted(values)) order(order(values)) else seq_along(values))
  }
  labels <- if (is.character(values)) values else value_labels(values)
  numbers_in <- function(labels) suppressWarnings(as.numeric(labels))
  numbers <- if (anyNA(numbers_in(utils::head(labels, 1)))) NA else numbers_in(labels)
  if (anyNA(numbers) || anyDuplicated(numbers)) {
    return(order(call_core("natural_order", list(labels = labels), threads)$order))
  }
  order(order(numbers))
}

value_labels <- function(values) {
  if (is.double(values) && (!is.object(values) || inherits(values, "POSIXct"))) {
    sprintf("%.17g", as.double(values) + 0)
  } else {
    as_utf8(as.character(values))
  }
}

encode_sorted <- function(x, keep, threads) {
  sorted_key(encode(x, keep, threads), threads)
}

sorted_key <- function(key, threads) {
  recode(key, value_ranks(key$values, threads))
}

# One level for each combination of the levels of `keys` that occurs, with its `first` row.
cross_keys <- function(keys, keep, threads) {
  cross <- function(a, b) {
    found <- call_core("encode", list(x = a$code, by = b$code, keep = keep), threads)
    list(code = found$code, levels = length(found$first), first = found$first)
  }
  Reduce(cross, keys)
}

missing_rows <- function(vectors) {
  as.integer(unlist(lapply(Filter(has_missing, vectors), function(x) which(is.na(x)))))
}

# Matches identifiers whatever their types, so that 100000 finds "100000" and "1e+05".
match_labels <- function(x, table) {
  if (is.numeric(x) || is.numeric(table)) {
    as_number <- function(x) {
      if (is.numeric(x)) as.double(x) else suppressWarnings(as.numeric(as.character(x)))
    }
    if (!inherits(x, "integer64") && !inherits(table, "integer64")) {
      return(match(as_number(x), as_number(table), incomparables = NA))
    }
  }
  match(value_labels(x), value_labels(table))
}
