#' @rdname mosaic_lm-methods
#' @export
update.mosaic_lm <- function(object, formula, ...) {
  changes <- match.call(expand.dots = FALSE)$...
  given <- changed_arguments(...)
  level <- check_level(given$conf.level %||% object$conf.level)
  given$conf.level <- NULL
  given$formula <- if (!missing(formula)) formula
  spec <- recalled_for_update(object, given, parent.frame())
  call <- object$call
  if (!missing(formula)) {
    given$formula <- call$model <- update_formula(spec$formula, formula)
  }
  call[names(changes)] <- changes
  fit_intervals(with_defaults(with_changes(spec, object, given)), level, call)
}

changed_arguments <- function(...) {
  capture <- mosaic_lm
  body(capture) <- quote(c(
    given_arguments(environment()),
    if (!missing(conf.level)) list(conf.level = conf.level)
  ))
  given <- capture(...)
  # `weights = NULL` and its kind take a setting away.
  removed <- names(Filter(rlang::quo_is_null, rlang::enquos(...)))
  given[removed] <- list(NULL)
  given
}

recalled_for_update <- function(fit, given, caller) {
  if (
    fit$recipe$dialect != "fixest" &&
      any(c("formula", "data", "weights", "subset") %in% names(given))
  ) {
    fail(
      "argument",
      "This fit took its formula and sample from a fitted model.",
      i = "Update that model, and pass it to `mosaic_lm()` again."
    )
  }
  threads <- thread_count(given$nthreads)
  if (is.null(given$data)) {
    return(recall(fit, NULL, caller, threads, names(given)))
  }
  replace(remembered_spec(fit) %||% spec_from_recipe(fit, given$data, caller), "threads", threads)
}
