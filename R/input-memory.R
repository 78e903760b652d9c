# How a fit keeps its data while it is in memory, without taking them into a file.
#
# A fit's formula has an empty environment of its own. That environment keys a weak reference to
# the spec and its panel, which lives as long as the fit and which `saveRDS()` does not follow.

remembered <- new.env(parent = emptyenv())
remembered$specs <- new.env(parent = emptyenv())
remembered$added <- 0

# The formula for a fit to hold. A lean fit keeps nothing behind it.
remember <- function(spec) {
  formula <- spec$model$formula
  attributes(formula) <- list(class = "formula", .Environment = new.env(FALSE, globalenv()))
  if (!isTRUE(spec$recipe$lean)) {
    keep_while(environment(formula), spec)
  }
  formula
}

keep_while <- function(key, spec) {
  # R copies a weak reference's value, data and all, unless it is an environment.
  box <- list2env(list(spec = spec), parent = emptyenv())
  assign(rlang::obj_address(key), rlang::new_weakref(key, box), remembered$specs)
  remembered$added <- remembered$added + 1
  if (remembered$added %% 1000 == 0) {
    gone <- unlist(eapply(remembered$specs, function(entry) is.null(rlang::wref_key(entry))))
    rm(list = names(which(gone)), envir = remembered$specs)
  }
}

remembered_spec <- function(fit) {
  key <- environment(fit$formula)
  entry <- remembered$specs[[rlang::obj_address(key)]]
  if (!is.null(entry) && identical(rlang::wref_key(entry), key)) rlang::wref_value(entry)$spec
}
