# The model to fit where an effect changes with time: a sentence, and then any lines of code.

# A `fit` whose check rejects says so, and keeps the `advice` for its first such term.
with_advice <- function(fit, analysis, spec, call) {
  dynamics <- fit[["dynamics"]]
  if (!any(dynamics$rejects)) {
    return(fit)
  }
  notify(
    "dynamics",
    changing_line(dynamics),
    i = "GLS then estimates a short-run effect. Print the fit to see what to use instead."
  )
  term <- dynamics$term[changing_terms(dynamics)[1]]
  panel <- analysis$source$panel
  by_lag <- analysis$sums$gls$adoptions[[term]]
  written <- written_term(term, spec$model$formula)
  refit <- function(change, data = NULL) refit_code(change, data, spec, panel, call)
  fit$advice <- if (is.null(by_lag)) {
    lags_advice(term, written, panel, refit)
  } else {
    event_advice(term, written, panel, refit, code_of(spec$recipe$data), seen_lags(by_lag))
  }
  fit
}

# The code is not wrapped, so that it can be copied.
print_advice <- function(fit) {
  if (!is.null(fit[["advice"]])) {
    cat_wrapped(paste(changing_line(fit$dynamics), fit$advice[1]))
    writeLines(c(sprintf("    %s", fit$advice[-1]), ""))
  } else if (any(fit$dynamics$rejects)) {
    cat_wrapped(paste(changing_line(fit$dynamics), "Print the fit to see what to use instead."))
  }
}

# `NULL` where `expr` holds a value that is too large to write out.
code_of <- function(expr) {
  if (is.language(expr) && identical(compact_call(expr), expr)) {
    code <- deparse1(expr, backtick = TRUE)
    if (!grepl("`<", code, fixed = TRUE)) code
  }
}

# The operand of `formula` that gives the column `term` and no other, or `NULL`.
written_term <- function(term, formula) {
  operands <- split_call(split_call(without_parentheses(formula[[3]]), "|")[[1]], "+")
  own <- Find(function(operand) label_of(operand) == gsub("TRUE(:|$)", "\\1", term), operands)
  if (!is.null(own) && length(calls_in(own, c("l", "f", "d", "i"))) == 0) own
}

# Code that fits the model again after a `change` of its formula, or `NULL`. A fit that came from
# another package cannot be updated, so its call is written out.
refit_code <- function(change, data, spec, panel, call) {
  if (spec$model$dialect == "fixest") {
    return(code_of(rlang::call2("update", quote(fit), change, !!!c(data = data))))
  }
  labels <- unlist(panel$labels[c("unit", "time", "cluster")])
  plain <- all(labels %in% names(panel$scope$columns)) && is.null(panel$dependence)
  if (spec$model$dialect == "expanded" && plain) {
    keys <- lapply(labels, as.name)
    arguments <- c(
      list(
        panel.id = call("~", call("+", keys$unit, keys$time)),
        cluster = call("~", keys$cluster)
      ),
      picked(spec$recipe, row_arguments),
      picked(as.list(call), c("serial", "tiles", "repeated"))
    )
    formula <- update_formula(spec$model$formula, eval(change))
    attributes(formula) <- NULL
    code_of(rlang::call2("mosaic_gls", formula, data %||% spec$recipe$data, !!!arguments))
  }
}

# `refit` is the line that fits the `study`.
introduced <- function(refit, what) {
  opening <- if (startsWith(refit, "update")) "With this result as `fit`, use" else "Use"
  sprintf("%s %s instead:", opening, what)
}

# How many of the first five lags enough tiles see to bound their mean.
seen_lags <- function(by_lag) {
  tiles <- colSums(by_lag[, -ncol(by_lag), drop = FALSE] != 0)
  min(5, sum(cumprod(tiles >= min(tiles[1], max(tiles_needed(), tiles[1] / 2)))))
}

event_advice <- function(term, written, panel, refit, data, lags) {
  mean <- sprintf("the mean effect of the first %s", counted(lags, "period"))
  since <- as.name(utils::tail(make.unique(c(names(panel$scope$columns), "since")), 1))
  timing <- if (!is.null(written)) since_code(term, written, panel, lags)
  study <- refit(bquote(. ~ . - .(written) + i(.(since), ref = -1)), quote(timed))
  if (is.null(timing) || is.null(data) || is.null(study)) {
    return(paste(
      "Use an event study instead: put `i(since, ref = -1)` in its place, where `since` counts the",
      sprintf("periods since adoption and is otherwise -1. `mosaic_ci()` then gives %s", mean),
      sprintf("with `term = %s`.", mean_code("since", lags))
    ))
  }
  c(
    introduced(study, paste("an event study and", mean)),
    sprintf("timed <- within(%s, %s <- {", data, as.character(since)),
    paste0("  ", timing),
    "})",
    paste("study <-", study),
    sprintf("mosaic_ci(study, %s)", mean_code(as.character(since), lags))
  )
}

mean_code <- function(since, lags) {
  sprintf("setNames(rep(1 / %d, %d), paste0(\"%s::\", 0:%d))", lags, lags, since, lags - 1)
}

# Code for the periods since adoption, from -1 to `lags`, or `NULL` where it would not be plain.
since_code <- function(term, written, panel, lags) {
  ids <- panel$labels[c("unit", "time")]
  rows <- panel$design$layout$offsets + 1L
  values <- panel$design$regressors[[term]][rows]
  time <- period_code(panel$period$values, code_of(as.name(ids$time)))
  if (is.null(time) || !all(ids %in% names(panel$scope$columns)) || !all(values %in% 0:1)) {
    return(NULL)
  }
  on <- code_of(
    if (is_call(written, ":")) call("(", join_calls(split_call(written, ":"), "*")) else written
  )
  unit <- code_of(as.name(ids$unit))
  units <- panel$unit$code[rows]
  c(
    sprintf(".start <- ave(ifelse(%s %%in%% 1, %s, Inf), %s, FUN = min)", on, time, unit),
    if (!all(units %in% units[values == 0])) {
      sprintf(".start[!%s %%in%% %s[%s %%in%% 0]] <- -Inf", unit, unit, on)
    },
    sprintf("pmin(pmax(%s - .start, -1), %d)", time, lags)
  )
}

# Code that counts periods, given the `times` in their order and the code for their column.
period_code <- function(times, column) {
  if (is.numeric(times) && !is.object(times) && all(diff(times) == 1)) {
    column
  } else if (!is.unsorted(xtfrm(times))) {
    sprintf("as.integer(factor(%s))", column)
  }
}

# Lags use up a unit's first periods, and GLS needs three.
lags_advice <- function(term, written, panel, refit) {
  lags <- seq_len(min(2, max(diff(panel$design$layout$unit_start)) - 3))
  plain <- !is.null(written) && label_of(written) == term && isTRUE(panel$period$regular)
  added <- lapply(as.double(lags), function(lag) call("l", written, lag))
  study <- if (plain && length(lags) > 0) {
    refit(call("~", quote(.), join_calls(c(quote(.), added), "+")))
  }
  if (is.null(study)) {
    return("Add its lags and give `mosaic_ci()` the sum of their terms, or use `mosaic_feols()`.")
  }
  terms <- c(term, vapply(added, label_of, ""))
  c(
    introduced(study, paste("its lags and the effect after", counted(length(lags), "more period"))),
    paste("study <-", study),
    sprintf("mosaic_ci(study, c(%s))", toString(paste(shown_value(terms), "= 1")))
  )
}
