# The regressors as a named list of columns. Plain numeric ones are the data's own vectors;
# only factors, matrices and interactions go through `model.matrix()`.

# For each variable that has levels, those in the rows used.
sample_categories <- function(sample) {
  lapply(sample$variables, function(x) {
    if (inherits(x, "mosaic_indicator")) {
      indicator_categories(x, sample$keep)
    } else if (is.factor(x) || is.character(x)) {
      list(categories = list(used_categories(x, sample$keep)))
    }
  })
}

build_regressors <- function(sample, categories) {
  model <- sample$model
  factors <- attr(model$terms, "factors")
  if (length(factors) == 0) {
    return(list())
  }
  variables <- sample$variables
  constant <- attr(model$terms, "intercept") == 1 || has_constant_effect(model$effects)
  cells <- plan_indicators(variables, categories, factors, constant)
  plain <- vapply(variables, function(x) is.numeric(x) && is.null(dim(x)), NA)
  alone <- colSums(factors > 0) == 1
  source <- max.col(t(factors), "first")
  direct <- alone & (plain | !vapply(cells, is.null, NA))[source]
  widths <- term_widths(variables, categories, cells, factors)
  check_size(sum(widths), sum(widths[!(alone & plain[source])]) * sample$scope$n)
  columns <- vector("list", ncol(factors))
  columns[direct] <- lapply(source[direct], function(i) {
    if (plain[i]) {
      stats::setNames(variables[i], rownames(factors)[i])
    } else {
      indicator_columns(variables[[i]], cells[[i]])
    }
  })
  if (!all(direct)) {
    frame <- Map(as_model_variable, variables, categories, cells)
    columns[!direct] <- expand_terms(model, which(!direct), frame, cells, constant)
  }
  do.call(c, columns)
}

plan_indicators <- function(variables, categories, factors, constant) {
  cells <- vector("list", length(variables))
  alone <- rowSums(factors[, colSums(factors > 0) == 1, drop = FALSE]) > 0
  for (i in which(vapply(variables, inherits, NA, "mosaic_indicator"))) {
    cells[[i]] <- indicator_cells(variables[[i]], categories[[i]], constant && alone[i])
    constant <- constant || (alone[i] && is_complete_indicator(variables[[i]]))
  }
  cells
}

# An upper bound on each term's number of columns.
term_widths <- function(variables, categories, cells, factors) {
  width <- function(x, categories, cells) {
    nrow(cells) %||% length(categories$categories[[1]] %||% seq_len(NCOL(x) + is.logical(x)))
  }
  widths <- pmax(as.numeric(Map(width, variables, categories, cells)), 1)
  exp(colSums((factors > 0) * log(widths)))
}

as_model_variable <- function(x, categories, cells) {
  if (!is.null(cells)) {
    return(do.call(cbind, indicator_columns(x, cells)))
  }
  categories <- categories$categories[[1]]
  if (length(categories) == 1) {
    # `model.matrix()` refuses a factor of one level; a constant is dropped as collinear.
    return(rep.int(1L, length(x)))
  }
  if (is.null(categories) || identical(categories, levels(x))) {
    return(x)
  }
  structure(
    category_codes(x, categories),
    levels = categories,
    class = c(if (is.ordered(x)) "ordered", "factor")
  )
}

# For each of the terms `which`, a list of its columns.
expand_terms <- function(model, which, frame, cells, constant) {
  terms <- keep_terms(model$terms, which)
  attr(terms, "intercept") <- as.integer(constant)
  n <- NROW(frame[[1]])
  unused <- rowSums(attr(terms, "factors")) == 0
  frame[unused] <- list(integer(n))
  labels <- vapply(as.list(attr(terms, "variables"))[-1], label_of, "")
  frame <- structure(
    frame,
    names = labels,
    class = "data.frame",
    row.names = .set_row_names(n),
    terms = terms
  )
  codings <- picked(model$codings, labels[!unused])
  matrix <- with_context(
    stats::model.matrix(terms, frame, contrasts.arg = if (length(codings) > 0) codings),
    "formula",
    "The regressors could not be expanded into columns."
  )
  names <- colnames(matrix)
  for (i in which(!unused & !vapply(cells, is.null, NA))) {
    names <- gsub(
      labels[i],
      if (ncol(frame[[i]]) == 1) colnames(frame[[i]]) else "",
      names,
      fixed = TRUE
    )
  }
  term <- factor(attr(matrix, "assign"), seq_along(which))
  dimnames(matrix) <- NULL
  columns <- lapply(seq_along(names), function(j) matrix[, j])
  unname(split(stats::setNames(columns, names), term))
}
