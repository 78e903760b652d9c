# Levels, tails, and the table that they give.

# The share of flips beyond each bound.
tail_of <- function(level, alternative = "two.sided") {
  (1 - level) / if (alternative == "two.sided") 2 else 1
}

p_value <- function(flipped, alternative = "two.sided") {
  flipped[[alternative]] %||% pmin(1, 2 * pmin(flipped$greater, flipped$less))
}

new_table <- function(term, estimate, std.error, p.value, conf.low, conf.high) {
  new_frame(mget(names(formals(new_table))))
}

# The columns of `confint()`.
end_labels <- function(level, alternative = "two.sided") {
  tail <- tail_of(level, alternative)
  ends <- c(if (alternative == "less") 0 else tail, if (alternative == "greater") 1 else 1 - tail)
  paste(format(100 * ends, trim = TRUE, digits = 3), "%")
}

# As in broom, the standard error stays on the scale of the coefficient.
tidied <- function(table, conf.int, exponentiate) {
  if (check_flag(exponentiate, "exponentiate")) {
    scaled <- c("estimate", "conf.low", "conf.high")
    table[scaled] <- lapply(table[scaled], exp)
  }
  if (check_flag(conf.int, "conf.int")) table else table[1:4]
}

is_open <- function(table) {
  is.infinite(table$conf.low) & is.infinite(table$conf.high)
}

level_of <- function(x) {
  x[["conf.level"]] %||% attr(x$conf.int, "conf.level")
}
