remembered <- new.env(parent = emptyenv())
remembered$specs <- new.env(parent = emptyenv())
remembered$added <- 0

remember <- function(spec) {
  formula <- spec$formula
  attributes(formula) <- list(class = "formula", .Environment = new.env(FALSE, globalenv()))
  key <- environment(formula)
  spec$chosen <- NULL
  # R copies a weak reference's value, data and all, unless it is an environment.
  box <- list2env(list(spec = spec), parent = emptyenv())
  assign(rlang::obj_address(key), rlang::new_weakref(key, box), remembered$specs)
  remembered$added <- remembered$added + 1
  if (remembered$added %% 1000 == 0) {
    gone <- unlist(eapply(remembered$specs, function(entry) is.null(rlang::wref_key(entry))))
    rm(list = names(which(gone)), envir = remembered$specs)
  }
  formula
}

remembered_spec <- function(fit) {
  key <- environment(fit$formula)
  entry <- remembered$specs[[rlang::obj_address(key)]]
  if (!is.null(entry) && identical(rlang::wref_key(entry), key)) rlang::wref_value(entry)$spec
}
