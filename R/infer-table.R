# The table of coefficients and its notes, as they are printed.

# A term's estimate, error and bounds share their decimals, whatever the other terms' units.
# A result `x` adds its set, its clustered interval, and the estimate behind that if it is another.
print_coefficients <- function(table, level, digits, null = 0, x = NULL) {
  ols <- x[["ols"]]
  beside <- if (!is.null(ols)) {
    cbind(clustered_bounds(ols, table$term, level), ols$estimate[match(table$term, ols$term)])
  }
  numbers <- cbind(table$estimate, table$std.error, table$conf.low, table$conf.high, beside)
  text <- t(apply(numbers, 1, format_alike, digits))
  bracketed <- function(first) sprintf("[%s, %s]", text[, first], text[, first + 1])
  columns <- list(Estimate = text[, 1])
  if (is.null(x$conf.set)) {
    columns[["Std. error"]] <- text[, 2]
    columns[[paste(percent(level), "interval")]] <- bracketed(3)
  } else {
    columns[[paste(percent(level), "set")]] <- format_set(x$conf.set, numbers[1, ], digits)
  }
  p_label <- if (null == 0) "p-value" else sprintf("p-value (null %s)", format(null))
  columns[[p_label]] <- marked_p(table, x[["min.p"]])
  if (!is.null(ols)) {
    columns[[estimator_beside(x)]] <- if (any(text[, 1] != text[, 7])) text[, 7]
    known <- !all(is.na(beside[, 1]))
    columns[[paste(errors_name(x), percent(level))]] <- if (known) bracketed(5)
  }
  unreliable <- is_open(table) & !is.na(table$estimate)
  if (any(unreliable)) {
    columns$Estimate <- sprintf(ifelse(unreliable, "(%s)", "%s "), text[, 1])
  }
  print_table(table$term, columns)
  cat("\n")
  if (!is.null(x$first.stage)) {
    shared <- if (isTRUE(attr(x$first.stage, "shared"))) ", with shared controls"
    cat("First stage", shared, ":\n", sep = "")
    print_coefficients(x$first.stage, level, digits, x = list(min.p = first_stage_floor(x)))
  }
}

# `beside` are the numbers in the set's row, whose decimals it shares.
format_set <- function(set, beside, digits) {
  if (nrow(set) == 0) {
    return("empty")
  }
  ends <- matrix(format_alike(c(beside, set), digits)[-seq_along(beside)], ncol = 2)
  intervals <- sprintf("[%s, %s]", ends[, 1], ends[, 2])
  count <- length(intervals)
  listed(if (count > 3) c(intervals[1], paste(count - 2, "more"), intervals[count]) else intervals)
}

unbounded_note <- function(table, support, counts, grouping) {
  open <- is_open(table)
  causes <- sprintf("%s (%s)", table$term, ifelse(support == 0, "not identified", counts))
  marked <- if (any(!is.na(table$estimate[open]))) {
    " An estimate in parentheses is unreliable, and its p-value is no sign of a zero effect."
  }
  reason <- if (!is.null(grouping)) paste0(" ", confounded_reason(grouping))
  if (any(open)) paste0(sprintf("Unbounded: %s.", first_and_last(causes[open])), reason, marked)
}

# What the table of a fit or an interval needs said about its own terms.
table_notes <- function(x, table, alternative = "two.sided") {
  level <- level_of(x)
  tail <- tail_of(level, alternative)
  evidence <- as_evidence(x)
  starved <- is.null(x$conf.set) || !is_bounded(x$support, tail)
  meaning <- if (!starved) set_meaning(x$conf.set, length(x$columns), alternative)
  c(
    if (length(x$collinear) > 0) sprintf("Dropped as collinear: %s.", listed(x$collinear, 10)),
    if (starved) {
      brief <- shortfall(evidence, x["support"], level, tail)$brief
      unbounded_note(table, x$support, brief, if (isTRUE(x$counts["tiles"] >= 6)) x$labels$grouping)
    },
    if (!is.null(meaning)) {
      c(
        paste0("Confidence set: ", sub("^It", "it", meaning)),
        if (is_open(table) && !is.na(table$estimate)) "The estimate, in parentheses, is unreliable."
      )
    },
    shorter_note(x, table),
    floor_note(table, x[["min.p"]]) %||% floor_note(x[["first.stage"]], first_stage_floor(x)),
    unseen_note(x$unseen, x$invariance),
    if (isTRUE(x[["cohorts_left_out"]] > 0)) {
      effects <- counted(x$cohorts_left_out, "cohort-by-period effect")
      sprintf("The averages leave out %s that cannot be estimated here.", effects)
    },
    if (length(x[["off_centre"]]) > 0) {
      median <- "the estimate is the median of the flips, which centre away from the sample's"
      sprintf("For %s, %s.", first_and_last(x$off_centre), median)
    }
  )
}

# A pairing for each tile passes over a change that nearly all clusters make in the other pairs.
unseen_note <- function(unseen, pairing) {
  if (!is.null(unseen)) {
    offset <- if (unseen["seen", 1] < 0.1 * unseen["changing", 1]) 1 - pairing$offset else "tile"
    sprintf(
      "These pairs see %s change in %s of the %s where it does. %s",
      colnames(unseen)[1],
      with_commas(unseen["seen", 1]),
      counted(unseen["changing", 1], "cluster"),
      sprintf(
        "`invariance = %s` sees more.",
        invariance_code(invariance_local(offset, pairing$block))
      )
    )
  }
}
