# Treatments that cannot be given to other clusters, each refused by name.

check_in_model <- function(names, exprs, scope) {
  read <- unique(unlist(lapply(exprs, names_read)))
  absent <- setdiff(names, read)
  if (length(absent) > 0) {
    known <- if (is.null(names(scope$columns))) read else intersect(read, names(scope$columns))
    fail(
      c("treatment", if (length(absent) == length(names)) "no_regressor"),
      sprintf("The treatment %s is not in the model.", ticked(absent[1])),
      i = "Name the columns that the treatment's terms are made from, or add it to the formula.",
      i = if (length(known) > 0) sprintf("The model reads %s.", listed(ticked(known), 12))
    )
  }
}

check_has_period <- function(sample) {
  row <- first_missing(sample$ids$time, sample$keep)
  if (!is.na(row)) {
    time <- sample$ids$labels[2]
    fail(
      "panel",
      sprintf("The time %s is missing (NA) in row %d.", ticked(time), data_rows(sample$scope, row)),
      x = "A placebo's treatment in that row would be unknown.",
      i = sprintf("Fill it in, or leave such rows out with `subset = ~ !is.na(%s)`.", time)
    )
  }
}

check_one_value <- function(cells, period, names, panel) {
  cluster <- panel$cluster
  twice <- cells[anyDuplicated(
    cluster$code[cells] + as.double(cluster$levels) * period$code[cells]
  )]
  if (length(twice) == 0) {
    return(invisible())
  }
  timed <- !is.null(period$label)
  fail(
    "treatment",
    sprintf(
      "The treatment %s varies inside the cluster %s (%s)%s.",
      listed(ticked(names)),
      shown_value(cluster$values[cluster$code[twice]]),
      panel$labels$cluster,
      if (timed) paste(" in the period", shown_value(period$values[period$code[twice]])) else ""
    ),
    x = "A placebo gives a whole cluster another's treatment, period by period.",
    i = if (!timed) "If it changes with time, pass `panel.id = ~ unit + time`.",
    i = paste(
      "If only a group within the cluster is treated, write the term as a product, such as",
      "`treated:group`, and name only the cluster's part, as in `treatment = ~ treated`."
    ),
    i = "If it was assigned to smaller units, make those the `cluster`."
  )
}

check_lags_move <- function(lags, names, period, sample) {
  for (lag in lags) {
    others <- Filter(is.symbol, row_operands(lag, sample$scope))
    others <- lapply(others[!reads_any(others, names)], evaluate, sample$scope)
    rows <- which(period$code > 0)
    if (any(vapply(others, varies_within, NA, period$code, rows))) {
      fail_unmovable(label_of(lag))
    }
  }
}

check_clusters_differ <- function(names, differs) {
  if (!any(differs)) {
    fail(
      c("treatment", "no_regressor"),
      sprintf("The treatment %s is the same in all clusters of the sample.", listed(ticked(names))),
      i = "Name what tells the treated clusters from the others, and keep both in the sample."
    )
  }
}

check_commonest <- function(paths, names, panel) {
  if (sum(paths$path == 0) <= paths$rival) {
    fail(
      "treatment",
      sprintf("No path of %s over time is the commonest.", listed(ticked(names))),
      x = sprintf(
        "Placebos need untreated clusters that are alike, and no path has more than %s of the %s.",
        with_commas(paths$rival),
        counted(panel$cluster$levels, "cluster")
      ),
      i = "Name only the treatment, and give it one value, such as 0, in all untreated clusters.",
      i = "If most clusters are treated, use `mosaic_feols()`."
    )
  }
}

check_some_move <- function(count, names) {
  if (count == 0) {
    fail(
      c("treatment", "no_regressor"),
      sprintf("No regressor changes with the treatment %s.", listed(ticked(names))),
      i = "Put it among the regressors, before `|`."
    )
  }
}

fail_unmovable <- function(term) {
  fail(
    "treatment",
    sprintf("The term %s cannot be worked out for a placebo.", ticked(term)),
    x = "It reads other rows than its own, or is not finite under another cluster's treatment.",
    i = "Make the treatment's part of it a column, name that in `treatment`, and multiply with `:`."
  )
}

# A variable that only the period decides among the untreated clusters, and that is different in
# the treated ones, tells who is treated. It would stay behind when the treatment moves.
check_none_by_hand <- function(treatment, sample, panel) {
  variables <- unmoved_variables(treatment, sample)
  for (i in seq_along(variables)) {
    x <- variables[[i]]
    marked <- marked_clusters(x, treatment, panel)
    if (marked > 0 && !is_absorbed_mark(x, names(variables)[i], sample, panel)) {
      remedy <- by_hand_remedy(variables, i, treatment, sample, panel)
      report_by_hand(names(variables)[i], marked, sum(treatment$path > 0), remedy)
    }
  }
}

# Plain vectors, by their labels.
unmoved_variables <- function(treatment, sample) {
  model <- sample$model
  used <- unique(unlist(term_members(model$terms)))
  exprs <- read_expressions(model)
  moving <- reads_any(exprs, treatment$names)
  operands <- unique(unlist(lapply(Filter(is.call, exprs[moving]), row_operands, sample$scope)))
  operands <- operands[!reads_any(operands, treatment$names)]
  values <- c(
    c(sample$variables[used], sample$effects)[!moving],
    lapply(operands, evaluate, sample$scope)
  )
  labelled <- function(x, expr) {
    own <- if (is_indicator(x)) {
      vapply(c(x$factors, list(x$slope)[!is.null(x$slope)]), `[[`, "", "label")
    }
    vectors <- vectors_in(x)
    stats::setNames(vectors, own %||% rep(label_of(expr), length(vectors)))
  }
  vectors <- do.call(c, unname(Map(labelled, values, c(exprs[!moving], operands))))
  vectors[names(vectors) != toString(treatment$period$label)]
}

# The number of treated clusters in which `x` departs from what all the untreated ones share.
marked_clusters <- function(x, treatment, panel) {
  period <- treatment$period$code
  cells <- treatment$cells
  # One row of each cell clears most variables.
  if (varies_within(x, period, cells[treatment$path[panel$cluster$code[cells]] == 0])) {
    return(0)
  }
  rows <- which(period > 0)
  code <- match(x, x)
  departs <- code[rows] != code[treatment$donors[, 1]][period[rows]]
  clusters <- unique(panel$cluster$code[rows[departs]])
  if (all(treatment$path[clusters] > 0)) length(clusters) else 0
}

# A group's dummy, on its own, changes nothing beside effects that lie within clusters.
is_absorbed_mark <- function(x, label, sample, panel) {
  model <- sample$model
  groups <- c(
    lapply(term_members(model$terms), function(members) model$variables[members]),
    lapply(model$effects, function(effect) c(effect$factors, effect$slope))
  )
  own <- groups[vapply(groups, function(exprs) any(reads_any(exprs, label)), NA)]
  is_nested <- function(effect) {
    length(first_rows(list(effect, panel$cluster), sample)) == effect$levels
  }
  identical(unique(own), list(list(as.name(label)))) &&
    !varies_within(x, panel$cluster$code, which(panel$cluster$code > 0)) &&
    any(vapply(plain_effects(panel$design$effects), is_nested, NA))
}

# For the `i`-th of `variables`. One that varies within cells may be a product with another.
by_hand_remedy <- function(variables, i, treatment, sample, panel) {
  label <- names(variables)[i]
  follows <- function(others) {
    keys <- c(
      list(panel$cluster, treatment$period),
      lapply(others, function(x) joint_key(list(x), sample))
    )
    length(first_rows(keys, sample)) ==
      length(first_rows(c(keys, list(joint_key(variables[i], sample))), sample))
  }
  if (follows(list()) && label %in% names(sample$scope$columns)) {
    return(sprintf("Move it too, with `%s`.", treatment_code(c(treatment$names, label))))
  }
  few <- Filter(function(x) length(unique(x)) <= 20, variables[names(variables) != label])
  partner <- names(few)[Position(function(x) follows(list(x)), few)]
  sprintf(
    "Write it in the formula as a product with the treatment, such as `%s:%s`.",
    treatment$names[1],
    if (isTRUE(!is.na(partner))) partner else "x"
  )
}

# In only some of the treated clusters, it may be a control for something else that befell them.
report_by_hand <- function(label, marked, treated, remedy) {
  say <- if (marked == treated) fail else caution
  say(
    c("by_hand", "treatment"),
    sprintf("%s seems to be built from the treatment, and would not move with it.", ticked(label)),
    x = sprintf(
      "All untreated clusters agree in it, and it differs in %s.",
      if (marked == treated) {
        "every treated one"
      } else {
        sprintf("%d of the %d treated", marked, treated)
      }
    ),
    i = remedy,
    i = if (marked < treated) "If it is a control for something else, the result stands."
  )
}
