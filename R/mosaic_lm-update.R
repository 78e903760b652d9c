#' @rdname mosaic_lm-methods
#' @param data,panel.id,cluster,weights,subset,invariance,tiles,controls,repeated,draws,nthreads
#'   Arguments of [mosaic_lm()] to change. `NULL` takes one away.
#' @param serial For a fit of [mosaic_gls()], its argument to change.
#' @export
update.mosaic_lm <- function(
  object,
  formula,
  ...,
  data,
  panel.id,
  cluster,
  weights,
  subset,
  invariance,
  tiles,
  controls,
  repeated,
  draws,
  conf.level = object$conf.level,
  nthreads,
  serial
) {
  minding_memory({
    given <- changed_arguments(environment())
    check_one_model(given)
    changes <- as.list(match.call())[-1]
    fit <- current_format(object)
    level <- check_level(conf.level %||% fit$conf.level)
    spec <- with_changes(recalled_for_update(fit, given, parent.frame()), given)
    call <- fit$call
    if (!is.null(given$formula)) {
      spec$model <- parse_formula(update_formula(spec$model$formula, given$formula), "fixest")
      call <- with_model(call, spec$model$formula)
    }
    changes[c("object", "formula")] <- NULL
    call[names(changes)] <- changes
    spec <- with_settings(spec, given, default_settings(verb_behind(spec, given)))
    report_fit(analyse(source_of(spec), spec$settings, new_goal(tail_of(level))), spec, level, call)
  })
}

verb_behind <- function(spec, given) {
  if (!is.null(spec$settings$serial)) {
    return(mosaic_gls)
  }
  if (!is.null(given$serial)) {
    fail("argument", "`serial` is for fits of `mosaic_gls()`.", i = "Pass this fit to that verb.")
  }
  if (spec$inputs$rules == "feols") mosaic_feols else mosaic_lm
}

changed_arguments <- function(frame) {
  given <- given_arguments(frame)
  given[passed_in(frame, "formula")] <- mget(passed_in(frame, "formula"), frame)
  removed <- setdiff(passed_in(frame, c(input_arguments, setting_arguments)), names(given))
  given[removed] <- list(NULL)
  given
}

recalled_for_update <- function(fit, given, caller) {
  # An offset can be added to any fit.
  settled <- setdiff(c("formula", "data", row_arguments), "offset")
  if (fit$recipe$dialect != "fixest" && any(settled %in% names(given))) {
    fail(
      "argument",
      "This fit took its formula and sample from a fitted model.",
      i = "Update that model, and pass it to the same function again."
    )
  }
  threads <- thread_count(given$nthreads)
  if (is.null(given$data)) {
    return(recall(fit, NULL, caller, threads, names(given)))
  }
  remembered_spec(fit) %||% spec_from_recipe(fit, given$data, caller, threads)
}
