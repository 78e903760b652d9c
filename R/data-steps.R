# `feols()` codes the factors in each step of a stepwise formula as if the other terms were not
# there, and as if there were an intercept.

# A formula gets its plain meaning, and a word where that is another.
caution_if_steps_differ <- function(sample) {
  model <- sample$model
  if (length(model$steps) < 2) {
    return()
  }
  variables <- sample$variables[set_places(model)$regressors]
  is_coded <- function(x) is.factor(x) || (is.logical(x) && !model$multiplied$regressors)
  coded <- vapply(term_variables(model$terms), label_of, "")[vapply(variables, is_coded, NA)]
  constant <- has_constant_effect(model$effects) || has_intercept(model)
  whole <- term_codings(model$terms, coded, constant)
  step_codings <- function(step, constant) {
    terms <- side_terms(step, environment(model$formula), "fixest", constant)
    term_codings(terms, coded, constant)
  }
  later <- lapply(model$steps[-1], step_codings, constant = TRUE)
  apart <- c(step_codings(model$steps[[1]], constant), unlist(later))
  differing <- which(!whole %in% apart)
  if (length(differing) > 0) {
    caution_unlike_feols(
      attr(model$terms, "term.labels")[differing[1]],
      "is coded as part of the whole model",
      "codes each step alone, and so keeps other levels",
      "fit it without steps"
    )
  }
}

# For each term, text that says which of its `coded` variables keep all their levels.
term_codings <- function(terms, coded, constant) {
  codes <- attr(terms, "factors")
  if (length(codes) == 0) {
    return(character())
  }
  labels <- vapply(term_variables(terms), label_of, "")
  full <- codes == 2
  if (!constant) {
    full[utils::head(which(codes > 0 & labels %in% coded), 1)] <- TRUE
  }
  marked <- matrix(paste(labels, full & labels %in% coded), nrow(codes))
  vapply(seq_len(ncol(codes)), function(j) toString(sort(marked[codes[, j] > 0, j])), "")
}

# The columns of a `set` of terms under each coding that a step may have had, as far as a fit has
# their `names`, and in its order.
columns_named <- function(set, names) {
  with_constant <- full <- set
  attr(with_constant$terms, "intercept") <- 1L
  attr(full$terms, "factors") <- 2L * (attr(set$terms, "factors") > 0)
  columns <- do.call(c, lapply(list(set, with_constant, full), build_terms))
  at <- match(plain_names(names), plain_names(names(columns)))
  stats::setNames(columns[at], names)[!is.na(at)]
}

# Steps can also change the names of conditions, and the order within an interaction.
plain_names <- function(names) {
  pieces <- strsplit(gsub("TRUE(?=:|$)", "", names, perl = TRUE), "(?<!:):(?!:)", perl = TRUE)
  vapply(pieces, function(x) paste(sort(x), collapse = ":"), "")
}
