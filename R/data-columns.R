# The kinds of column that data frames hold, made plain.

# Drops what only gets in the way of arithmetic. Value labels stay, for `as_factor()`.
readable <- function(x) {
  if (!is.object(x)) {
    return(x)
  }
  if (inherits(x, "integer64")) {
    need_package("bit64", "to read integer64 columns")
  }
  if (inherits(x, "haven_labelled")) {
    need_package("haven", "to read labelled columns")
    x <- if (inherits(x, "haven_labelled_spss")) haven::zap_missing(x) else x
  }
  if (inherits(x, c("pseries", "AsIs"))) {
    attr(x, "index") <- NULL
    oldClass(x) <- setdiff(
      oldClass(x),
      c("pseries", "AsIs", "numeric", "integer", "logical", "character")
    )
  }
  x
}

without_labels <- function(x) {
  if (inherits(x, c("haven_labelled", "labelled")) && !is.factor(x)) as.vector(unclass(x)) else x
}

# `addNA()` hides missing values in a level, but a unit, time or cluster is missing all the same.
without_na_level <- function(x) {
  if (is.factor(x) && anyNA(levels(x))) factor(x, levels(x), exclude = NA) else x
}

# `x` as something that Rust can read in place.
as_numbers <- function(x, label) {
  if (is.character(x) || is.factor(x)) {
    values <- as_utf8(unique(as.character(x)))
    report_as_text(values, label, numbers_remedy(values, label, is.factor(x)))
  }
  if (NCOL(x) > 1) {
    fail("variable", sprintf("%s has several columns.", ticked(label)), i = "Give a single one.")
  }
  if (is.logical(x)) {
    as.integer(x)
  } else if (is.object(x)) {
    as.double(x)
  } else {
    x
  }
}

numbers_remedy <- function(values, label, is_factor) {
  parses <- function(text) !all(is.na(suppressWarnings(as.numeric(text))))
  if (any(grepl("[0-9],[0-9]", values))) {
    paste("To get numbers,", reread_remedy)
  } else if (parses(values)) {
    convert <- if (is_factor) "as.numeric(as.character())" else "as.numeric()"
    sprintf("Convert it with `%s`, or %s", convert, reread_remedy)
  } else {
    "Give a column of numbers, or a condition, which counts as 0 or 1."
  }
}

reread_remedy <- "read the file again with the right `dec` and `na.strings`."

# Categories that are really numbers would silently become hundreds of dummies.
check_not_numbers <- function(x, label, say = fail) {
  if (!is.character(x) && !is.factor(x)) {
    return()
  }
  values <- trimws(as_utf8(if (is.factor(x)) levels(x) else stats::na.omit(unique(x))))
  pattern <- if (is.factor(x) && is.null(attr(x, "ordering"))) {
    "^[-+]?[0-9.]*,[0-9]+$"
  } else {
    "^[-+$]?[0-9., ]*[0-9]([eE][-+]?[0-9]+|%)?$"
  }
  codes <- length(values) <= 20 && all(grepl("^[0-9]+[+]?$|^[[:alpha:]]{3,}", values))
  if (!codes && isTRUE(mean(grepl(pattern, values)) >= 0.5)) {
    code <- deparse1(call("factor", as.name(label)), backtick = TRUE)
    remedy <- sprintf("Write `%s` if these are categories, or %s", code, reread_remedy)
    report_as_text(values, label, remedy, say)
  }
}

report_as_text <- function(values, label, remedy, say = fail) {
  values <- as_utf8(values[!is.na(values)])
  offending <- c(values[is.na(suppressWarnings(as.numeric(values)))], values)[1]
  say(
    "text",
    sprintf(
      "%s holds text, such as %s, where numbers are needed.",
      ticked(label),
      shown_value(offending)
    ),
    i = remedy
  )
}

# The identifiers of a pdata.frame, where it no longer has them as columns. Sorting can leave
# its index behind, so the index is trusted only as far as the row names confirm it.
pdata_index <- function(data) {
  index <- if (inherits(data, "pdata.frame")) attr(data, "index")
  dropped <- setdiff(names(index), names(data))
  if (length(dropped) == 0) {
    return(NULL)
  }
  index <- unclass(index)
  at <- match(
    attr(data, "row.names"),
    do.call(paste, c(unname(index[c(3, 1, 2)[c(length(index) > 2, TRUE, TRUE)]]), sep = "-"))
  )
  if (anyNA(at)) {
    fail(
      "panel",
      "The rows of this pdata.frame cannot be matched to its index.",
      i = "Make it with `drop.index = FALSE`, or pass the original data frame and `panel.id`."
    )
  }
  lapply(index[dropped], `[`, at)
}

take_rows <- function(x, rows) {
  if (is.null(rows)) {
    x
  } else if (length(dim(x)) == 2) {
    x[rows, , drop = FALSE]
  } else {
    x[rows]
  }
}

# `anyNA()` is slow on a factor, and slower than Rust on many integers.
has_missing <- function(x) {
  if (length(x) > 2e5 && (is.factor(x) || (is.integer(x) && !is.object(x)))) {
    return(length(call_core("scan", list(columns = list(x)), 1L)$missing) > 0)
  }
  anyNA(if (is.factor(x)) unclass(x) else x)
}

# The first row in use in which `x` is missing, or `NA`.
first_missing <- function(x, keep) {
  if (has_missing(x)) which(is.na(x) & (keep %||% TRUE))[1] else NA
}
