# The restricted wild cluster bootstrap of OLS, which `summary()` can set beside a fit's intervals.

check_wild <- function(fit) {
  refuse <- function(what, remedy) {
    fail("unsupported", sprintf("`wild = TRUE` does not work with %s.", what), i = remedy)
  }
  if (!is.null(fit$facts$endogenous)) {
    refuse("instruments", "Leave it out, or ask for it on the reduced form.")
  }
  if (estimator_beside(fit) != "OLS") {
    refuse(paste("estimates by", estimator_beside(fit)), "Leave it out. It bootstraps OLS.")
  }
  if (!is.null(fit$labels$errors)) {
    refuse(
      paste(sub("^Two", "two", fit$labels$errors), "errors"),
      "Leave it out, or cluster one way, as in `summary(fit, cluster = ~ state, wild = TRUE)`."
    )
  }
}

# A row for each of `targets`. It takes the fit's seed, so that a summary is the same each time.
wild_table <- function(fit, targets, panel) {
  if (is.null(panel)) {
    fail("unsupported", "`wild = TRUE` does not work with partitioned data.", i = "Leave it out.")
  }
  panel <- with_intercept_column(rowwise_panel(panel))
  seed <- fit$seed %||% draw_seed(panel$cluster$levels, fit$draws)
  run <- function(panel, terms) {
    at <- match(terms, term_names(panel))
    found <- wild_bootstrap(panel, at, fit$draws, 1 - fit$conf.level, seed = seed)
    cbind(least_squares(panel, at, FALSE, FALSE)$estimate, found$p, found$lower, found$upper)
  }
  # An average is one coefficient of the same model with recombined columns.
  of_average <- function(target) {
    weights <- c(target) / max(target)
    run(recombined(panel, weights, ".average"), ".average") / c(sum(weights), 1)[c(1, 2, 1, 1)]
  }
  plain <- lengths(targets) == 1
  rows <- matrix(NA_real_, length(targets), 4)
  rows[plain, ] <- if (any(plain)) run(panel, vapply(targets[plain], names, "")) else NA
  rows[!plain, ] <- t(vapply(targets[!plain], of_average, numeric(4)))
  rows[is.nan(rows)] <- NA
  columns <- stats::setNames(asplit(rows, 2), c("estimate", "p.value", "conf.low", "conf.high"))
  new_frame(c(list(term = names(targets)), lapply(columns, c)))
}

print_wild <- function(x, digits) {
  wild <- x[["wild"]]
  if (is.null(wild)) {
    return()
  }
  ours <- x$table
  numbers <- c(ours[c("estimate", "std.error", "conf.low", "conf.high")], wild[c(4, 5, 2)])
  text <- t(apply(do.call(cbind, numbers), 1, format_alike, digits))
  bracketed <- function(first) sprintf("[%s, %s]", text[, first], text[, first + 1])
  columns <- list(bracketed(3), format_p(ours$p.value), text[, 7], bracketed(5))
  names(columns) <- c(paste("Mosaic", percent(x$conf.level)), "p-value", "OLS", "")
  names(columns)[4] <- paste("Wild", percent(x$conf.level))
  columns[["Wild p-value"]] <- format_p(wild$p.value)
  cat("\n")
  print_table(ours$term, if (identical(text[, 1], text[, 7])) columns[-3] else columns)
  cat_wrapped(wild_line(x))
}

wild_line <- function(x) {
  clusters <- x$counts[["clusters"]]
  signs <- if (2^clusters <= x$draws + 1) {
    paste("all", with_commas(2^clusters), "signs")
  } else {
    paste(counted(x$draws, "random draw"), "of signs")
  }
  paste0(
    sprintf("Wild: the restricted bootstrap-t of OLS, with %s for ", signs),
    sprintf("%s (%s). ", counted(clusters, "cluster"), x$labels[["cluster"]]),
    "It has no finite-sample guarantee",
    if (!is.null(x$labels[["grouping"]])) ", and allows no shocks across clusters",
    "."
  )
}
