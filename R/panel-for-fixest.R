# A panel's model as fixest is given it.

# The `formula` and its `columns` under plain names, so that fixest has no notation to read. Its
# tolerances are absolute, so small columns are enlarged; `units` undo that for the `terms`.
model_for_fixest <- function(panel, known) {
  design <- panel$design
  terms <- ifelse(term_names(panel)[known] == "(Intercept)", "(Intercept)", paste0("x", known))
  columns <- c(stats::setNames(design$regressors[known], terms), list(y = panel$outcome))
  sizes <- vapply(columns, function(x) max(abs(take_rows(x, panel$keep))), 0)
  factors <- ifelse(sizes > 0 & sizes < 1e-3, 1 / sizes, 1)
  effects <- effects_for_fixest(design$effects)
  constant <- if ("(Intercept)" %in% terms || length(design$effects) > 0) 1 else 0
  right <- call("+", constant, sum_of(setdiff(terms, "(Intercept)")) %||% 1)
  columns <- c(Map(`*`, columns, factors), effects$columns)
  columns$w <- design$weights
  list(
    formula = eval(call("~", quote(y), join_calls(c(right, effects$sum), "|")), baseenv()),
    columns = columns,
    terms = terms,
    units = unname(factors[terms] / factors[["y"]])
  )
}

# A factor's slopes stay with it, as in `f[a, b]`: apart, fixest barely converges.
effects_for_fixest <- function(effects) {
  codes <- lapply(effects, `[[`, "code")
  first <- vapply(codes, function(code) Position(function(x) identical(x, code), codes), 0L)
  slopes <- stats::setNames(lapply(effects, `[[`, "slope"), sprintf("s%d", seq_along(effects)))
  term <- function(at) {
    own <- lapply(names(which(lengths(slopes[first == at]) > 0)), as.name)
    factor <- as.name(paste0("f", at))
    bracket <- if (length(own) < sum(first == at)) "[" else "[["
    if (length(own) == 0) factor else as.call(c(as.name(bracket), factor, own))
  }
  list(
    sum = join_calls(lapply(unique(first), term), "+"),
    columns = c(
      stats::setNames(codes, sprintf("f%d", seq_along(codes))),
      slopes[lengths(slopes) > 0]
    )
  )
}

sum_of <- function(names) {
  join_calls(lapply(names, as.name), "+")
}
