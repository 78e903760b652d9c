# A fit's `ols` has a row for each coefficient of an `i()` event study, and programs go by that. The
# row of its overall effect waits in `beside_mean` until it is asked for.

with_mean_apart <- function(fit, targets) {
  means <- names(Filter(function(target) !is.null(attr(target, "note")), targets))
  apart <- fit[["ols"]]$term %in% means
  if (any(apart)) {
    fit$beside_mean <- fit$ols[apart, ]
    fit$ols <- structure(new_frame(lapply(fit$ols, `[`, !apart)), errors = attr(fit$ols, "errors"))
  }
  fit
}

# The fit's `ols`, with a row for each of `terms`.
ols_for <- function(fit, terms) {
  ols <- fit[["ols"]]
  mean <- fit[["beside_mean"]]
  if (!is.null(ols) && any(mean$term %in% setdiff(terms, ols$term))) rbind(ols, mean) else ols
}
