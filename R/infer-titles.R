# What a result is called. The names follow the estimator, so each verb has its own, and a fit whose
# settings make it another verb's goes by that one's.

title_of <- function(x) {
  estimator <- estimator_of(x)
  shared <- x$controls == "shared"
  if (x$invariance$type != "symmetry") {
    part <- if (x$invariance$type == "matrix") "what P negates" else "changes within pairs"
    name <- if (estimator == "OLS") "regression" else estimator
    return(paste0("Mosaic ", name, " on ", part, if (shared) ", with shared controls"))
  }
  rest <- if (estimator == "GLS") {
    " over time"
  } else if (!shared) {
    " with controls fitted in each tile"
  }
  paste0("Mosaic ", estimator, rest)
}

# Short enough for a table's rows and a legend.
method_label <- function(x) {
  estimator <- estimator_of(x)
  symmetric <- x$invariance$type == "symmetry"
  swaps <- c(local = "local swaps", reversal = "reversal", matrix = "given P")
  name <- c(
    if (symmetric || estimator != "OLS") estimator,
    if (!symmetric) swaps[[x$invariance$type]],
    if (symmetric && x$controls == "tile" && estimator != "GLS") "by tile"
  )
  details <- c(
    if (!symmetric && x$controls == "shared") "shared",
    c(space = "regions", time = "blocks", two_way = "two-way")[x$labels[["grouping"]]]
  )
  paste(
    c("Mosaic", name, if (length(details) > 0) sprintf("(%s)", toString(details))),
    collapse = " "
  )
}

estimator_of <- function(x) {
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
