# A fit's recipe is the expressions that find its inputs again when it does not keep them.

recipe_of <- function(spec, panel) {
  recipe <- spec$recipe
  stated <- list(
    panel.id = panel_id_of(spec$inputs),
    cluster = spec$inputs$cluster,
    tiles = spec$settings$tiles
  )
  if (inherits(stated$tiles, "mosaic_grouping")) {
    stated$tiles <- grouping_call(stated$tiles)
    stated$tiles[[1]] <- call("::", quote(mosaicpanel), stated$tiles[[1]])
  }
  small <- vapply(stated, function(x) is.language(x) || (is.atomic(x) && length(x) <= 2), NA)
  recipe[names(stated)[small]] <- stated[small]
  recipe$controls <- spec$settings$controls
  split <- spec$inputs$split
  recipe$split <- if (!is.null(split)) rlang::quo_get_expr(split$by)
  recipe$split_category <- split$category
  # Only those that differ from their defaults, to keep the fit small.
  options <- picked(spec$inputs, input_options)
  options <- options[!mapply(identical, options, new_inputs()[names(options)])]
  if (isTRUE(recipe[["outside"]]) && isTRUE(panel$dropped["singleton"] == 0)) {
    options$fixef.rm <- "none"
  }
  recipe <- c(lapply(recipe, compact_call), list(dialect = spec$model$dialect, options = options))
  recipe$as_fitted <- spec$model$as_fitted
  recipe$steps <- spec$model$steps
  recipe$serial <- spec$settings$serial
  recipe$calibrate <- if (isTRUE(spec$settings$calibrate)) TRUE
  recipe$treatment <- spec$settings$treatment
  recipe$scale <- spec$settings$scale
  recipe$rows <- packed_rows(spec, panel)
  recipe
}

# The rows of another package's fit, as compressed bits, where its call does not explain them.
packed_rows <- function(spec, panel) {
  rows <- spec$inputs$fitted_rows
  panel <- if (!is.null(rows)) rowwise_panel(panel)
  same_subset <- is.null(spec$inputs$subset) == is.null(spec$recipe$subset)
  by_call <- panel$dropped[names(panel$dropped) != "perfect"]
  explained <- is.null(rows) || (same_subset && panel$used + sum(by_call) == panel$scope$n)
  if (!explained) {
    total <- panel$scope$total
    bits <- packBits(replace(logical(8 * ceiling(total / 8)), rows, TRUE))
    list(total = total, bits = memCompress(bits, "gzip"))
  }
}

unpacked_rows <- function(packed, data) {
  if (isTRUE(NROW(data) == packed$total)) {
    which(as.logical(rawToBits(memDecompress(packed$bits, "gzip"))))
  }
}

spec_from_recipe <- function(fit, data, caller, threads) {
  recipe <- fit$recipe
  lazy <- function(expr) if (!is.null(expr)) rlang::new_quosure(expr, caller)
  inputs <- given_inputs(c(
    list(data = data %||% data_from_recipe(recipe, caller)),
    lapply(picked(recipe, key_arguments), eval, caller),
    lapply(picked(recipe, row_arguments), lazy),
    recipe[["options"]],
    if (!is.null(recipe[["split"]])) {
      list(sample = list(by = lazy(recipe[["split"]]), category = recipe$split_category))
    }
  ))
  inputs$fitted_rows <- unpacked_rows(recipe[["rows"]], inputs$data)
  inputs$unordered <- is_unordered(fit$invariance, fit)
  model <- parse_formula(structure(fit$formula, .Environment = caller), recipe$dialect)
  model$as_fitted <- recipe[["as_fitted"]]
  model$steps <- recipe[["steps"]]
  new_spec(
    model = if (model$dialect == "lm") absorb_large_factors(model, inputs, threads) else model,
    inputs = inputs,
    settings = new_settings(
      invariance = if (!is.null(fit$tiles)) fit$invariance,
      tiles = eval(recipe$tiles, caller) %||% fit$tiles,
      controls = recipe[["controls"]] %||% fit$controls,
      draws = fit$draws,
      serial = recipe[["serial"]],
      calibrate = recipe[["calibrate"]],
      treatment = recipe[["treatment"]],
      scale = recipe[["scale"]],
      estimator = fit$estimator
    ),
    recipe = picked(recipe, c("data", "cluster", row_arguments, "lean", "outside"))
  )
}

data_from_recipe <- function(recipe, caller) {
  data <- tryCatch(eval(recipe$data, caller), error = identity)
  if (!is.null(data) && !is.data.frame(data) && !inherits(data, "mosaic_partitions")) {
    fail(
      c("no_data", "data"),
      "This fit does not hold its data: it is lean, or was saved or made in another process.",
      x = sprintf("Its call names them %s, and no such data frame is here.", ticked(recipe$data)),
      i = "Pass them as `data =`."
    )
  }
  data
}
