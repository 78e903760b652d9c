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

# One instrument has the same ties in both stages.
first_stage_floor <- function(x) {
  if (NROW(x[["first.stage"]]) == 1) x[["min.p"]]
}

# Random flips only estimate the share of ties. A term that varies in k tiles has 2^-k of them, so
# where the count agrees with such a share, the design's own level is given, whatever the seed.
attainable_level <- function(flipped, exact) {
  share <- flipped$ties / flipped$flips
  design <- if (exact) share else 2^round(log2(share))
  known <- abs(share - design) <= 4 * sqrt(design * (1 - design) / flipped$flips)
  sides <- if (flipped$min.p < 1) flipped$min.p / share else 2
  level <- 1 - sides * if (known) design else share
  if (level <= 0) {
    return("No level is attainable.")
  }
  digits <- if (known) 4 else 2
  shown <- percent(floor(level * 10^digits + 1e-9) / 10^digits)
  sprintf("The highest attainable level is %s%s.", if (known) "" else "about ", shown)
}

# The highest usual level below `level` at which these very flips bound the term.
level_remedy <- function(min.p, level, in_method) {
  usual <- Find(function(x) x < level && min.p <= 1 - x + 1e-12, c(0.99, 0.95, 0.9, 0.8))
  if (!is.null(usual)) {
    asked <- sprintf(if (in_method) "The level %s" else "`conf.level = %s`", usual)
    paste(asked, "gives an interval.")
  }
}
