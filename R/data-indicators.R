# fixest's `i()`. It is evaluated in two steps, because which levels get a column depends on
# the rows that are finally used.

indicator <- function(
  factor_var,
  var,
  ref = NULL,
  keep = NULL,
  bin = NULL,
  ref2 = NULL,
  keep2 = NULL,
  ...
) {
  if (...length() > 0) {
    fail(
      "unsupported",
      "`i()` takes `ref`, `keep`, `bin`, `ref2` and `keep2` here, and nothing else.",
      i = "To bin its second variable, do so in the data."
    )
  }
  parts <- list(list(
    label = label_of(substitute(factor_var)),
    x = binned(factor_var, eval(substitute(bin), list(. = list), parent.frame())),
    ref = ref,
    keep = keep
  ))
  slope <- NULL
  if (!missing(var)) {
    expr <- substitute(var)
    forced <- is.symbol(expr) && startsWith(label_of(expr), "i.")
    if (forced) {
      expr <- as.name(substring(label_of(expr), 3))
    }
    second <- list(label = label_of(expr), x = if (forced) NULL else var, ref = ref2, keep = keep2)
    if (forced) {
      second$column <- expr
    }
    if (forced || is.factor(second$x) || is.character(second$x)) {
      parts[[2]] <- second
    } else {
      slope <- second
    }
  }
  structure(list(parts = parts, slope = slope), class = "mosaic_indicator")
}

binned <- function(x, bins) {
  if (is.null(bins)) {
    return(x)
  }
  need_package("fixest", "for `bin` in `i()`")
  fixest::bin(without_labels(x), bins)
}

# Checks the variables of an indicator against the scope, and reads any given as `i.name`.
settle_indicator <- function(x, scope) {
  x$parts <- lapply(x$parts, function(part) {
    part$x <- if (is.null(part$column)) {
      on_rows(part$x, scope, part$label)
    } else {
      evaluate(part$column, scope)
    }
    # A level that only unused rows have may still be named as `ref`.
    part$seen <- as.character(unique(part$x))
    part
  })
  if (!is.null(x$slope)) {
    x$slope$x <- as_numbers(on_rows(x$slope$x, scope, x$slope$label), x$slope$label)
  }
  x
}

# The levels of each factor in the rows used, and the combinations that occur.
indicator_levels <- function(x, keep) {
  levels <- lapply(x$parts, function(part) used_levels(part$x, keep))
  used <- function(i) as.character(take_rows(x$parts[[i]]$x, keep))
  list(
    levels = levels,
    cells = if (length(levels) == 2) unique(paste(used(1), used(2), sep = "\r"))
  )
}

# The levels that get a column. With no `ref` or `keep`, the first is the reference if
# `spanned` says that the model has a constant already.
indicator_cells <- function(x, found, spanned) {
  chosen <- Map(choose_levels, x$parts, found$levels)
  if (prod(lengths(chosen)) > 1e6) {
    check_size(prod(lengths(chosen)), 0)
  }
  cells <- rev(expand.grid(rev(chosen), stringsAsFactors = FALSE))
  if (length(chosen) == 2) {
    cells <- cells[paste(cells[[1]], cells[[2]], sep = "\r") %in% found$cells, , drop = FALSE]
  }
  if (spanned && is_complete_indicator(x)) cells[-1, , drop = FALSE] else cells
}

is_complete_indicator <- function(x) {
  restricted <- function(part) !is.null(part$ref) || !is.null(part$keep)
  is.null(x$slope) && !any(vapply(x$parts, restricted, NA))
}

choose_levels <- function(part, levels) {
  matching <- function(values) {
    unlist(lapply(as.character(values), function(value) {
      found <- if (startsWith(value, "@")) {
        grep(substring(value, 2), levels, value = TRUE)
      } else {
        value
      }
      if (!any(found %in% c(levels, part$seen))) {
        fail(
          "variable",
          sprintf("%s has no level %s.", ticked(part$label), shown_value(value)),
          i = sprintf("`i()` can take %s.", listed(shown_value(levels), last = "or"))
        )
      }
      found
    }))
  }
  ref <- if (isTRUE(part$ref) && !is.logical(part$x)) levels[1] else matching(part$ref)
  setdiff(if (is.null(part$keep)) levels else intersect(levels, matching(part$keep)), ref)
}

indicator_columns <- function(x, cells) {
  levels <- lapply(cells, unique)
  codes <- Map(function(part, levels) level_codes(part$x, levels, 0L), x$parts, levels)
  wanted <- Map(match, cells, levels)
  columns <- lapply(seq_len(nrow(cells)), function(cell) {
    inside <- Reduce(`&`, Map(function(code, wanted) code == wanted[cell], codes, wanted))
    if (is.null(x$slope)) as.integer(inside) else inside * x$slope$x
  })
  labels <- Map(function(part, level) paste0(part$label, "::", level), x$parts, cells)
  stats::setNames(
    columns,
    do.call(paste, c(unname(labels), x$slope$label, sep = ":"))[seq_along(columns)]
  )
}
