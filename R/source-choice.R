# The one choice of the pairing and of the regressors to drop. It reads the design alone.

# The sums under the better pairing, without the regressors that are `collinear`.
fit_design <- function(source, spec) {
  options <- pairings(as_invariance(spec$invariance), source$counts[["periods"]])
  fit <- function(dropped) {
    bounding_most(
      options,
      function(pairing) source$sums(pairing, spec$tiles, dropped),
      informative_tiles
    )
  }
  sums <- fit(NULL)
  # A regressor with variation of its own in some tile cannot be collinear in the whole.
  collinear <- if (any(colSums(sums$a) <= 1e-14 * sums$variation)) find_collinear(source)
  if (length(collinear) > 0) {
    sums <- fit(collinear)
  }
  if (sums$contrasts == 0) {
    fail_without_contrasts(sums$invariance)
  }
  notify_shift(sums$invariance, options)
  c(sums, list(collinear = c(source$collinear, collinear)))
}

# `fit()` of the first of `options`, unless that of the second bounds more terms.
# `informative()` counts a result's informative tiles by term.
bounding_most <- function(options, fit, informative) {
  bounded <- function(result) informative(result) >= tiles_needed()
  first <- fit(options[[1]])
  if (length(options) == 1 || all(bounded(first))) {
    return(first)
  }
  shifted <- fit(options[[2]])
  if (sum(bounded(shifted)) > sum(bounded(first))) shifted else first
}

notify_shift <- function(chosen, options) {
  if (!identical(chosen, options[[1]])) {
    notify(
      "pairing",
      "Shifted the pairing of periods, which bounds more of the regressors.",
      i = sprintf("`invariance = %s` pins this pairing.", invariance_code(chosen))
    )
  }
}

fail_without_contrasts <- function(invariance) {
  fail(
    "invariance",
    sprintf("No unit has both periods of any pair under %s.", ticked(invariance_code(invariance))),
    i = "Check `panel.id`, or use `invariance = \"symmetry\"`, which needs no pairs."
  )
}

find_collinear <- function(source) {
  if (length(source$terms) == 0) {
    return(NULL)
  }
  kept <- call_core("independent", source$reduce(), source$threads)$kept
  collinear <- setdiff(source$terms, source$terms[kept])
  if (length(collinear) > 0) {
    notify(
      "collinear",
      sprintf(
        "Dropped %s: collinear with the fixed effects or earlier regressors%s.",
        listed(ticked(collinear)),
        if (is.null(source$partitions)) "" else " in every partition"
      )
    )
  }
  collinear
}
