#' @rdname mosaic_lm-methods
#' @param data,panel.id,cluster,weights,subset,invariance,tiles,controls,repeated,draws,nthreads
#'   Arguments of [mosaic_lm()] to change. `NULL` takes one away.
#' @param serial For a fit of [mosaic_gls()], its argument to change.
#' @param calibrate For a fit of [mosaic_feols()], its argument to change: `TRUE` or `FALSE`.
#' @param treatment,scale For a fit of [mosaic_placebo()], its arguments to change.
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
  serial,
  treatment,
  scale,
  calibrate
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
    verb <- estimator_of(fit)$verb
    check_settings_taken(given, verb)
    spec <- with_settings(spec, given, default_settings(verb), follows = TRUE)
    if (!is.null(estimator_of(fit)$fit)) {
      return(estimator_of(fit)$fit(spec, list(call = call, level = level)))
    }
    analysis <- tile_and_sum(read_source(spec), spec$settings, new_goal(tail_of(level)))
    report_fit(flip_fit(analysis, spec, level), analysis, spec, list(call = call))
  })
}

check_settings_taken <- function(given, verb) {
  stated <- names(Filter(length, picked(given, setting_arguments)))
  for (name in setdiff(stated, names(formals(verb)))) {
    takes <- function(other) name %in% names(formals(other))
    verbs <- sort(Filter(takes, grep("^mosaic_", getNamespaceExports(topenv()), value = TRUE)))
    fail(
      "argument",
      sprintf("`%s` is for fits of %s.", name, listed(ticked(paste0(verbs, "()")), last = "or")),
      i = "Pass this fit to that verb."
    )
  }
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
