# The panel behind a formula or a fit. `...` are fields of the inputs.
built_panel <- function(model, data = NULL, ..., panel.id = ids, blind = FALSE) {
  spec <- spec_from(model, list(data = data, threads = 1L, recipe = list()), parent.frame())
  inputs <- with_fields(spec$inputs, list(..., panel.id = panel.id))
  build_panel(read_sample(spec$model, inputs, 1L, blind), inputs)
}

# The rows of the data that a panel uses.
panel_rows <- function(panel) {
  data_rows(panel$scope, which(panel$keep %||% rep(TRUE, panel$scope$n)))
}

# The regressors in those rows.
panel_matrix <- function(panel) {
  do.call(cbind, panel$design$regressors)[panel$keep %||% TRUE, , drop = FALSE]
}

# A fit that finds its data wherever it is passed.
feols_of <- function(formula, data, ...) {
  skip_if_not_installed("fixest")
  # Beside factors, `feols()` looks for its own `i()` and `l()` on the search path.
  withr::local_package("fixest")
  call <- as.call(c(quote(fixest::feols), formula, quote(data), list(..., notes = FALSE)))
  quietly(eval(call))
}

# Symmetry with one tile is OLS, so the fit and the renamed call must both give what feols() does.
expect_like_feols <- function(formula, data, ..., panel.id = ids) {
  fit <- feols_of(formula, data, ..., panel.id = panel.id, fixef.rm = "none", fixef.tol = 1e-10)
  pooled <- function(...) quietly(mosaic_lm(..., invariance = "symmetry", tiles = 1))
  for (ours in list(pooled(fit), pooled(formula, data, ..., panel.id = panel.id))) {
    expect_equal(coef(ours), fit$coefficients, tolerance = 1e-6)
    expect_identical(nobs(ours), nobs(fit))
  }
}

# `obs()` declines a lean fit, which still knows its rows.
feols_rows <- function(fit) {
  fit$lean <- NULL
  fixest::obs(fit)
}
