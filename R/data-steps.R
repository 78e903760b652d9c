# `feols()` codes the factors in each step of a stepwise formula as if the other terms were not
# there, and as if there were an intercept.

# The `columns` of the whole formula, unless its steps give others. Then `mosaic_feols()` takes
# those, and the other verbs keep the plain meaning, with a warning.
as_steps_have_them <- function(columns, sample) {
  if (!steps_may_differ(sample)) {
    return(columns)
  }
  apart <- columns_by_step(sample)
  ours <- plain_names(names(columns))
  theirs <- plain_names(names(apart))
  if (sample$model$dialect == "expanded") {
    # The order decides which of some collinear columns goes.
    return(if (setequal(ours, theirs)) columns[order(match(ours, theirs))] else apart)
  }
  if (!setequal(ours, theirs)) {
    caution_unlike_feols(
      c(names(apart)[!theirs %in% ours], names(columns)[!ours %in% theirs])[1],
      if (all(theirs %in% ours)) "is a column" else "is no column",
      "codes each step alone, and so keeps other levels",
      "fit it without steps"
    )
  }
  columns
}

columns_by_step <- function(sample) {
  model <- sample$model
  chunks <- step_chunks(model)
  # Effects that come in steps do not count as a constant there.
  absorbed <- model$steps$fixed_effects && has_constant_effect(model$effects)
  constant <- c(absorbed, rep(TRUE, length(chunks) - 1))
  columns <- do.call(c, unname(Map(step_columns, chunks, constant, list(sample))))
  columns[!duplicated(plain_names(names(columns)))]
}

steps_may_differ <- function(sample) {
  model <- sample$model
  if (length(model$steps) < 2 || !is.null(sample$scope$partition)) {
    return(FALSE)
  }
  places <- set_places(model)$regressors
  variables <- sample$variables[places]
  has_levels <- !vapply(variables, is.numeric, NA)
  if (!any(has_levels)) {
    return(FALSE)
  }
  coded <- which(has_levels & !vapply(variables, is_indicator, NA))
  crossed <- unlist(Filter(function(term) length(term) > 1, term_members(model$terms)))
  made <- Filter(function(expr) is.call(expr) && !is_call(expr, "factor"), model$variables[coded])
  # A step may repeat the outcome, or hold a term that another takes away.
  read <- function(exprs) unlist(lapply(exprs, all.vars))
  used <- model$variables[unique(unlist(term_members(model$terms)))]
  chunks <- step_chunks(model)
  no_intercept <- !attr(stats::terms(eval(call("~", chunks[[1]]))), "intercept")
  all(read(chunks) %in% read(used)) && (any(coded %in% crossed) || length(made) > 0 || no_intercept)
}

step_columns <- function(step, constant, sample) {
  model <- sample$model
  terms <- side_terms(step, environment(model$formula), model$dialect, constant)
  read <- function(expr) {
    at <- Position(function(known) identical(known, expr), model$variables)
    if (is.na(at)) read_variable(expr, sample$scope, model) else sample$variables[[at]]
  }
  sample$variables <- lapply(term_variables(terms), read)
  sample$model[c("terms", "variables")] <- list(terms, term_variables(terms))
  sample$model[c("instruments", "endogenous_terms")] <- list(NULL)
  sample <- with_products(sample)
  build_terms(term_set(sample, sample_categories(sample), "regressors"))
}

# A fit does not say what its steps were. These are the regressors under each coding that one may
# have had, as far as the fit has their `names`, and in its order.
columns_named <- function(sample, categories, names) {
  plain <- with_constant <- term_set(sample, categories, "regressors")
  attr(with_constant$terms, "intercept") <- 1L
  # In a step of its own, an `i()` of one column is called by its level, as in a formula.
  with_constant$model$dialect <- "fixest"
  keep_first <- function(x) if (is_indicator(x)) replace(x, "drops_first", FALSE) else x
  sample$variables <- lapply(sample$variables, keep_first)
  full <- term_set(sample, categories, "regressors")
  attr(full$terms, "factors") <- 2L * (attr(full$terms, "factors") > 0)
  columns <- do.call(c, lapply(list(plain, with_constant, full), build_terms))
  at <- match(plain_names(names), plain_names(names(columns)))
  stats::setNames(columns[at], names)[!is.na(at)]
}

# Steps can also change the names of conditions, and the order within an interaction.
plain_names <- function(names) {
  chunks <- strsplit(gsub("TRUE(?=:|$)", "", names, perl = TRUE), "(?<!:):(?!:)", perl = TRUE)
  vapply(chunks, function(x) paste(sort(x), collapse = ":"), "")
}
