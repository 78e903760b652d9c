# A method takes a fold, and gives each term's `estimate` and `std.error`, and its `lower` and
# `upper` bounds with a column for each of `overlap_alphas`.

fold_methods <- list(
  ols = function(fold) wald(fold$ols$estimate, homoskedastic_error(fold$ols)),
  cluster = function(fold) wald(fold$ols$estimate, clustered_error(fold$ols, fold$panel)),
  hac = function(fold) wald(fold$ols$estimate, driscoll_kraay_error(fold$ols, fold$panel)),
  wild = function(fold) wild_method(fold),
  local = function(fold) mosaic_method(fold, "local"),
  reversal = function(fold) mosaic_method(fold, "reversal"),
  symmetry = function(fold) mosaic_method(fold, "symmetry"),
  shared = function(fold) mosaic_method(fold, "symmetry", "shared"),
  shared_local = function(fold) mosaic_method(fold, "local", "shared"),
  shared_reversal = function(fold) mosaic_method(fold, "reversal", "shared")
)

resolve_methods <- function(methods) {
  methods <- if (is.function(methods)) list(methods) else methods
  if (length(methods) == 0 || !is.vector(methods)) {
    fail_argument("methods", "names of methods, or a list of names and functions", methods)
  }
  resolved <- do.call(c, unname(Map(resolve_method, methods, rlang::names2(methods))))
  own_names <- names(Filter(is.function, methods))
  if (anyDuplicated(names(resolved)) || any(own_names %in% names(fold_methods))) {
    fail(
      "argument",
      "Two of `methods` have the same name.",
      i = "Give each function a name of its own."
    )
  }
  resolved
}

resolve_method <- function(method, label) {
  if (is.function(method)) {
    return(stats::setNames(list(user_method(method)), if (nzchar(label)) label else "custom"))
  }
  unknown <- if (is.character(method)) setdiff(method, names(fold_methods)) else list(method)
  if (length(unknown) > 0) {
    known <- c(shown_value(names(fold_methods)), "functions")
    fail_argument("methods", listed(known, most = 12, last = "or"), unknown[[1]])
  }
  fold_methods[method]
}

wald <- function(estimate, error) {
  usable <- error$df > 0 & error$value > 0
  value <- replace(error$value, !usable | is.na(estimate), NA)
  margin <- outer(
    ifelse(is.na(value), Inf, value),
    stats::qt(1 - overlap_alphas / 2, max(error$df, 1))
  )
  list(estimate = estimate, std.error = value, lower = estimate - margin, upper = estimate + margin)
}

wild_method <- function(fold) {
  clusters <- fold$panel$cluster$levels
  draws <- fold$bootstraps %||% if (clusters <= 13) 9999 else 999
  found <- wild_bootstrap(
    fold$panel,
    match(fold$terms, term_names(fold$panel)),
    draws,
    overlap_alphas
  )
  width <- found$upper[, 1] - found$lower[, 1]
  c(found, list(estimate = fold$ols$estimate, std.error = width / (2 * stats::qnorm(0.975))))
}

# A regressor that is collinear in a fold is not dropped, since the others' coefficients would
# then mean something else than in the other fold.
mosaic_method <- function(fold, invariance, controls = "tile") {
  settings <- with_fields(fold$settings, list(invariance = invariance, controls = controls))
  source <- memory_source(fold$panel)
  sums <- suppressMessages(choose_sums(source, settings, goal = NULL, strict = FALSE))$sums
  evidence <- check_evidence(new_evidence(sums, settings$draws %||% 9999, settings$threads))
  evidence <- averaged(evidence, column_targets(fold$terms), settings$threads)
  flip_evidence(evidence, overlap_alphas / 2, settings$threads)
}

user_method <- function(method) {
  force(method)
  function(fold) {
    panel <- fold$panel
    rows <- data_rows(panel$scope, which(take_rows(panel$keep, panel$averaged$first)))
    found <- with_context(
      as_estimates(method(fold$data[rows, , drop = FALSE])),
      "method",
      "The function failed."
    )
    at <- match(fold$terms, found$term)
    wald(found$estimate[at], list(value = found$std.error[at], df = Inf))
  }
}

as_estimates <- function(result) {
  if (is.list(result) && all(c("term", "estimate", "std.error") %in% names(result))) {
    return(result)
  }
  if (inherits(result, "mosaic_lm")) {
    return(result$table)
  }
  if (!is.object(result) || is.data.frame(result)) {
    fail(
      "method",
      sprintf("The function returned %s.", described(result)),
      i = "Return a fitted model, or a data frame with `term`, `estimate` and `std.error`."
    )
  }
  estimate <- stats::coef(result)
  list(
    term = names(estimate),
    estimate = unname(estimate),
    std.error = unname(sqrt(diag(stats::vcov(result)))[names(estimate)])
  )
}

overlap_alphas <- c(0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
