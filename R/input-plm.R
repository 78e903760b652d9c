# nolint start: object_name_linter. The generic is in another file.
#' @export
spec_from.plm <- function(fit, given, caller) {
  spec_from_outside(check_plm(fit), given, read_plm, environment(fit$formula), caller)
}
# nolint end

check_plm <- function(fit) {
  need_package("plm", "to read its models")
  if (inherits(fit, "summary.plm")) {
    fail(
      "unsupported",
      "The summary of a plm fit is not read: its errors do not say which depend on each other.",
      i = "Pass the fit itself, with `cluster`, or with `vcov = \"DK\"` for those of `vcovSCC()`."
    )
  }
  if (length(attr(fit$formula, "rhs")) > 1) {
    refuse_instruments()
  }
  if (!fit$args$model %in% c("within", "pooling", "fd")) {
    fail(
      "unsupported",
      sprintf("plm's \"%s\" model is not supported.", fit$args$model),
      x = "Its transformation of the data is not a regression with fixed effects.",
      i = "Use \"within\", \"pooling\" or \"fd\"."
    )
  }
  variables <- plm_variables(fit)
  check_fixed_design(variables[[1]], variables[-1])
  fit
}

# The model frame's terms have any dot expanded.
plm_variables <- function(fit) {
  term_variables(attr(fit$model, "terms") %||% stats::terms(fit))
}

# plm has lags and differences of its own, so the columns come from the fit. The data supply
# the order of rows, and any clusters and tiles.
read_plm <- function(fit, inputs, threads, env) {
  index <- unclass(attr(fit$model, "index"))
  inputs$columns <- c(pdata_index(inputs$data), renamed_by_plm(inputs$data))
  ids <- plm_ids(fit, inputs$data, names(data_columns(inputs)), env)
  inputs$columns <- c(inputs$columns, ids$columns)
  scope <- new_scope(new_model(fit$formula, "lm"), inputs, threads)
  check_has_columns(ids$names, names(scope$columns))
  ids <- lapply(ids$names, as.name)
  rows <- match(cell_keys_of(index[1:2]), cell_keys_of(lapply(ids, evaluate, scope)))
  if (anyNA(rows)) {
    mismatch("Some of the fit's units and periods are not in them.")
  }
  check_plm_frame(fit, scope, rows)
  differenced <- fit$args$model == "fd"
  if (differenced) {
    check_plm_order(index)
    rows <- rows[duplicated(index[[1]])]
  }
  form <- if (differenced) "fd" else "pooling"
  x <- stats::model.matrix(fit, model = form)
  terms <- setdiff(names(stats::coef(fit)), "(Intercept)")
  over_data <- function(values) on_data_rows(values, rows, scope$total)
  inputs$columns$.outcome <- over_data(plm::pmodel.response(fit, model = form))
  absorbed <- if (fit$args$model == "within") {
    ids[switch(fit$args$effect, individual = 1, time = 2, 1:2)]
  }
  inputs$panel.id <- inputs$panel.id %||% vapply(ids, label_of, "")
  inputs$fitted_rows <- rows
  inputs$regressors <- lapply(stats::setNames(nm = terms), function(term) over_data(x[, term]))
  inputs$weights <- over_data(if (differenced) fit$weights[duplicated(index[[1]])] else fit$weights)
  new_spec(plm_model(fit, absorbed), inputs)
}

# Rows that share a cell keep their order in plm, so they are told apart by a count.
cell_keys_of <- function(ids) {
  text <- lapply(unname(ids), function(x) as_utf8(as.character(x)))
  make.unique(do.call(paste, c(text, sep = "\r")), sep = "\r")
}

# plm makes the columns' names syntactic.
renamed_by_plm <- function(data) {
  names <- make.names(names(data), unique = TRUE)
  stats::setNames(.subset(data, seq_along(data)), names)[names != names(data)]
}

# The `names` of the unit and the time, and the `columns` that plm made up for them: given a unit
# alone it numbers that unit's rows, and given a count it cuts the rows into so many units.
plm_ids <- function(fit, data, columns, env) {
  names <- names(attr(fit$model, "index"))[1:2]
  stated <- if (!inherits(data, "pdata.frame")) plm_index(fit, env)
  made <- if (is.numeric(stated)) {
    row <- seq_len(nrow(data)) - 1
    periods <- nrow(data) %/% stated[1]
    list(row %/% periods + 1, row %% periods + 1)
  } else if (names[1] %in% columns && (length(stated) == 1 || !names[2] %in% columns)) {
    unit <- c(.subset(data, seq_along(data)), renamed_by_plm(data))[[names[1]]]
    list(NULL, stats::ave(seq_len(nrow(data)), unit, FUN = seq_along))
  } else {
    list(NULL, NULL)
  }
  is_made <- lengths(made) > 0
  names[is_made] <- utils::tail(make.unique(c(columns, names[is_made])), sum(is_made))
  list(names = names, columns = stats::setNames(made, names)[is_made])
}

# The argument `index` without any group, or `NULL` if it is gone.
plm_index <- function(fit, env) {
  index <- tryCatch(eval(fit$call$index, env), error = function(error) NULL)
  index[rlang::names2(index) != "group"]
}

check_plm_frame <- function(fit, scope, rows) {
  variables <- plm_variables(fit)
  panel_functions <- c(shift_functions, "Between", "Within", "Sum")
  for (i in seq_along(variables)) {
    plain <- length(calls_in(variables[[i]], panel_functions)) == 0
    if (plain && !any(all.vars(variables[[i]]) %in% names(attr(fit$model, "index")))) {
      ours <- take_rows(as_mismatch(evaluate(variables[[i]], scope)), rows)
      check_same(ours, .subset2(fit$model, i), ticked(variables[[i]]))
    }
  }
}

# plm sorts text times alphabetically, and then differences the wrong rows.
check_plm_order <- function(index) {
  times <- factor(levels(index[[2]]), levels(index[[2]]))
  if (is.unsorted(time_line(times, names(index)[2], orderless = 2)$position) && length(times) > 2) {
    fail(
      "unsupported",
      "plm took first differences with the times in alphabetical order.",
      i = "Give it the time as a number, and fit it again."
    )
  }
}

# What is printed. The regression itself is that of `plm_model()`.
plm_formula <- function(fit, absorbed) {
  formula <- stats::formula(fit$formula)
  if (length(absorbed) > 0) {
    formula[[3]] <- call("|", formula[[3]], join_calls(absorbed, "+"))
  }
  formula
}

plm_model <- function(fit, absorbed) {
  new_model(
    formula = plm_formula(fit, absorbed),
    dialect = "expanded",
    outcome = quote(.outcome),
    terms = stats::terms(if ("(Intercept)" %in% names(stats::coef(fit))) ~1 else ~0),
    effects = lapply(absorbed, function(id) list(factors = list(id)))
  )
}
