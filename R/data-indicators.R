# fixest's `i()`. It is read in two steps, because which cells get a column depends on the rows
# that are finally used, and on the other partitions.

new_indicator <- function(
  expr,
  factors, # one or two, each with its `label`, its values `x`, and any `ref` and `keep`
  slope = NULL, # the `label` and the values `x` of a number that multiplies the columns
  drops_first = FALSE, # whether the first cell is a reference
  cohorts = NULL # for `sunab()`: what to `aggregate`, and the `reference` times
) {
  fields <- as.list(environment())
  # fixest leaves the package's name in front of the columns'.
  fields$prefix <- if (is_call(expr[[1]], "::")) "fixest::" else ""
  structure(fields, class = "mosaic_indicator")
}

is_indicator <- function(x) {
  inherits(x, "mosaic_indicator")
}

read_indicator <- function(expr, scope) {
  arguments <- with_positional_ref(indicator_arguments(expr), scope)
  if (is.null(arguments[["factor_var"]])) {
    fail("formula", sprintf("%s has no variable.", ticked(expr)), i = "Write `i(f)` or `i(f, x)`.")
  }
  setting <- function(name) indicator_setting(arguments[[name]], scope)
  as_factor <- function(variable, x, settings) {
    x <- as_categories(binned(x, setting(settings[3])), scope$threads)
    list(label = label_of(variable), x = x, ref = setting(settings[1]), keep = setting(settings[2]))
  }
  first <- arguments[["factor_var"]]
  x <- new_indicator(expr, list(as_factor(first, evaluate(first, scope), c("ref", "keep", "bin"))))
  second <- forced_factor(arguments) %||% arguments[["var"]]
  values <- if (!is.null(second)) evaluate(second, scope)
  if (is.null(forced_factor(arguments)) && (is.numeric(values) || is.logical(values))) {
    x$slope <- list(label = label_of(second), x = as_numbers(values, label_of(second)))
  } else if (!is.null(second)) {
    x$factors[[2]] <- as_factor(second, values, c("ref2", "keep2", "bin2"))
  }
  without_unused_infinities(with_first_reference(x, arguments), scope)
}

# In `i(year, 2004)`, the second argument is the reference.
with_positional_ref <- function(arguments, scope) {
  second <- arguments[["var"]]
  if (!is.null(second) && is.null(forced_factor(arguments)) && is.null(arguments[["ref"]])) {
    is_column <- is.symbol(second) && label_of(second) %in% names(scope$columns)
    of_columns <- any(all.vars(second) %in% names(scope$columns))
    if (!is_column && (!of_columns || scope$n > 2)) {
      value <- evaluate_freely(second, scope, scope$env)
      if (length(value) %in% 1:2) {
        arguments[c("var", "ref_special")] <- NULL
        arguments[["ref"]] <- second
      }
    }
  }
  arguments
}

# `.()` is short for `list()`.
indicator_setting <- function(expr, scope) {
  evaluate_freely(expr, scope, list2env(list(. = list), parent = scope$env))
}

# `ref = TRUE` is the first cell, even of a logical variable.
with_first_reference <- function(x, arguments) {
  asked <- isTRUE(x$factors[[1]]$ref)
  if (asked) {
    x$factors[[1]]$ref <- NULL
  }
  x$drops_first <- asked || (isTRUE(arguments[["ref_special"]]) && is.null(x$slope))
  x
}

binned <- function(x, bins) {
  if (is.null(bins)) {
    return(x)
  }
  need_package("fixest", "for bins in `i()` and `sunab()`")
  with_context(fixest::bin(without_labels(x), bins), "variable", "fixest could not make the bins.")
}

# An infinite slope loses no row whose level gets no column, such as a control's event time.
without_unused_infinities <- function(x, scope) {
  infinite <- which(is.infinite(x$slope$x))
  if (length(infinite) > 0) {
    one <- x$factors[[1]]
    seen <- used_categories(one$x, NULL)
    chosen <- chosen_categories(one, seen, attr(one$x, "ordering"), strict = FALSE)
    chosen <- setdiff(chosen, if (x$drops_first && is.null(scope$partition)) seen[1])
    x$slope$x[infinite[!one$x[infinite] %in% chosen]] <- 0
  }
  x
}

# The cells that are seen, in order, with a column for each factor. `status` is "reference",
# "left out" by `keep`, "unused" by the sample, or "column".
indicator_cells <- function(x, found) {
  cells <- if (length(x$factors) == 1) list(found$seen) else split_cells(found$seen)
  order <- do.call(order, Map(match, cells, found$categories))
  cells <- lapply(cells, `[`, order)
  passing <- function(settings) {
    passes <- function(one, cell, ordering) {
      cell %in% chosen_categories(one[c("label", settings)], unique(cell), ordering)
    }
    Reduce(`&`, Map(passes, x$factors, cells, found$ordering))
  }
  status <- ifelse(found$seen[order] %in% found$used, "column", "unused")
  status[!passing("keep")] <- "left out"
  status[!passing("ref") | (x$drops_first & seq_along(status) == 1)] <- "reference"
  list(categories = cells, status = status)
}

split_cells <- function(labels) {
  at <- regexpr("\r", labels, fixed = TRUE)
  list(substring(labels, 1, at - 1), substring(labels, at + 1))
}

chosen_categories <- function(one, categories, ordering, strict = TRUE) {
  named <- function(values) matching_categories(values, categories, ordering, if (strict) one$label)
  ref <- named(one[["ref"]])
  if (strict && length(one[["ref"]]) > 0 && length(ref) == 0) {
    fail_no_category(one$label, one[["ref"]][1], categories)
  }
  setdiff(if (is.null(one[["keep"]])) categories else named(one[["keep"]]), ref)
}

# Numbers may name levels that do not occur. Text must match one, unless there is no `label`.
matching_categories <- function(values, categories, ordering, label) {
  if (!is.null(values) && !is.atomic(values)) {
    fail("argument", sprintf("`ref` and `keep` take values, not %s.", described(values)))
  }
  if (is.character(values) || is.factor(values)) {
    return(unlist(lapply(as_utf8(as.character(values)), text_categories, categories, label)))
  }
  if (!identical(ordering, "number") || is.object(values)) {
    return(intersect(categories, as.character(values)))
  }
  categories[category_numbers(categories) %in% category_numbers(as.character(values))]
}

# "@" starts a pattern. Other text may be cut short, and be in another case.
text_categories <- function(value, categories, label) {
  found <- if (isTRUE(startsWith(value, "@"))) {
    with_context(
      suppressWarnings(grep(substring(value, 2), categories)),
      "argument",
      sprintf("%s is no regular expression.", shown_value(value))
    )
  } else {
    places <- c(match(value, categories), pmatch(value, categories))
    utils::head(stats::na.omit(c(places, pmatch(tolower(value), tolower(categories)))), 1)
  }
  if (length(found) == 0 && !is.null(label)) {
    fail_no_category(label, value, categories)
  }
  categories[found]
}

fail_no_category <- function(label, value, categories) {
  fail(
    "variable",
    sprintf("%s has no level %s.", ticked(label), shown_value(as.character(value))),
    i = sprintf("`i()` can take %s.", listed(shown_value(categories), last = "or"))
  )
}

cell_names <- function(x, cells) {
  labels <- Map(function(one, cell) paste0(one$label, "::", cell), x$factors, cells$categories)
  paste0(x$prefix, do.call(paste, c(labels, x$slope$label, sep = ":")))[seq_along(cells$status)]
}

# The rows of each cell that gets a column.
cell_rows <- function(x, cells, threads) {
  cell <- row_cells(lapply(x$factors, `[[`, "x"), threads)
  wanted <- cell_labels(cells$categories)[cells$status == "column"]
  split(seq_along(cell), with_categories(cell, wanted))
}

indicator_columns <- function(x, cells, threads) {
  n <- length(x$factors[[1]]$x)
  lapply(unname(cell_rows(x, cells, threads)), function(rows) {
    if (is.null(x$slope)) {
      replace(integer(n), rows, 1L)
    } else {
      replace(numeric(n), rows, x$slope$x[rows])
    }
  })
}
