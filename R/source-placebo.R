# The sample and the panel of a spec, for placebo assignments.

# Every control is kept. A fit may have dropped one in favour of a term that is about to move.
read_for_placebos <- function(spec) {
  inputs <- spec$inputs
  model <- spec$model
  threads <- spec$settings$threads
  if (!is.null(inputs$split)) {
    inputs$fitted_rows <- split_rows(inputs$split, model, inputs, threads)
  }
  if (!is.null(inputs$regressors)) {
    return(read_from_formula(model, inputs, threads))
  }
  sample <- read_sample(model, inputs, threads)
  check_rows_left(sample)
  sample$model$collinear <- NULL
  sample$categories <- sample_categories(sample)
  panel <- build_panel(sample, inputs, sample["categories"])
  check_several_clusters(panel$cluster$levels)
  list(sample = sample, panel = panel)
}

# A fit of plm brings its regressors ready made, and its formula must give the same ones.
read_from_formula <- function(model, inputs, threads) {
  theirs <- inputs$regressors
  inputs$regressors <- NULL
  formula <- model$formula
  formula[[3]] <- split_call(formula[[3]], "|")[[1]]
  own <- parse_formula(formula, "lm")
  own[c("outcome", "effects")] <- model[c("outcome", "effects")]
  spec <- new_spec(own, inputs, new_settings(nthreads = threads))
  read <- tryCatch(read_for_placebos(spec), mosaicpanel_error_variable = function(error) NULL)
  rows <- inputs$fitted_rows
  is_same <- function(name) {
    ours <- read$panel$design$regressors[[name]]
    isTRUE(all.equal(as.double(ours[rows]), theirs[[name]][rows]))
  }
  if (!all(vapply(names(theirs), is_same, NA))) {
    fail(
      "unsupported",
      "Placebos cannot follow plm's own lags and differences, or its index as a regressor.",
      i = "Pass a formula and the data. Lags are `l()`, and differences `d()`."
    )
  }
  read
}
