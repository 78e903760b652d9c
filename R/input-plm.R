check_plm <- function(model) {
  need_package("plm", "to read its models")
  if (length(attr(model$formula, "rhs")) > 1) {
    refuse_instruments()
  }
  if (!model$args$model %in% c("within", "pooling", "fd")) {
    fail(
      "unsupported",
      sprintf("plm's \"%s\" model is not supported.", model$args$model),
      x = "Its transformation of the data is not a regression with fixed effects.",
      i = "Use \"within\", \"pooling\" or \"fd\"."
    )
  }
  variables <- as.list(attr(stats::terms(model), "variables"))[-1]
  check_fixed_design(variables[[1]], variables[-1])
  model
}

# plm has lags and differences of its own, so the columns come from the fit. The data supply
# the order of rows, and any clusters and tiles.
spec_from_plm <- function(model, given) {
  index <- unclass(attr(model$model, "index"))
  ids <- lapply(names(index)[1:2], as.name)
  given$columns <- pdata_index(given$data) %||% implied_time(given$data, names(index))
  scope <- new_scope(c(given, list(formula = model$formula, dialect = "lm")), NULL)
  cells <- function(unit, time) paste(as_utf8(as.character(unit)), as.character(time), sep = "\r")
  rows <- match(
    cells(index[[1]], index[[2]]),
    cells(evaluate(ids[[1]], scope), evaluate(ids[[2]], scope))
  )
  if (anyNA(rows)) {
    mismatch("Some of the fit's units and periods are not in them.")
  }
  check_plm_frame(model, scope, rows)
  differenced <- model$args$model == "fd"
  if (differenced) {
    check_plm_order(index)
    rows <- rows[duplicated(index[[1]])]
  }
  form <- if (differenced) "fd" else "pooling"
  x <- stats::model.matrix(model, model = form)
  terms <- setdiff(names(stats::coef(model)), "(Intercept)")
  over_data <- function(values) spread_over(values, rows, scope$total)
  given$columns$.outcome <- over_data(plm::pmodel.response(model, model = form))
  absorbed <- if (model$args$model == "within") {
    ids[switch(model$args$effect, individual = 1, time = 2, 1:2)]
  }
  given$panel.id <- given$panel.id %||% names(index)[1:2]
  c(
    given,
    list(
      formula = plm_formula(model, absorbed),
      dialect = "expanded",
      sample = rows,
      model = plm_model(model, absorbed),
      regressors = lapply(stats::setNames(nm = terms), function(term) over_data(x[, term])),
      weights = over_data(if (differenced) model$weights[duplicated(index[[1]])] else model$weights)
    )
  )
}

# Given only a unit, plm numbers its rows.
implied_time <- function(data, names) {
  if (names[1] %in% names(data) && !names[2] %in% names(data)) {
    stats::setNames(
      list(stats::ave(seq_len(nrow(data)), data[[names[1]]], FUN = seq_along)),
      names[2]
    )
  }
}

check_plm_frame <- function(model, scope, rows) {
  variables <- as.list(attr(stats::terms(model), "variables"))[-1]
  panel_functions <- c(shift_functions, "Between", "Within", "Sum")
  for (i in seq_along(variables)) {
    plain <- length(calls_in(variables[[i]], panel_functions)) == 0
    if (plain && !any(all.vars(variables[[i]]) %in% names(attr(model$model, "index")))) {
      ours <- take_rows(evaluate(variables[[i]], scope), rows)
      check_same(ours, .subset2(model$model, i), ticked(variables[[i]]))
    }
  }
}

# plm sorts text times alphabetically, and then differences the wrong rows.
check_plm_order <- function(index) {
  times <- factor(levels(index[[2]]), levels(index[[2]]))
  if (is.unsorted(time_line(times, names(index)[2])$position)) {
    fail(
      "unsupported",
      "plm took first differences with the times in alphabetical order.",
      i = "Give it the time as a number, and fit it again."
    )
  }
}

# What is printed. The regression itself is that of `plm_model()`.
plm_formula <- function(model, absorbed) {
  formula <- stats::formula(model$formula)
  if (length(absorbed) > 0) {
    formula[[3]] <- call("|", formula[[3]], join_calls(absorbed, "+"))
  }
  formula
}

plm_model <- function(model, absorbed) {
  list(
    outcome = quote(.outcome),
    variables = list(),
    terms = stats::terms(if ("(Intercept)" %in% names(stats::coef(model))) ~1 else ~0),
    effects = lapply(absorbed, function(id) list(factors = list(id)))
  )
}
