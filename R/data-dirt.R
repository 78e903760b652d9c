# Identifiers that are blank, or that differ only in what a reader cannot see. Only the distinct
# values are looked at.

# `invalid` are those of the `values` that were not valid UTF-8, as they came.
check_clean_identifier <- function(values, label, invalid = NULL) {
  if (!is.character(values) && !is.factor(values)) {
    return(invisible())
  }
  text <- if (is.factor(values)) as_utf8(as.character(values)) else values
  crossed <- grepl("^", label, fixed = TRUE)
  if (!crossed && is_plain_code(text)) {
    return(invisible())
  }
  bare <- bare_text(text)
  blank <- if (crossed) grepl("(^|\\^)(\\^|$)", bare) else !nzchar(bare)
  if (any(blank)) {
    caution(
      "identifier",
      sprintf("%s has the blank value %s.", ticked(label), shown_text(text[blank][1])),
      x = "Blank text is taken as one more value, though in Stata it means a missing one.",
      i = "Set it to `NA` if it is missing, or fill it in."
    )
  }
  twins <- stray_twins(invalid, text, bare) %||% twins_of(text[!blank], bare[!blank])
  if (!is.null(twins)) {
    caution(
      "identifier",
      sprintf("%s has both %s.", ticked(label), listed(shown_text(twins))),
      x = "They differ only in spaces, letter case or a stray byte.",
      i = "If they mean the same, give them one spelling."
    )
  }
}

# Most long lists of identifiers are one prefix and then a code in one case, without spaces. One
# pass clears those.
is_plain_code <- function(text) {
  prefix <- sub("[0-9].*|^[^0-9]*$", "", text[1])
  prefix <- if (isTRUE(all(startsWith(text, prefix)))) prefix else ""
  patterns <- sprintf("^.{%d}[%s]+\\z", nchar(prefix, "bytes"), c("!-`{-~", "!-@\\[-~"))
  fit <- function(pattern, text) all(grepl(pattern, text, perl = TRUE, useBytes = TRUE))
  pattern <- Find(function(pattern) fit(pattern, utils::head(text, 100)), patterns)
  !is.null(pattern) && fit(pattern, text)
}

# Without case, spaces and invisible characters. A space between digits may join two numbers.
bare_text <- function(text) {
  odd <- which(grepl("[^ -~]|[0-9] +[0-9]", text, perl = TRUE, useBytes = TRUE))
  if (length(odd) > 0) {
    seen <- gsub("[\\p{Cf}\\x{FFFD}]|(?!\\s)\\p{Cc}", "", utf8_marked(text[odd]), perl = TRUE)
    seen <- gsub("[\\p{Z}\\s]+", " ", seen, perl = TRUE)
    text[odd] <- gsub("(?<=[0-9]) (?=[0-9])", "\r", seen, perl = TRUE)
  }
  tolower(gsub(" ", "", text, fixed = TRUE))
}

# One string that is not ASCII makes `gsub()` read its pattern as UTF-8.
utf8_marked <- function(text) {
  paste0(text, "\ufeff")
}

twins_of <- function(text, bare) {
  second <- anyDuplicated(bare)
  if (second > 0) text[c(match(bare[second], bare), second)]
}

# Invalid text is read as Latin-1, in which a stray byte is a letter like any other.
stray_twins <- function(invalid, text, bare) {
  if (length(invalid) > 0) {
    twin <- match(bare_text(iconv(invalid, "UTF-8", "UTF-8", sub = "")), bare)
    at <- which(!is.na(twin) & text[twin] != as_utf8(invalid))[1]
    if (!is.na(at)) c(text[twin[at]], as_utf8(invalid[at]))
  }
}

# In quotes, with what cannot be seen spelt out.
shown_text <- function(text) {
  spelt <- function(one) {
    characters <- strsplit(one, "")[[1]]
    hidden <- grepl("[\\p{Z}\\p{C}]", characters, perl = TRUE) & characters != " "
    characters[hidden] <- sprintf("<U+%04X>", vapply(characters[hidden], utf8ToInt, 0L))
    paste(characters, collapse = "")
  }
  shown_value(vapply(text, spelt, "", USE.NAMES = FALSE))
}
