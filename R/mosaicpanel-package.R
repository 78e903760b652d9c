#' @section Where to start:
#' Choose by your situation, before you see results. `vignette("mosaicpanel")` says what each
#' interval promises.
#'
#' | Situation | Use |
#' | --- | --- |
#' | Many independent clusters | [mosaic_feols()], and [mosaic_test()] to test them |
#' | About a dozen clusters | [mosaic_feols()] with `calibrate = TRUE` |
#' | One to five treated clusters | [mosaic_placebo()] |
#' | Shocks that are shared in space or in time | [tiles_space()] or [tiles_time()] |
#' | Counts or a binary outcome | [mosaic_fepois()] or [mosaic_feglm()] |
#' | An event study | [`band = TRUE`][mosaic_band] and [mosaic_joint()] |
#' | An exact interval for the short-run effect | The paper's [mosaic_lm()], or [mosaic_gls()] |
#' | A table for a paper | [mosaic_etable()] |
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
