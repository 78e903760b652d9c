# nolint start: object_name_linter. The generic is in another file.
#' @export
spec_from.plm <- function(fit, given, caller) {
  spec_from_outside(check_plm(fit), given, read_plm, environment(fit$formula), caller)
}
# nolint end

check_plm <- function(fit) {
  need_package("plm", "to read its models")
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
  variables <- as.list(attr(stats::terms(fit), "variables"))[-1]
  check_fixed_design(variables[[1]], variables[-1])
  fit
}

# plm has lags and differences of its own, so the columns come from the fit. The data supply
# the order of rows, and any clusters and tiles.
read_plm <- function(fit, inputs, threads) {
  index <- unclass(attr(fit$model, "index"))
  ids <- lapply(names(index)[1:2], as.name)
  inputs$columns <- pdata_index(inputs$data) %||% implied_time(inputs$data, names(index))
  scope <- new_scope(new_model(fit$formula, "lm"), inputs, threads)
  cells <- function(unit, time) paste(as_utf8(as.character(unit)), as.character(time), sep = "\r")
  rows <- match(
    cells(index[[1]], index[[2]]),
    cells(evaluate(ids[[1]], scope), evaluate(ids[[2]], scope))
  )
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
  inputs$panel.id <- inputs$panel.id %||% names(index)[1:2]
  inputs$fitted_rows <- rows
  inputs$regressors <- lapply(stats::setNames(nm = terms), function(term) over_data(x[, term]))
  inputs$weights <- over_data(if (differenced) fit$weights[duplicated(index[[1]])] else fit$weights)
  new_spec(plm_model(fit, absorbed), inputs)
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

check_plm_frame <- function(fit, scope, rows) {
  variables <- as.list(attr(stats::terms(fit), "variables"))[-1]
  panel_functions <- c(shift_functions, "Between", "Within", "Sum")
  for (i in seq_along(variables)) {
    plain <- length(calls_in(variables[[i]], panel_functions)) == 0
    if (plain && !any(all.vars(variables[[i]]) %in% names(attr(fit$model, "index")))) {
      ours <- take_rows(evaluate(variables[[i]], scope), rows)
      check_same(ours, .subset2(fit$model, i), ticked(variables[[i]]))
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
