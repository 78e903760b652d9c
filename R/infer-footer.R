# The footer is what every result keeps, and prints, of the panel behind it.
new_footer <- function(source, spec, sums = NULL) {
  tiling <- sums$tiling
  weighted <- source$weighted %||% !is.null(spec$inputs$weights)
  weights <- if (weighted) argument_label(spec$recipe$weights, "the given weights")
  labels <- c(source$labels, list(weights = weights))
  list(
    format_version = format_version,
    counts = c(
      source$counts,
      tiles = if (!is.null(tiling)) max(tiling$tile),
      contrasts = sums$contrasts
    ),
    dropped = source$dropped,
    labels = c(labels, grouping_labels(tiling, labels$cluster))
  )
}

# What the intervals of a fit or of one term rest on. A summary gives it in `full`.
interval_footer <- function(x, alternative = "two.sided", full = FALSE) {
  promise <- if (alternative == "two.sided") guarantee else one_sided_guarantee
  estimator <- estimator_of(x)
  c(
    x[["mean_note"]],
    estimator$notes(x, full),
    estimator$wording(x, promise(as_evidence(x), level_of(x))),
    sprintf("Flipped: %s", x$labels[["flipped"]]),
    data_line(x)
  )
}

estimate_line <- function(x) {
  promise <- guarantee(as_evidence(x), level_of(x))
  variation <- switch(
    x$invariance$type,
    symmetry = ,
    placebo = "",
    matrix = " on the part of the data whose sign your invariance matrix changes",
    " on changes within pairs of periods (unit-by-pair effects)"
  )
  sprintf("Estimates: %s%s, %s.", promise$estimator, variation, promise$controls)
}

guarantee_line <- function(x, promise) {
  rest <- if (is.null(x$labels$grouping)) {
    sprintf("; %s with many independent clusters", promise$otherwise)
  } else {
    grouping_guarantee(x$labels$grouping)
  }
  scope <- if (isTRUE(x[["cohorts_left_out"]] > 0)) {
    ", only for the cohorts that are averaged"
  } else {
    ""
  }
  assuming <- paste0(invariance_words(x), promise$assuming)
  paste(
    c(
      sprintf(
        "Guarantee%s: %s in finite samples under %s%s.",
        scope,
        promise$finite,
        assuming,
        rest
      ),
      invariance_meanings[[x$invariance$type]],
      promise$caveats
    ),
    collapse = " "
  )
}

invariance_meanings <- list(
  symmetry = "Symmetry means that the errors would be as likely with their signs changed.",
  local = "The errors must be as likely with those periods swapped.",
  reversal = "The errors must be as likely with those periods swapped."
)

# The footer of a test or a diagnosis.
footer_lines <- function(x) {
  c(
    sprintf("Flipped: %s", x$labels[["flipped"]]),
    if (!is.null(x$invariance)) invariance_line(x),
    data_line(x),
    if (!is.null(x[["flipped"]])) flips_line(x$flipped, x$draws)
  )
}

data_line <- function(x) {
  counts <- x$counts
  has_panel <- !is.null(x$labels$time)
  grouped <- !is.null(x$labels[["flipped"]])
  sizes <- c(
    counted(counts[["rows"]], "row"),
    if (has_panel) c(counted(counts[["units"]], "unit"), counted(counts[["periods"]], "period")),
    if (!grouped) {
      sprintf("%s (%s)", counted(counts[["clusters"]], "cluster"), x$labels[["cluster"]])
    },
    if (!grouped && isTRUE(counts["tiles"] < counts[["clusters"]])) {
      sprintf("grouped into %s that are flipped whole", counted(counts[["tiles"]], "tile"))
    }
  )
  data <- c(
    paste0("Data: ", toString(sizes), "."),
    if (!is.null(x$labels$weights)) sprintf("Weighted by %s.", x$labels$weights),
    if (!is.na(counts["cells"])) {
      sprintf("Rows are averaged in %s.", counted(counts[["cells"]], "cell"))
    },
    unpaired_rows(x),
    dropped_rows(x$dropped),
    if (!grouped || !is.null(x[["ols"]])) default_cluster_line(x$labels)
  )
  paste(data, collapse = " ")
}

invariance_words <- function(x) {
  x[["pairs"]] %||% describe_invariance(x$invariance)
}

invariance_line <- function(x) {
  paste("Invariance:", invariance_words(x))
}

default_cluster_line <- function(labels) {
  if (!is.null(labels$cluster_source)) {
    taken <- c(unit = "the panel's units", effect = "the first fixed effect", row = "the rows")
    sprintf("Clusters: %s, since none were given.", taken[[labels$cluster_source]])
  }
}

unpaired_rows <- function(x) {
  noun <- if (is.na(x$counts["cells"])) "row" else "cell"
  unpaired <- x$counts[[paste0(noun, "s")]] - 2 * x$counts["contrasts"]
  if (isTRUE(x$invariance$type %in% c("local", "reversal")) && isTRUE(unpaired > 0)) {
    sprintf("%s no partner period.", counted(unpaired, paste(noun, "has"), paste0(noun, "s have")))
  }
}

# `tiles` is the number that each term flips.
flips_line <- function(tiles, draws) {
  if (is.null(tiles)) {
    return(NULL)
  }
  tiles <- tiles[tiles > 0]
  enumerated <- 2^tiles <= draws + 1
  flips <- if (length(tiles) == 0) {
    "none"
  } else if (!all(enumerated)) {
    paste0(
      counted(draws, "random draw"),
      if (any(enumerated)) "; enumerated for terms with few informative tiles"
    )
  } else if (all(tiles == tiles[1])) {
    paste("enumerated, all", with_commas(2^tiles[1]))
  } else {
    "enumerated"
  }
  paste0("Flips: ", flips, ".")
}

statistic_line <- function(test, digits) {
  sprintf(
    "%s = %s, p-value = %s (smallest attainable %s)",
    names(test$statistic),
    format(test$statistic, digits = digits),
    format_p(test$p.value),
    format_p(test$min.p)
  )
}

exact_test_line <- function(without, grouping = NULL) {
  rest <- if (is.null(grouping)) paste0("; ", without) else grouping_guarantee(grouping)
  sprintf("Guarantee: exact in finite samples under the invariance%s.", rest)
}
