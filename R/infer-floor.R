# Few tiles, or few draws, put a floor under the p-value.

# For each term that was `flipped`, unless its evidence has said so itself.
smallest_p <- function(flipped, alternative) {
  sides <- if (alternative == "two.sided") 2 else 1
  flipped[["min.p"]] %||% pmin(1, sides * flipped$ties / flipped$flips)
}

# Results that earlier versions saved have no `min.p`.
at_floor <- function(p, min.p) {
  (p <= (min.p %||% NA) * (1 + 1e-9)) %in% TRUE
}

# An unbounded term's p-value says how little the design can tell, and not that there is no effect.
marked_p <- function(table, min.p) {
  p <- format_p(table$p.value)
  open <- is_open(table) & !is.na(table$p.value)
  lowest <- at_floor(table$p.value, min.p) & !open
  p[open] <- sprintf("(%s)", p[open])
  paste0(p, ifelse(lowest, " (min)", ""))
}

floor_note <- function(table, min.p) {
  if (any(at_floor(table$p.value, min.p) & !is_open(table))) {
    "(min): the smallest p-value that can be had here, however large the effect."
  }
}
