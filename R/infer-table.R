# The table of coefficients, as it is printed.

# A term's estimate, error and bounds share their decimals, whatever the other terms' units.
print_coefficients <- function(table, level, digits) {
  numbers <- cbind(table$estimate, table$std.error, table$conf.low, table$conf.high)
  text <- t(apply(numbers, 1, format_alike, digits))
  columns <- list(
    text[, 1],
    text[, 2],
    sprintf("[%s, %s]", text[, 3], text[, 4]),
    format_p(table$p.value)
  )
  names(columns) <- c("Estimate", "Std. error", paste(percent(level), "interval"), "p-value")
  print_table(table$term, columns)
}

unbounded_note <- function(table, informative) {
  open <- is.infinite(table$conf.low) & is.infinite(table$conf.high)
  if (any(open)) {
    causes <- ifelse(informative == 0, "not identified", counted(informative, "informative tile"))
    sprintf("Unbounded: %s.", listed(sprintf("%s (%s)", table$term, causes)[open]))
  }
}
