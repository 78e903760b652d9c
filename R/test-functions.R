# Statistics that are R functions of the units-by-periods matrix of residuals.

# The `observed` values, and the `standardised` ones with a row per flip.
randomize_functions <- function(functions, panel, run, draws) {
  halves <- residual_matrices(panel, run$invariance, run$tile)
  unit_tile <- run$tile[unit_clusters(panel)][order(panel$design$layout$unit_code)]
  observed <- apply_functions(functions, halves$even + halves$odd, NULL)
  values <- matrix(0, min(2^length(run$flipped), draws + 1), length(observed))
  place <- match(unit_tile, run$flipped, length(run$flipped) + 1)
  request <- list(tiles = length(run$flipped), draws = draws, seed = run$seed, block = 0)
  cli::cli_progress_bar("Flipping tiles", total = nrow(values))
  flip <- 0
  while (flip < nrow(values)) {
    request$block <- request$block + 1
    signs <- rbind(matrix(call_core("signs", request, 1L)$signs, request$tiles), 1)
    for (column in seq_len(ncol(signs))) {
      flip <- flip + 1
      values[flip, ] <- apply_functions(
        functions,
        halves$even + signs[place, column] * halves$odd,
        observed
      )
      cli::cli_progress_update()
    }
  }
  standardise_functions(values, observed, functions, halves)
}

residual_matrices <- function(panel, invariance, tile) {
  if (as.double(panel$unit$levels) * panel$period$levels > limits$cells / 4) {
    fail("limit", "The matrix of residuals would be too large.", i = "Use a built-in statistic.")
  }
  rows <- panel$design$layout$offsets + 1L
  cells <- cbind(panel$unit$code[rows], panel$period$code[rows])
  empty <- matrix(
    NA_real_,
    panel$unit$levels,
    panel$period$levels,
    dimnames = list(value_labels(panel$unit$values), as.character(panel$period$values))
  )
  lapply(residual_halves(panel, invariance, tile), function(half) replace(empty, cells, half[rows]))
}

# `observed` is `NULL` in the first call, and later gives the number of values to expect.
apply_functions <- function(functions, residuals, observed) {
  when <- if (is.null(observed)) "the observed residuals" else "flipped residuals"
  values <- lapply(seq_along(functions), function(i) {
    value <- withCallingHandlers(functions[[i]](residuals), error = function(error) {
      fail(
        "statistic",
        sprintf("The statistic %s failed on %s.", ticked(names(functions)[i]), when),
        parent = error
      )
    })
    check_function_value(value, names(functions)[i], when, residuals)
  })
  values <- if (is.null(observed)) {
    unlist(stats::setNames(values, names(functions)))
  } else {
    unlist(values)
  }
  if (!is.null(observed) && length(values) != length(observed)) {
    fail(
      "statistic",
      "The statistic's number of values changed between flips.",
      i = "Return as many each time."
    )
  }
  values
}

check_function_value <- function(value, label, when, residuals) {
  if (is.numeric(value) && length(value) > 0 && all(is.finite(value))) {
    return(c(value))
  }
  fault <- if (is.atomic(value) && anyNA(value)) {
    "NA"
  } else {
    described(if (is.numeric(value)) value[!is.finite(value)] else value)
  }
  fail(
    "statistic",
    sprintf("The statistic %s returned %s on %s.", ticked(label), fault, when),
    i = paste(
      "It must return finite numbers.",
      if (anyNA(residuals)) "The residuals are NA in cells that are not used."
    )
  )
}

# Centring and scaling over all flips treats them alike, and so keeps the test exact.
standardise_functions <- function(values, observed, functions, halves) {
  centred <- sweep(values, 2, colMeans(values))
  deviation <- sqrt(colMeans(centred^2))
  # What moves less between flips than under a nudge of the tenth digit is rounding noise.
  residuals <- halves$even + halves$odd
  nudged <- apply_functions(
    functions,
    residuals * (1 + 1e-10 * sin(seq_along(residuals)^2)),
    observed
  )
  flat <- deviation <= pmax(0.01 * abs(nudged - observed), 1e-12 * apply(abs(values), 2, max))
  if (any(flat)) {
    fail(
      "degenerate",
      sprintf(
        "The statistic %s is degenerate: no flip changes it.",
        ticked(names(observed)[flat][1])
      ),
      i = "It must compare residuals in different tiles, as `statistic_score()` does."
    )
  }
  list(observed = observed, standardised = sweep(centred, 2, deviation, "/"))
}
