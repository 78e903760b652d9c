# The verbs for hypotheses swap periods by default, and `mosaic_feols()` does not. So a fitted model
# gets other numbers from them than its `mosaic_feols()` fit does.

notify_default_swaps <- function(verb, given, call, caller) {
  if (!inherits(given$model, c("fixest", "lm", "plm")) || !is.null(given$invariance)) {
    return()
  }
  arguments <- as.list(typed_call(call, caller))[-1]
  # `mosaic_ci()` and `mosaic_joint()` take a term in the place of the data.
  if (is.null(given$data) && !is.null(arguments$data)) {
    names(arguments)[names(arguments) == "data"] <- "term"
  }
  inner <- names(arguments) %in% c("model", "fml", "data", key_arguments, "vcov", "se", "ssc")
  names(arguments)[names(arguments) %in% c("model", "fml")] <- ""
  fit <- as.call(c(quote(mosaic_feols), arguments[inner]))
  other <- as.call(c(as.name(verb), fit, arguments[!inner & names(arguments) != "controls"]))
  notify(
    "swaps",
    "This uses only the changes within pairs of periods, and not all the variation that OLS uses.",
    i = sprintf("For the fit's own regression, run `%s`.", deparse1(other)),
    i = "Give `invariance` to silence this."
  )
}
