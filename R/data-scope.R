# A scope is the rows that `subset` selects, with what a formula can read there.
# It has `n` rows, which are `rows` of the data's `total` (`NULL` for all of them).

new_scope <- function(model, inputs, threads) {
  scope <- whole_scope(model, inputs, threads)
  scope$rows <- subset_rows(row_argument(inputs$subset, scope, "subset"), scope$total)
  scope$n <- if (is.null(scope$rows)) scope$total else length(scope$rows)
  scope
}

# Every row of the data, whatever `subset` says.
whole_scope <- function(model, inputs, threads) {
  columns <- data_columns(inputs)
  env <- environment(model$formula) %||% globalenv()
  total <- count_rows(inputs$data, model, env)
  whole <- list(columns = columns, env = env, total = total, n = total, threads = threads)
  whole$functions <- if (model$dialect != "lm") formula_functions(whole, inputs)
  whole
}

data_columns <- function(inputs) {
  data <- inputs$data
  if (inherits(data, "mosaic_partitions")) {
    fail(
      "unsupported",
      "Only `mosaic_lm()` and `mosaic_ci()` take partitioned data.",
      i = "Pass a data frame, such as one of the partitions."
    )
  }
  if (!is.null(data) && !is.data.frame(data)) {
    fail_argument("data", "a data frame", data)
  }
  c(.subset(data, seq_along(data)), inputs$columns %||% pdata_index(data))
}

count_rows <- function(data, model, env) {
  first <- c(model$outcome, model$variables)
  total <- if (!is.null(data)) {
    .row_names_info(data, 2L)
  } else if (length(first) > 0) {
    NROW(with_context(
      eval(first[[1]], env),
      "variable",
      sprintf("Could not evaluate %s.", ticked(first[[1]])),
      i = "Pass `data =`."
    ))
  }
  if (!isTRUE(total > 0)) {
    fail("empty", "`data` has no rows.", i = "Check how it was read or filtered.")
  }
  total
}

subset_rows <- function(subset, total) {
  if (is.null(subset)) {
    return(NULL)
  }
  rows <- if (is.logical(subset) && length(subset) %in% c(1, total)) {
    which(rep_len(subset, total))
  } else if (are_row_numbers(subset, total)) {
    sort(seq_len(total)[subset])
  } else {
    fail_argument("subset", "TRUE or FALSE for each row, or distinct row numbers", subset)
  }
  if (length(rows) == 0) {
    fail("empty", "`subset` selects no rows.", i = "Check its condition.")
  }
  rows
}

are_row_numbers <- function(x, total) {
  is.numeric(x) &&
    !anyDuplicated(x) &&
    all(abs(x) %in% seq_len(total)) &&
    length(unique(sign(x))) < 2
}
