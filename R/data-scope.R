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
  whole$partition <- inputs$partition
  as_feols <- model$dialect == "expanded" || rules_of(inputs)$rewrites
  whole$functions <- if (model$dialect != "lm") formula_functions(whole, inputs, as_feols)
  whole
}

data_columns <- function(inputs) {
  data <- inputs$data
  if (inherits(data, "mosaic_partitions")) {
    fail(
      "unsupported",
      "Only `mosaic_lm()`, `mosaic_ci()` and `mosaic_joint()` take partitioned data.",
      i = "Pass a data frame, such as one of the partitions."
    )
  }
  if (is.matrix(data) && is.numeric(data) && !is.null(colnames(data))) {
    data <- as.data.frame(data)
  }
  if (!is.null(data) && !is.data.frame(data)) {
    fail_argument("data", "a data frame", data)
  }
  c(.subset(data, seq_along(data)), inputs$columns %||% pdata_index(data))
}

count_rows <- function(data, model, env) {
  first <- c(model$outcome, model$variables)
  total <- if (!is.null(data)) {
    if (is.matrix(data)) nrow(data) else .row_names_info(data, 2L)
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
  subset <- if (is.numeric(subset)) subset[!is.na(subset)] else subset
  rows <- if (is.logical(subset) && length(subset) %in% c(1, total)) {
    which(rep_len(subset, total))
  } else if (are_row_numbers(subset, total)) {
    which(replace(logical(total), subset, TRUE))
  } else {
    fail_argument("subset", "TRUE or FALSE for each row, or distinct row numbers", subset)
  }
  if (length(rows) == 0) {
    fail("empty", "`subset` selects no rows.", i = "Check its condition.")
  }
  rows
}

are_row_numbers <- function(x, total) {
  if (!is.numeric(x) || length(x) == 0) {
    return(is.numeric(x))
  }
  ends <- range(x)
  one_sign <- ends[1] >= 1 || ends[2] <= -1
  distinct <- !is.unsorted(x, strictly = TRUE) || !anyDuplicated(x)
  one_sign && max(abs(ends)) <= total && (is.integer(x) || are_whole(x)) && distinct
}
