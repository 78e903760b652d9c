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
      x = "They differ only in spaces, letter case, a final full stop, encoding or a stray byte.",
      i = "If they mean the same, give them one spelling."
    )
  }
}

# Most long lists of identifiers are one prefix and then a code in one case, without spaces. One
# pass clears those.
is_plain_code <- function(text) {
  prefix <- sub("[0-9].*|^[^0-9]*$", "", text[1])
  prefix <- if (isTRUE(all(startsWith(text, prefix)))) prefix else ""
  patterns <- sprintf("^.{%d}[%s]+(?<![.>])\\z", nchar(prefix, "bytes"), c("!-`{-~", "!-@\\[-~"))
  fit <- function(pattern, text) all(grepl(pattern, text, perl = TRUE, useBytes = TRUE))
  pattern <- Find(function(pattern) fit(pattern, utils::head(text, 100)), patterns)
  !is.null(pattern) && fit(pattern, text)
}

# In one encoding, and without case, spaces, invisible characters and final full stops. A space
# between digits may join two numbers.
bare_text <- function(text) {
  odd <- which(grepl("[^ -~]|[0-9] +[0-9]", text, perl = TRUE, useBytes = TRUE))
  if (length(odd) > 0) {
    seen <- utf8_marked(normal_text(text[odd]))
    seen <- gsub("[\\p{Cf}\\x{FFFD}]|(?!\\s)\\p{Cc}", "", seen, perl = TRUE)
    seen <- gsub("[\\p{Z}\\s]+", " ", seen, perl = TRUE)
    text[odd] <- gsub("(?<=[0-9]) (?=[0-9])", "\r", chartr("\u3002", ".", seen), perl = TRUE)
  }
  text <- tolower(gsub(" ", "", text, fixed = TRUE))
  dotted <- which(grepl(".", text, fixed = TRUE))
  replace(text, dotted, gsub("(?<=[^.^])[.]+(?=\\^|$)", "", text[dotted], perl = TRUE))
}

# Accents are composed, and full-width letters and ligatures made plain. UTF-8 that was once read as
# Latin-1 is read again.
normal_text <- function(text) {
  other <- which(is_not_ascii(text))
  bytes <- iconv(text[other], "UTF-8", "latin1")
  misread <- !is.na(bytes) & validUTF8(bytes)
  text[other[misread]] <- `Encoding<-`(bytes[misread], "UTF-8")
  normal <- call_core("normal_text", list(text = text[other]), 1L)$text
  replace(text, other, as.character(normal))
}

# One string that is not ASCII makes `gsub()` read its pattern as UTF-8.
utf8_marked <- function(text) {
  paste0(text, "\ufeff")
}

twins_of <- function(text, bare) {
  second <- anyDuplicated(bare)
  if (second > 0) text[c(match(bare[second], bare), second)]
}

# A stray byte was added to a name, or stands for one of its accented letters. Invalid text is read
# as Latin-1, in which it is a letter like any other. R may also have spelt it out, or replaced it,
# and an export to ASCII leaves a question mark.
stray_twins <- function(invalid, text, bare) {
  stray <- "<[0-9a-f]{2}>|\ufffd|(?<=[A-Za-z])[?]|[?](?=[A-Za-z])"
  marked <- text[grepl(stray, text, perl = TRUE, useBytes = TRUE)]
  shown <- c(as_utf8(as.character(invalid)), marked)
  if (length(shown) == 0) {
    return(NULL)
  }
  # A character of private use holds each byte's place.
  spelt <- c(iconv(invalid, "UTF-8", "UTF-8", sub = "byte"), marked)
  holed <- bare_text(gsub(stray, "\ue000", spelt, perl = TRUE))
  clean <- which(!text %in% shown)
  twin <- clean[match(gsub("\ue000", "", holed), bare[clean])]
  accented <- clean[is_not_ascii(bare[clean])]
  # Each takes a pass over the names, and a file with more such bytes is in another encoding.
  for (at in utils::head(which(is.na(twin)), 50)) {
    pattern <- paste0("^\\Q", gsub("\ue000", "\\\\E[^ -~]?\\\\Q", holed[at]), "\\E$")
    twin[at] <- accented[grep(pattern, bare[accented], perl = TRUE)[1]]
  }
  at <- which(!is.na(twin))[1]
  if (!is.na(at)) c(text[twin[at]], shown[at])
}

# In quotes, with what cannot be seen spelt out.
shown_text <- function(text) {
  spelt <- function(one) {
    characters <- strsplit(one, "")[[1]]
    hidden <- grepl("[\\p{Z}\\p{C}\\p{Mn}]", characters, perl = TRUE) & characters != " "
    characters[hidden] <- sprintf("<U+%04X>", vapply(characters[hidden], utf8ToInt, 0L))
    paste(characters, collapse = "")
  }
  shown_value(vapply(text, spelt, "", USE.NAMES = FALSE))
}
