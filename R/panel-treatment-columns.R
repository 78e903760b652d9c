# The model's columns under each path of a treatment.
#
# Rows have one profile if they agree in their period, and in all that the treatment is combined
# with. The stack has a row for each profile under each path, and the formula is read there once.

# The `columns` that differ between paths, as values on the stack. The first `nuisance` of them
# stand for the `effects` that read the treatment. `real` has them on the sample's own rows.
moving_columns <- function(treatment, sample, panel) {
  model <- sample$model
  effects <- which(vapply(model$effects, moves_effect, NA, treatment$names))
  profile <- profile_key(treatment, sample, effects)
  paths <- ncol(treatment$donors)
  period <- treatment$period$code[profile$first]
  stack <- new_stack(treatment, sample, rep(profile$first, paths), c(treatment$donors[period, ]))
  terms <- stacked_terms(stack, sample, setdiff(term_names(panel), "(Intercept)"))
  moves <- function(x) !identical(x, rep(x[seq_len(profile$levels)], paths))
  dummies <- as.list(unlist(lapply(model$effects[effects], stacked_effect, stack, sample), FALSE))
  names(dummies) <- sprintf("(effect %d)", seq_along(dummies))
  rows <- if (!is.null(panel$keep)) which(panel$keep)
  first <- profile$levels * treatment$path
  places <- take_rows(profile$code, rows) + first[take_rows(panel$cluster$code, rows)]
  # A column that the model lacks belongs to it only if that is for want of rows.
  is_own <- function(x, name) name %in% term_names(panel) || isTRUE(all(x[places] == 0))
  terms <- Filter(moves, terms)
  moving <- c(dummies, terms[as.logical(Map(is_own, terms, names(terms)))])
  check_size(length(moving), length(moving) * sample$scope$n)
  check_some_move(length(moving) - length(dummies), treatment$names)
  list(
    columns = moving,
    real = Map(real_column, moving, names(moving), list(places), list(rows), list(panel)),
    nuisance = length(dummies),
    effects = effects,
    profile = profile,
    period = period
  )
}

moves_effect <- function(effect, names) {
  any(reads_any(c(effect$factors, effect$slope), names))
}

# `effects` are the places of those that move.
profile_key <- function(treatment, sample, effects) {
  model <- sample$model
  moving <- reads_any(model$variables, treatment$names)
  members <- unique(unlist(Filter(function(term) any(moving[term]), term_members(model$terms))))
  of_effects <- effect_variables(model$effects[effects])
  exprs <- c(model$variables[members], of_effects)
  values <- c(sample$variables[members], sample$effects[vapply(of_effects, label_of, "")])
  own <- reads_any(exprs, treatment$names)
  operands <- unlist(lapply(exprs[own], row_operands, sample$scope))
  operands <- operands[!reads_any(operands, c(treatment$names)) & !duplicated(operands)]
  operands <- operands[vapply(operands, label_of, "") != toString(treatment$period$label)]
  others <- c(values[!own], lapply(operands, evaluate, sample$scope))
  keys <- list(treatment$period, if (length(others) > 0) joint_key(others, sample))
  cross_keys(list(keys[[1]], keys[[2]] %||% keys[[1]]), sample$keep, sample$scope$threads)
}

# The columns and the lags that `expr` reads in each row.
row_operands <- function(expr, scope) {
  by_row <- function(name) {
    name %in% names(scope$columns) || NROW(get0(name, scope$env)) == scope$total
  }
  c(lapply(Filter(by_row, names_read(expr)), as.name), calls_in(expr, lag_functions))
}

# Each row of the stack has the treatment of one of `donors`, and all else of one of `rows`.
new_stack <- function(treatment, sample, rows, donors) {
  scope <- sample$scope
  operand <- function(expr) {
    take_rows(evaluate(expr, scope), if (reads_any(list(expr), treatment$names)) donors else rows)
  }
  lagged <- function(...) operand(sys.call())
  own <- function(expr) {
    columns <- Filter(is.symbol, row_operands(expr, scope))
    list(
      columns = stats::setNames(lapply(columns, operand), vapply(columns, label_of, "")),
      env = scope$env,
      total = length(rows),
      n = length(rows),
      threads = scope$threads,
      functions = if (!is.null(scope$functions)) {
        function(rows) list(l = lagged, f = lagged, d = lagged)
      }
    )
  }
  list(names = treatment$names, rows = rows, donors = donors, scope_for = own)
}

# A variable whose values in the sample are `real`. What reads nothing but the treatment keeps
# those, since functions such as `poly()` would give others on the stack.
stacked_variable <- function(expr, real, stack, sample, read) {
  if (!reads_any(list(expr), stack$names)) {
    return(variable_rows(real, stack$rows))
  }
  operands <- if (is.call(expr)) Filter(is.symbol, row_operands(expr, sample$scope))
  if (all(reads_any(operands, stack$names))) {
    return(variable_rows(real, stack$donors))
  }
  # The sample's own reading has said all that there is to say.
  suppressWarnings(read(expr, stack$scope_for(expr)))
}

variable_rows <- function(x, rows) {
  taken <- function(x) structure(take_rows(x, rows), ordering = attr(x, "ordering"))
  if (!is_indicator(x)) {
    return(taken(x))
  }
  x$factors <- lapply(x$factors, function(one) replace(one, "x", list(taken(one$x))))
  if (!is.null(x$slope)) {
    x$slope$x <- x$slope$x[rows]
  }
  x
}

# Every regressor with the sample's own coding, and so at least those that have these `names`.
stacked_terms <- function(stack, sample, names) {
  model <- sample$model
  # `feols()` reads `sunab()` by the order of the rows, which means nothing here.
  by_rules <- with_fields(model, list(dialect = sub("expanded", "fixest", model$dialect)))
  read <- function(expr, scope) read_variable(expr, scope, by_rules)
  variables <- Map(
    stacked_variable,
    model$variables,
    sample$variables,
    list(stack),
    list(sample),
    c(read)
  )
  scope <- replace(sample$scope, "n", length(stack$rows))
  stacked <- list(model = model, scope = scope, variables = variables)
  categories <- sample$categories
  for (i in which(reads_any(model$variables, stack$names) & lengths(categories) > 0)) {
    found <- sample_categories(replace(stacked, "variables", list(variables[i])))[[1]]
    categories[[i]] <- with_more_categories(categories[[i]], found)
  }
  columns <- suppressWarnings(build_terms(term_set(stacked, categories, "regressors")))
  if (!all(names %in% names(columns))) {
    # `feols()` codes the steps of a formula apart.
    coded <- suppressWarnings(columns_named(stacked, categories, names))
    columns[names(coded)] <- coded
  }
  for (name in setdiff(names, names(columns))) {
    fail_unmovable(name)
  }
  columns[union(names, names(columns))]
}

# A placebo can reach a cell that the sample lacks, such as a period that a treated cluster missed.
with_more_categories <- function(real, found) {
  real$categories <- Map(union, real$categories, found$categories %||% real$categories)
  real[c("seen", "used")] <- list(union(real$seen, found$seen), union(real$used, found$used))
  real
}

# A column for each level.
stacked_effect <- function(effect, stack, sample) {
  values <- function(expr) {
    stacked_variable(expr, sample$effects[[label_of(expr)]], stack, sample, evaluate)
  }
  key <- joint_key(lapply(effect$factors, values), list(scope = sample$scope))
  check_size(key$levels, key$levels * sample$scope$n)
  slope <- if (is.null(effect$slope)) 1 else as.double(values(effect$slope))
  lapply(seq_len(key$levels), function(level) slope * (key$code == level))
}

# At the `places` of the sample's `rows`, the stack must give the sample's own column. Otherwise the
# formula does not work row by row.
real_column <- function(x, name, places, rows, panel) {
  own <- panel$design$regressors[[name]]
  if (!all(is.finite(x)) || !isTRUE(all(x[places] == take_rows(own, rows)))) {
    fail_unmovable(name)
  }
  own %||% if (is.null(rows)) x[places] else on_data_rows(x[places], rows, panel$scope$n)
}
