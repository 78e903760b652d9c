# OLS with the errors that a stated dependence asks for: what such results are set beside.

# The `estimate` and corrected `variance` of `terms`, and the `df` of their intervals.
dependent_ols <- function(panel, ssc, terms) {
  two_way <- panel$dependence$kind == "two_way"
  fit <- least_squares(panel, seq_along(term_names(panel)), isTRUE(ssc$K.exact), two_way)
  known <- which(!is.na(fit$estimate))
  found <- if (two_way) {
    two_way_variance(fit, known, panel, ssc)
  } else {
    variance_by_fixest(panel, known, ssc)
  }
  fit$variance[] <- 0
  fit$variance[known, known] <- found$variance
  list(
    estimate = fit$estimate[terms],
    variance = fit$variance[terms, terms, drop = FALSE],
    df = found$df
  )
}

# The two clustered variances less that of their crossing. As in fixest, negative eigenvalues are
# taken out.
two_way_variance <- function(fit, known, panel, ssc) {
  keys <- list(panel$cluster, panel$dependence$second)
  keys <- c(keys, list(cross_keys(keys, panel$keep, panel$threads)))
  levels <- vapply(keys, `[[`, 0L, "levels")
  rows <- panel$design$layout$offsets + 1L
  counts <- if (identical(ssc$G.df, "conventional")) levels else rep(min(levels), 3)
  weights <- c(1, 1, -1) * if (ssc$G.adj %||% TRUE) counts / (counts - 1) else 1
  influence <- fit$influence[, known, drop = FALSE]
  part <- function(key, weight) {
    request <- list(values = influence, code = key$code[rows], levels = key$levels)
    weight * crossprod(call_core("group_sums", request, panel$threads)$sums)
  }
  variance <- Reduce(`+`, Map(part, keys, weights))
  split <- eigen(variance, symmetric = TRUE)
  if (any(split$values < 0)) {
    variance <- split$vectors %*% (pmax(split$values, 0) * t(split$vectors))
  }
  unclustered <- corrected_error(
    replace(fit, "variance", list(matrix(1))),
    panel,
    utils::modifyList(as.list(ssc), list(G.adj = FALSE)),
    min(levels)
  )
  list(variance = variance * unclustered$value^2, df = unclustered$df)
}

# Conley's and Driscoll and Kraay's variances are fixest's, and are missing without it.
variance_by_fixest <- function(panel, known, ssc) {
  if (!requireNamespace("fixest", quietly = TRUE) || length(known) == 0) {
    return(list(variance = NA_real_, df = NA_real_))
  }
  defaults <- options(fixest_estimation = NULL)
  on.exit(options(defaults))
  dependence <- panel$dependence
  model <- model_for_fixest(panel, known)
  variables <- if (!is.null(dependence$time)) {
    list(time = time_key(panel, as_invariance("symmetry"))$code)
  } else {
    stats::setNames(rev(dependence$coords), c("lat", "lon"))
  }
  type <- as.call(c(as.name(dependence$kind), dependence$options))
  vcov <- eval(call("~", type, sum_of(names(variables))), asNamespace("fixest"))
  data <- new_frame(lapply(
    c(model$columns, variables),
    `[`,
    sort(panel$design$layout$offsets + 1L)
  ))
  variance <- with_context(
    suppressWarnings(stats::vcov(
      fixest::feols(
        model$formula,
        data,
        vcov = vcov,
        weights = ~w,
        ssc = ssc,
        fixef.rm = "none",
        notes = FALSE,
        nthreads = 1
      ),
      attr = TRUE
    )),
    "argument",
    sprintf("fixest could not compute the %s errors.", panel$labels$errors)
  )
  at <- match(model$terms, rownames(variance))
  list(variance = unclass(variance)[at, at], df = attr(variance, "df.t"))
}

# The panel's own columns under plain names, so that fixest has no notation to read.
model_for_fixest <- function(panel, known) {
  design <- panel$design
  terms <- ifelse(term_names(panel)[known] == "(Intercept)", "(Intercept)", paste0("x", known))
  columns <- c(stats::setNames(design$regressors[known], terms), list(y = panel$outcome))
  columns$w <- design$weights %||% rep(1, panel$scope$n)
  effects <- character()
  for (i in seq_along(design$effects)) {
    effect <- design$effects[[i]]
    columns[paste0(c("f", "s"), i)] <- list(effect$code, effect$slope %||% effect$code)
    effects[i] <- sprintf(if (is.null(effect$slope)) "f%d" else "f%1$d[[s%1$d]]", i)
  }
  constant <- if ("(Intercept)" %in% terms || length(effects) > 0) 1 else 0
  right <- call("+", constant, sum_of(setdiff(terms, "(Intercept)")) %||% 1)
  right <- join_calls(c(right, join_calls(lapply(effects, str2lang), "+")), "|")
  list(formula = eval(call("~", quote(y), right), baseenv()), columns = columns, terms = terms)
}

sum_of <- function(names) {
  join_calls(lapply(names, as.name), "+")
}
