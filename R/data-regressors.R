# The regressors as a named list of columns. Plain numeric ones are the data's own vectors;
# only terms with factors go through `model.matrix()`.

# The `regressors`, with any `instruments` last and named apart, and the `endogenous` column.
build_columns <- function(sample, categories) {
  sets <- lapply(stats::setNames(nm = names(term_sets(sample$model))), function(set) {
    names <- sample$model$as_fitted$terms
    if (set == "regressors" && !is.null(names)) {
      return(columns_named(sample, categories, names))
    }
    columns <- build_terms(term_set(sample, categories, set))
    if (set == "regressors") as_steps_have_them(columns, sample) else columns
  })
  if (is.null(sets$endogenous)) {
    return(list(regressors = sets$regressors))
  }
  check_one_endogenous(names(sets$endogenous))
  instruments <- sets$instruments[!names(sets$instruments) %in% names(sets$regressors)]
  check_some_instruments(names(instruments))
  list(
    regressors = c(sets$regressors, instruments),
    instruments = names(instruments),
    endogenous = as.double(sets$endogenous[[1]]),
    endogenous_name = paste0("fit_", names(sets$endogenous))
  )
}

# One set of a model's `terms`, with what their columns are made from.
term_set <- function(sample, categories, set) {
  model <- sample$model
  places <- set_places(model)[[set]]
  variables <- sample$variables[places]
  coding <- function(x, found) {
    if (is_indicator(x)) {
      indicator_cells(x, found)
    } else if (is.factor(x)) {
      coded_categories(x, found, model$dialect)
    }
  }
  list(
    model = model,
    terms = term_sets(model)[[set]],
    multiplied = isTRUE(model$multiplied[[set]]),
    variables = variables,
    codings = Map(coding, variables, categories[places]),
    n = sample$scope$n,
    threads = sample$scope$threads %||% 1L
  )
}

build_terms <- function(set) {
  members <- term_members(set$terms)
  if (length(members) == 0) {
    return(list())
  }
  widths <- as.numeric(Map(variable_width, set$variables, set$codings))
  widths <- vapply(members, function(members) prod(widths[members]), 0)
  is_plain <- vapply(set$variables, function(x) is.numeric(x) && is.null(dim(x)), NA)
  copied <- lengths(members) > 1 | !is_plain[vapply(members, min, 0L)]
  check_size(sum(widths), sum(widths[copied]) * set$n)
  is_coded <- vapply(set$variables, function(x) is.factor(x) || is.logical(x), NA)
  coded <- !set$multiplied & widths > 0 & vapply(members, function(i) any(is_coded[i]), NA)
  columns <- vector("list", length(members))
  columns[!coded] <- lapply(members[!coded], multiply_term, set)
  if (any(coded)) {
    columns[coded] <- code_terms(set, which(coded))
  }
  do.call(c, columns)
}

# An upper bound on the number of columns.
variable_width <- function(x, coding) {
  if (is_indicator(x)) {
    sum(coding$status == "column")
  } else if (is.factor(x)) {
    length(coding)
  } else {
    NCOL(x) + (is.logical(x) && is.null(dim(x)))
  }
}

# Every product of one column from each of the variables `members`, the first changing fastest.
multiply_term <- function(members, set) {
  times <- function(left, right) {
    pairs <- expand.grid(left = seq_along(left), right = seq_along(right))
    products <- Map(function(a, b) as.double(a) * b, left[pairs$left], right[pairs$right])
    stats::setNames(products, paste(names(left)[pairs$left], names(right)[pairs$right], sep = ":"))
  }
  each <- lapply(members, variable_columns, set, members)
  columns <- Reduce(times, each)
  wide <- set$variables[members][lengths(each) > 1]
  if (set$multiplied && length(wide) > 1) {
    report_several_matrices(join_calls(term_variables(set$terms)[members], ":"), set$model)
  } else if (
    set$multiplied && set$model$dialect == "expanded" && any(vapply(wide, is.matrix, NA))
  ) {
    label <- paste(rownames(attr(set$terms, "factors"))[members], collapse = ":")
    names(columns) <- paste0(label, matrix_labels(wide[[1]]))
  }
  columns
}

report_several_matrices <- function(term, model) {
  if (model$dialect == "expanded") {
    fail(
      "unsupported",
      sprintf("The term %s cannot be read as `feols()` reads it.", ticked(term)),
      x = "It multiplies the first columns of the two, then the second ones, and so on.",
      i = "Cross two factors with `i(f, i.g)`, or make the products columns of the data."
    )
  }
  caution_unlike_feols(
    term,
    "has every product of columns",
    "pairs the columns in turn",
    "make the products columns of the data"
  )
}

matrix_labels <- function(x) {
  colnames(x) %||% seq_len(ncol(x))
}

# The columns of variable `i` in the term of `members`.
variable_columns <- function(i, set, members) {
  x <- set$variables[[i]]
  label <- rownames(attr(set$terms, "factors"))[i]
  if (is_indicator(x)) {
    return(named_indicator_columns(i, set))
  }
  if (is.factor(x)) {
    return(list())
  }
  if (is.matrix(x)) {
    columns <- lapply(seq_len(ncol(x)), function(j) as.double(x[, j]))
    return(stats::setNames(columns, paste0(label, if (ncol(x) > 1) matrix_labels(x))))
  }
  if (is.logical(x)) {
    return(stats::setNames(list(as.integer(x)), paste0(label, logical_suffix(i, set, members))))
  }
  stats::setNames(list(x), label)
}

# `feols()` takes a condition on numbers as a number. Where `model.matrix()` would make the same
# one column of it, a formula keeps that name for it.
logical_suffix <- function(i, set, members) {
  term <- Position(function(other) identical(other, members), term_members(set$terms))
  same <- attr(set$terms, "factors")[i, term] == 1 &&
    !any(vapply(set$variables[members], is_indicator, NA))
  if (same && set$model$dialect == "fixest") "TRUE"
}

named_indicator_columns <- function(i, set) {
  columns <- indicator_columns(set$variables[[i]], set$codings[[i]], set$threads)
  stats::setNames(columns, indicator_names(i, set))
}

# Beside factors, `feols()` calls an `i()` of one column by its call.
indicator_names <- function(i, set) {
  cells <- set$codings[[i]]
  names <- cell_names(set$variables[[i]], cells)[cells$status == "column"]
  single <- sum(cells$status %in% c("column", "unused")) == 1 && is.null(set$variables[[i]]$cohorts)
  if (single && !set$multiplied && set$model$dialect == "expanded") {
    names[] <- rownames(attr(set$terms, "factors"))[i]
  }
  names
}

# For each of the terms `which`, a list of its columns.
code_terms <- function(set, which) {
  terms <- keep_terms(set$terms, which)
  if (set$model$dialect == "lm" && has_constant_effect(set$model$effects)) {
    attr(terms, "intercept") <- 1L
  }
  frame <- model_frame(set, terms)
  codings <- picked(set$model$codings, names(Filter(is.factor, frame)))
  codings <- c(codings, picked(set$model$codings, names(Filter(is.logical, frame))))
  matrix <- with_context(
    stats::model.matrix(terms, frame, contrasts.arg = if (length(codings) > 0) codings),
    "formula",
    "The regressors could not be expanded into columns."
  )
  names <- colnames(matrix)
  for (i in which(vapply(set$variables, is_indicator, NA) & vapply(frame, is.matrix, NA))) {
    own <- if (ncol(frame[[i]]) == 1) colnames(frame[[i]]) else ""
    names <- gsub(names(frame)[i], own, names, fixed = TRUE)
  }
  term <- factor(attr(matrix, "assign"), seq_along(which))
  dimnames(matrix) <- NULL
  columns <- lapply(seq_along(names), function(j) matrix[, j])
  unname(split(stats::setNames(columns, names), term))
}

model_frame <- function(set, terms) {
  labels <- vapply(term_variables(terms), label_of, "")
  in_use <- rowSums(attr(terms, "factors")) > 0
  column <- function(i) {
    x <- set$variables[[i]]
    if (!in_use[i] || (is.factor(x) && length(set$codings[[i]]) == 1)) {
      # `model.matrix()` refuses a factor of one level; a constant is dropped as collinear.
      rep.int(1L, set$n)
    } else if (is_indicator(x)) {
      do.call(cbind, named_indicator_columns(i, set))
    } else if (is.factor(x)) {
      with_categories(x, set$codings[[i]])
    } else if (is.logical(x) && is.null(dim(x))) {
      # `model.matrix()` would make this factor by way of text.
      structure(as.integer(x) + 1L, levels = c("FALSE", "TRUE"), class = "factor")
    } else {
      x
    }
  }
  frame <- lapply(seq_along(labels), column)
  structure(
    new_frame(stats::setNames(frame, labels)),
    row.names = .set_row_names(set$n),
    terms = terms
  )
}
