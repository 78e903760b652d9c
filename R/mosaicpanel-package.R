#' @section Where to start:
#' [mosaic_test()] tests whether a regression's clusters are independent. [mosaic_feols()] gives
#' intervals for the estimates of `feols()`, and [mosaic_gls()] and the paper's [mosaic_lm()] give
#' exact ones for short-run effects. [tiles_space()] and [tiles_time()] allow for shocks that
#' clusters share. `vignette("mosaicpanel")` says which to report.
#'
#' @section Threads:
#' The number of threads is `nthreads`, or else `options(mosaicpanel.nthreads = )`, or else
#' the cores that [parallelly::availableCores()] finds. That count respects containers and
#' job schedulers, and is capped by `OMP_THREAD_LIMIT`, and at two under `R CMD check`.
#' Results do not depend on it.
#'
#' @section Conditions:
#' Errors inherit from `mosaicpanel_error`, warnings from `mosaicpanel_warning` and messages
#' from `mosaicpanel_message`. Each also has a class for its cause, such as
#' `mosaicpanel_error_unsupported` or `mosaicpanel_warning_unbounded`.
#'
#' @section Size limits:
#' A call is refused beyond 10 million draws, 2,000 regressors, or a billion numbers in the
#' columns that factors and interactions expand to. Fixed effects do not count. Shared controls
#' have a limit of their own; see [mosaic_lm()]. A call that runs out of memory usually ends in an
#' error of class `mosaicpanel_error_memory`. It cannot where the system kills the process, and a
#' tight cap on the address space, such as `ulimit -v`, may still end R.
#'
#' @keywords internal
#' @useDynLib mosaicpanel, .registration = TRUE
#' @importFrom rlang %||% is_call is_string
#' @importFrom stats coef confint fitted formula nobs residuals update vcov
"_PACKAGE"

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance
