# `results` is the array of `run_splits()`.
summarise_splits <- function(results, methods) {
  cases <- expand.grid(method = methods, term = dimnames(results)[[1]], stringsAsFactors = FALSE)
  summaries <- Map(
    function(term, method) {
      folds <- read_folds(results, term, method)
      reference <- stats::median(read_folds(results, term, "cluster")$width)
      tables <- list(
        summary = summarise_folds(folds, reference),
        overlap = overlap_of(folds),
        splits = values_by_split(folds)
      )
      lapply(tables, function(table) data.frame(term = term, method = method, table))
    },
    cases$term,
    cases$method,
    USE.NAMES = FALSE
  )
  lapply(c(summary = 1, overlap = 2, splits = 3), function(i) {
    do.call(rbind, lapply(summaries, `[[`, i))
  })
}

# Matrices have a row per fold and a column per split; `lower` and `upper` list one per alpha.
read_folds <- function(results, term, method) {
  at <- function(quantity) matrix(results[term, quantity, method, , ], 2)
  each <- function(quantity) lapply(which(dimnames(results)[[2]] == quantity), at)
  folds <- list(
    estimate = at("estimate"),
    error = at("std.error"),
    lower = each("lower"),
    upper = each("upper")
  )
  width <- folds$upper[[1]] - folds$lower[[1]]
  folds$status <- ifelse(
    at("failed") == 1,
    "failed",
    ifelse(
      is.na(folds$estimate),
      "unidentified",
      ifelse(is.finite(width) & is.finite(folds$error), "ok", "unbounded")
    )
  )
  folds$width <- replace(width, folds$status != "ok", Inf)
  folds$used <- colSums(folds$status == "ok") == 2
  folds$ratio <- replace(
    (folds$estimate[1, ] - folds$estimate[2, ])^2 / colSums(folds$error^2),
    !folds$used,
    NA
  )
  folds
}

mean_or_na <- function(x) {
  if (length(x) > 0) mean(x) else NA_real_
}

summarise_folds <- function(folds, reference) {
  list(
    ratio = mean_or_na(folds$ratio[folds$used]),
    width.ratio = if (is.finite(reference)) stats::median(folds$width) / reference else NA_real_,
    splits = sum(folds$used),
    unidentified = sum(folds$status == "unidentified"),
    unbounded = sum(folds$status == "unbounded"),
    failed = sum(folds$status == "failed")
  )
}

overlap_of <- function(folds) {
  reach <- (colSums(folds$error) / sqrt(colSums(folds$error^2)))[folds$used]
  overlaps <- function(lower, upper) {
    mean_or_na((lower[1, ] <= upper[2, ] & lower[2, ] <= upper[1, ])[folds$used])
  }
  list(
    alpha = overlap_alphas,
    theoretical = vapply(
      overlap_alphas,
      function(alpha) mean_or_na(1 - 2 * stats::pnorm(stats::qnorm(alpha / 2) * reach)),
      0
    ),
    empirical = as.numeric(Map(overlaps, folds$lower, folds$upper))
  )
}

values_by_split <- function(folds) {
  both <- function(name, x) stats::setNames(list(x[1, ], x[2, ]), paste0(name, 1:2))
  c(
    list(split = seq_along(folds$ratio), ratio = folds$ratio),
    both("estimate", folds$estimate),
    both("std.error", folds$error),
    both("width", folds$width),
    both("status", folds$status)
  )
}
