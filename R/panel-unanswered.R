refuse_unanswered_instruments <- function(panel) {
  if (!is.null(panel$instruments)) {
    fail(
      "unsupported",
      "Instrumental variables are not supported.",
      i = "The reduced form, with the instruments as regressors, can be analysed."
    )
  }
}
