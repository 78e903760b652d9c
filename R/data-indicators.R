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
  factors <- list(list(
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
      factors[[2]] <- second
    } else {
      slope <- second
    }
  }
  structure(list(factors = factors, slope = slope), class = "mosaic_indicator")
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
  x$factors <- lapply(x$factors, function(one) {
    one$x <- if (is.null(one$column)) {
      on_rows(one$x, scope, one$label)
    } else {
      evaluate(one$column, scope)
    }
    # A level that only unused rows have may still be named as `ref`.
    one$seen <- as.character(unique(one$x))
    one
  })
  if (!is.null(x$slope)) {
    x$slope$x <- as_numbers(on_rows(x$slope$x, scope, x$slope$label), x$slope$label)
  }
  x
}

# The levels of each factor in the rows used, and the combinations that occur.
indicator_categories <- function(x, keep) {
  categories <- lapply(x$factors, function(one) used_categories(one$x, keep))
  used <- function(i) as.character(take_rows(x$factors[[i]]$x, keep))
  list(
    categories = categories,
    cells = if (length(categories) == 2) unique(paste(used(1), used(2), sep = "\r"))
  )
}

# The levels that get a column. With no `ref` or `keep`, the first is the reference if
# `spanned` says that the model has a constant already.
indicator_cells <- function(x, found, spanned) {
  chosen <- Map(choose_categories, x$factors, found$categories)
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
  restricted <- function(one) !is.null(one$ref) || !is.null(one$keep)
  is.null(x$slope) && !any(vapply(x$factors, restricted, NA))
}

choose_categories <- function(one, categories) {
  matching <- function(values) {
    unlist(lapply(as.character(values), function(value) {
      found <- if (startsWith(value, "@")) {
        grep(substring(value, 2), categories, value = TRUE)
      } else {
        value
      }
      if (!any(found %in% c(categories, one$seen))) {
        fail(
          "variable",
          sprintf("%s has no level %s.", ticked(one$label), shown_value(value)),
          i = sprintf("`i()` can take %s.", listed(shown_value(categories), last = "or"))
        )
      }
      found
    }))
  }
  ref <- if (isTRUE(one$ref) && !is.logical(one$x)) categories[1] else matching(one$ref)
  setdiff(if (is.null(one$keep)) categories else intersect(categories, matching(one$keep)), ref)
}

indicator_columns <- function(x, cells) {
  categories <- lapply(cells, unique)
  codes <- Map(
    function(one, categories) category_codes(one$x, categories, 0L),
    x$factors,
    categories
  )
  wanted <- Map(match, cells, categories)
  columns <- lapply(seq_len(nrow(cells)), function(cell) {
    inside <- Reduce(`&`, Map(function(code, wanted) code == wanted[cell], codes, wanted))
    if (is.null(x$slope)) as.integer(inside) else inside * x$slope$x
  })
  labels <- Map(function(one, level) paste0(one$label, "::", level), x$factors, cells)
  stats::setNames(
    columns,
    do.call(paste, c(unname(labels), x$slope$label, sep = ":"))[seq_along(columns)]
  )
}
