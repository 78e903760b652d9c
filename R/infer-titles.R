# What a result is called. A fit whose settings make it another verb's goes by that one's names.

title_by_settings <- function(x) {
  name <- estimate_name(x)
  if (x$invariance$type == "symmetry") {
    return(paste0("Mosaic ", name, controls_of(x)$under_symmetry$title))
  }
  part <- if (x$invariance$type == "matrix") {
    "the variation that your matrix flips"
  } else {
    "changes within pairs"
  }
  name <- if (name == "OLS") "regression" else name
  paste0("Mosaic ", name, " on ", part, controls_of(x)$under_swaps$title)
}

label_by_settings <- function(x) {
  name <- estimate_name(x)
  if (x$invariance$type == "symmetry") {
    return(short_label(x, c(name, controls_of(x)$under_symmetry$label)))
  }
  swaps <- c(local = "local swaps", reversal = "reversal", matrix = "given P")[[x$invariance$type]]
  short_label(x, c(setdiff(name, "OLS"), swaps), controls_of(x)$under_swaps$label)
}

# Short enough for a table's rows and a legend.
short_label <- function(x, name, details = NULL) {
  groupings <- c(space = "regions", time = "blocks", two_way = "two-way")
  details <- c(details, groupings[x$labels[["grouping"]]], guarantee(as_evidence(x), 0.95)$detail)
  paste(c("Mosaic", name, sprintf("(%s)", toString(details))[length(details) > 0]), collapse = " ")
}

method_label <- function(x) {
  estimator_of(x)$label(x)
}

estimate_name <- function(x) {
  guarantee(as_evidence(x), 0.95)$estimator
}

# The kind of the interval that is set beside ours.
errors_name <- function(x) {
  x$labels$errors %||% "Clustered"
}

# The estimator that it belongs to.
estimator_beside <- function(x) {
  promise <- guarantee(as_evidence(x), 0.95)
  promise$beside %||% promise$estimator
}

# A fit keeps its formula, and other results keep it as text.
outcome_of <- function(x) {
  if (is.null(x[["formula"]])) sub(" ~ .*", "", x$data.name) else label_of(x$formula[[2]])
}
