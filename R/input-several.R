# Arguments that stand for several models, as those of single ones.

# A list of `given` arguments with one model each. It has names only if several were asked for.
single_models <- function(given, caller) {
  models <- models_in(given$model, given, caller)
  if (all(vapply(models, inherits, NA, "formula"))) {
    given[["fixef"]] <- NULL
  }
  samples <- split_samples(given)
  given[split_arguments] <- NULL
  cases <- expand.grid(model = seq_along(models), sample = seq_along(samples))
  one <- function(model, sample) {
    c(
      replace(given, "model", models[model]),
      if (!is.null(samples[[sample]])) list(sample = samples[[sample]])
    )
  }
  labels <- c(
    if (!is.null(names(samples))) list(names(samples)[cases$sample]),
    if (!is.null(names(models))) list(names(models)[cases$model])
  )
  singles <- Map(one, cases$model, cases$sample)
  if (length(labels) > 0) {
    stats::setNames(singles, make.unique(do.call(paste, c(labels, sep = "; "))))
  } else {
    singles
  }
}

# fixest's names, "sample.var: s; sample: a; lhs: y", are shortened to be like ours.
elements_of <- function(multi) {
  elements <- unclass(multi)[seq_along(multi)]
  labels <- gsub("sample.var: (.*?); sample: ", "\\1 = ", names(elements), perl = TRUE)
  labels <- gsub("(^|; )fixef: ", "\\1effects: ", gsub("(^|; )[lr]hs: ", "\\1", labels))
  stats::setNames(elements, sub("^[^;]* = Full sample", "Full sample", labels))
}

# For each sample its split, or `NULL` if there is none.
split_samples <- function(given) {
  stated <- picked(given, split_arguments)
  if (length(stated) == 0) {
    return(list(NULL))
  }
  check_split(given, names(stated))
  stated <- with_split_operators(c(list(by = given[["split"]] %||% given$fsplit), stated))
  scope <- whole_scope(new_model(given$model, "fixest"), given_inputs(given), 1L)
  categories <- split_categories(stated$by, scope, stated$split.keep, stated$split.drop)
  splits <- lapply(categories, function(category) list(by = stated$by, category = category))
  names(splits) <- paste(argument_label(rlang::quo_get_expr(stated$by), "split"), "=", categories)
  c(if (!is.null(given$fsplit)) list(`Full sample` = list(by = stated$by)), splits)
}

check_split <- function(given, stated) {
  fault <- if (sum(c("split", "fsplit") %in% stated) != 1) {
    "Exactly one of `split` and `fsplit` must say what to split by."
  } else if (!inherits(given$model, "formula")) {
    "A fitted model brings its own sample, and cannot be split."
  } else if (!is.data.frame(given$data)) {
    "A split needs `data` to be a data frame."
  }
  if (!is.null(fault)) {
    fail(
      "argument",
      fault,
      i = "Pass a formula, a data frame and `split = ~ group`, or make one call for each `subset`."
    )
  }
}

# `~ group %keep% "a"` and `~ group %drop% "a"`.
with_split_operators <- function(stated) {
  expr <- rlang::quo_get_expr(stated$by)
  env <- rlang::quo_get_env(stated$by)
  inner <- if (is_call(expr, "~", n = 1)) expr[[2]] else expr
  if (is_call(inner, c("%keep%", "%drop%"))) {
    name <- if (is_call(inner, "%keep%")) "split.keep" else "split.drop"
    stated[[name]] <- with_context(eval(inner[[3]], env), "argument", "Could not evaluate `split`.")
    stated$by <- rlang::new_quosure(call("~", inner[[2]]), env)
  }
  stated
}
