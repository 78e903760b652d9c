# Small bits of wording that messages and printed results share.

label_of <- function(expr) {
  if (is.symbol(expr)) as.character(expr) else deparse1(expr, backtick = TRUE)
}

ticked <- function(x) {
  paste0("`", if (is.language(x)) label_of(x) else x, "`")
}

shown_value <- function(x) {
  if (is.character(x) || is.factor(x)) {
    return(encodeString(as.character(x), quote = "\""))
  }
  format(x, scientific = FALSE, digits = 15, trim = TRUE)
}

described <- function(x) {
  if (is.atomic(x) && length(x) == 1) {
    return(shown_value(x))
  }
  article <- if (grepl("^[aeiou]", class(x)[1])) "an" else "a"
  if (is.language(x)) ticked(x) else paste(article, class(x)[1], "of length", length(x))
}

listed <- function(x, most = 6, last = "and") {
  if (length(x) > most) {
    x <- c(x[seq_len(most - 1)], paste(length(x) - most + 1, "more"))
  }
  if (length(x) < 2) x else paste(paste(x[-length(x)], collapse = ", "), last, x[length(x)])
}

with_commas <- function(n) {
  formatC(n, format = "f", digits = 0, big.mark = ",")
}

counted <- function(n, noun, plural = paste0(noun, "s")) {
  paste(with_commas(n), ifelse(n == 1, noun, plural))
}

percent <- function(share) {
  paste0(signif(100 * share, 6), "%")
}

format_p <- function(p) {
  trimws(formatC(p, digits = 3, format = "fg"))
}

cat_wrapped <- function(text) {
  writeLines(strwrap(text, width = getOption("width"), exdent = 2))
}

# `data.frame()` costs more than a small fit does.
new_frame <- function(columns) {
  structure(columns, class = "data.frame", row.names = .set_row_names(length(columns[[1]])))
}

print_table <- function(rows, columns) {
  table <- matrix(
    unlist(lapply(columns, as.character)),
    length(rows),
    dimnames = list(rows, names(columns))
  )
  print(table, quote = FALSE, right = TRUE, na.print = "NA")
}

format_alike <- function(x, digits) {
  sizes <- abs(x[is.finite(x) & x != 0])
  size <- floor(log10(if (isTRUE(x[2] > 0)) x[2] else max(sizes, 1 * (length(sizes) == 0))))
  if (abs(size) > 6) {
    return(trimws(formatC(x, digits = digits - 1, format = "e")))
  }
  trimws(formatC(x, digits = max(0, digits - 2 - size), format = "f"))
}

time_labels <- function(times) {
  if (is.numeric(times) && !is.object(times)) {
    trimws(formatC(times, digits = 12, format = "fg"))
  } else if (!is.null(times)) {
    as.character(times)
  }
}

rough_percent <- function(share) {
  paste0(trimws(formatC(100 * share, digits = 3, format = "fg")), "%")
}

# The column that an argument such as `~ w`, `w` or "w" names, or else `otherwise`.
argument_label <- function(expr, otherwise) {
  expr <- compact_call(if (is_call(expr, "~", n = 1)) expr[[2]] else expr)
  if (is_string(expr)) {
    return(expr)
  }
  if (is.language(expr) && !startsWith(label_of(expr), "<")) label_of(expr) else otherwise
}

# A treatment is written first or last more often than among its controls.
first_and_last <- function(terms) {
  count <- length(terms)
  listed(if (count > 5) c(terms[1:3], paste(count - 4, "more terms"), terms[count]) else terms)
}
