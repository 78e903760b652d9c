# Subsets of a panel. They share its columns; only the layout and the `keys` are made anew.

restrict_panel <- function(panel, keep, keys = c("unit", "period", "cluster")) {
  panel$keep <- keep
  panel$used <- sum(keep)
  panel[keys] <- lapply(panel[keys], restrict_key, keep)
  panel$design$layout <- arrange_rows(panel)
  panel$design$calendar <- panel$period$levels
  panel
}

restrict_key <- function(key, keep) {
  code <- key$code * keep
  present <- tabulate(code, key$levels) > 0
  list(
    code = c(0L, cumsum(present))[code + 1L],
    levels = sum(present),
    values = key$values[present],
    kept = which(present)
  )
}

# A row that is alone in a level of an effect says nothing, and `feols()` drops it. Tiles are
# chosen without such rows, so that a fitted model and its formula get the same ones. This gives
# the `layout` and the `clusters` that are left, or `NULL` to use all rows.
trimmed_layout <- function(panel) {
  layout <- panel$design$layout
  sides <- c(panel$unit$levels, panel$period$levels)
  balanced <- panel$used == prod(sides) && all(sides > 1)
  has_singleton <- function(effect) {
    if (balanced && effect$role != "other") {
      return(FALSE)
    }
    sizes <- if (effect$role == "unit") {
      diff(layout$unit_start)
    } else {
      tabulate(effect$code, effect$levels)
    }
    # Rows that are not in use may have codes too.
    if (sum(sizes) != panel$used) {
      sizes <- tabulate(effect$code[layout$offsets + 1L], effect$levels)
    }
    any(sizes == 1L)
  }
  if (!any(vapply(plain_effects(panel$design$effects), has_singleton, NA))) {
    return(NULL)
  }
  rows <- without_singletons(layout$offsets + 1L, panel$design$effects)
  if (length(rows) > 0) {
    rest <- restrict_panel(panel, replace(logical(panel$scope$n), rows, TRUE), c("unit", "cluster"))
    list(layout = rest$design$layout, clusters = rest$cluster$kept)
  }
}

without_singletons <- function(rows, effects) {
  repeat {
    before <- length(rows)
    for (effect in plain_effects(effects)) {
      code <- effect$code[rows]
      rows <- rows[tabulate(code, effect$levels)[code] > 1]
    }
    if (length(rows) == before) {
      return(rows)
    }
  }
}
