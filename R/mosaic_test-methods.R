#' @export
print.mosaic_test <- function(x, digits = 3, ...) {
  check_dots(..., allowed = print_arguments)
  x <- current_format(x)
  cat_wrapped(paste0(x$method, ": ", x$data.name))
  cat("\n")
  cat_wrapped(c(
    sprintf(
      "Null: errors are independent across %sclusters (%s).",
      if (is.null(x$labels$grouping)) "" else "regions of ",
      x$labels[["cluster"]]
    ),
    statistic_line(x, digits)
  ))
  cat("\n")
  several <- length(x$runs) > 1
  print_table(
    paste0(if (several) paste0(x$parts$invariance, ": "), x$parts$part),
    c(
      list(z = sprintf("%.2f", x$parts$statistic), "p-value" = format_p(x$parts$p.value)),
      if (nrow(x$parts) > 1) list(Adjusted = format_p(x$parts$adj.p.value))
    )
  )
  cat("\n")
  cat_wrapped(c(
    if (several) sprintf("%d invariances are combined by Bonferroni.", length(x$runs)),
    test_guarantee(x),
    sprintf("Neighbours: by %s.", x$labels[["neighbours"]]),
    footer_lines(x),
    unlist(lapply(x$runs, run_lines, x))
  ))
  cat_next_steps(x)
  invisible(x)
}

run_lines <- function(run, test) {
  tiles <- max(run$tiles$tile)
  c(
    invariance_line(run),
    sprintf(
      "Tiles: %s%s.",
      with_commas(tiles),
      if (tiles < nrow(run$tiles)) "; the test compares clusters in different tiles" else ""
    ),
    flips_line(run$flipped, test$draws)
  )
}

test_guarantee <- function(test) {
  without <- if (!test$robust) {
    "your own statistic is not robust without it"
  } else if (!is.null(test$labels$grouping)) {
    "with so few tiles, nothing is proved without it"
  } else if (any(startsWith(test$parts$part, "score"))) {
    "without it, the score keeps its level in simulations"
  } else {
    "otherwise valid with many tiles"
  }
  exact_test_line(without)
}

#' @export
#' @rawNamespace S3method(tidy, mosaic_joint, tidy.mosaic_test)
tidy.mosaic_test <- function(x, ...) {
  check_dots(..., allowed = c(table_arguments, "conf.int", "conf.level"))
  x <- current_format(x)
  new_frame(list(
    statistic = unname(x$statistic),
    p.value = x$p.value,
    min.p = x$min.p,
    method = x$method,
    alternative = x$alternative,
    term = if (inherits(x, "mosaic_joint")) "Joint test" else "Cluster independence",
    estimate = unname(x$statistic)
  ))
}

#' @export
#' @rawNamespace S3method(glance, mosaic_joint, glance.mosaic_test)
glance.mosaic_test <- function(x, ...) {
  check_dots(..., allowed = table_arguments)
  counts <- known_counts(current_format(x))[c("rows", "units", "periods", "clusters")]
  new_frame(stats::setNames(as.list(counts), c("nobs", "units", "periods", "clusters")))
}
