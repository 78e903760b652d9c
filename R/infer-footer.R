# The footer is what every result keeps, and prints, of the panel behind it.
new_footer <- function(source, more_counts = NULL) {
  list(
    format_version = format_version,
    counts = c(source$counts, more_counts),
    dropped = source$dropped,
    labels = source$labels
  )
}

footer_of <- function(result) {
  unclass(result)[c("format_version", "counts", "dropped", "labels")]
}

footer_lines <- function(x) {
  counts <- x$counts
  has_panel <- !is.null(x$labels$time)
  sizes <- c(
    counted(counts[["rows"]], "row"),
    if (has_panel) c(counted(counts[["units"]], "unit"), counted(counts[["periods"]], "period")),
    sprintf("%s (%s)", counted(counts[["clusters"]], "cluster"), x$labels$cluster),
    if (!is.na(counts["tiles"])) counted(counts[["tiles"]], "tile")
  )
  c(
    if (!is.null(x$invariance)) paste("Invariance:", describe_invariance(x$invariance)),
    paste(
      c(paste0("Data: ", toString(sizes), "."), unpaired_rows(x), dropped_rows(x$dropped)),
      collapse = " "
    )
  )
}

unpaired_rows <- function(x) {
  unpaired <- x$counts[["rows"]] - 2 * x$counts["contrasts"]
  if (isTRUE(x$invariance$type %in% c("local", "reversal")) && isTRUE(unpaired > 0)) {
    sprintf("%s no partner period.", counted(unpaired, "row has", "rows have"))
  }
}

flips_line <- function(informative, draws) {
  informative <- informative[informative > 0]
  exact <- 2^informative <= draws + 1
  paste(
    "Flips:",
    if (length(exact) == 0) {
      "none."
    } else if (all(exact)) {
      if (all(informative == informative[1])) {
        sprintf("exact, all %s.", with_commas(2^informative[1]))
      } else {
        "exact."
      }
    } else {
      paste0(
        counted(draws, "random draw"),
        if (any(exact)) "; exact for terms with few informative tiles",
        "."
      )
    }
  )
}
