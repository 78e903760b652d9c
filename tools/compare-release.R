# Builds a released commit, and compares its numbers with those of the installed checkout under
# one seed. A call that gave a result and no warning must give the same result. Calls that warned
# or failed may change, and are only counted.
# Usage: Rscript tools/compare-release.R regressions.rds [commit]

released <- "3177bcb"

# What that commit got wrong, by patterns for the calls' names. Empty it at each release.
corrected <- character()

# The library that holds `commit`, built once and then kept.
library_of <- function(commit) {
  library <- file.path(tools::R_user_dir("mosaicpanel", "cache"), commit)
  if (!dir.exists(file.path(library, "mosaicpanel"))) {
    source <- tempfile()
    archive <- tempfile(fileext = ".tar")
    dir.create(library, recursive = TRUE, showWarnings = FALSE)
    stopifnot(system2("git", c("archive", "-o", shQuote(archive), shQuote(commit))) == 0)
    utils::untar(archive, exdir = source)
    # Cargo goes by dates, and could take the checkout's compiled crates for the commit's.
    Sys.unsetenv("CARGO_TARGET_DIR")
    stopifnot(system2("R", c("CMD INSTALL", paste0("--library=", shQuote(library)), source)) == 0)
  }
  library
}

# Runs in a process of its own, with one version of the package.
numbers_of <- function(file) {
  library(mosaicpanel)
  table <- function(fit) tidy(fit, conf.int = TRUE)
  as_fitted <- function(model, ...) fixest::feols(model, ..., notes = FALSE)
  calls <- list(
    local = function(...) table(mosaic_lm(...)),
    reversal = function(...) table(mosaic_lm(..., invariance = "reversal")),
    symmetry = function(...) table(mosaic_lm(..., invariance = "symmetry")),
    level = function(...) confint(mosaic_lm(..., invariance = "symmetry", tiles = 8), level = 0.8),
    fitted = function(...) table(mosaic_lm(do.call(as_fitted, list(...)), data = list(...)$data)),
    interval = function(...) tidy(mosaic_ci(..., term = 1, null.value = 0.1, alternative = "less")),
    test = function(...) mosaic_test(...)[c("statistic", "p.value", "min.p", "parts")],
    tiles = function(...) mosaic_tiles(...),
    residuals = function(...) mosaic_residuals(...),
    plan = function(...) as.data.frame(mosaic_plan(...)),
    diagnosis = function(...) tidy(mosaic_diagnose(..., term = 1, splits = 2, draws = 199))
  )
  # These take the regression's own terms: those of `sunab()` and of instruments too.
  as_feols <- function(model, ...) mosaic_feols(model, ..., draws = 399)
  reported <- c("table", "ols", "conf.set", "first.stage", "support")
  with_terms <- list(
    feols = function(..., terms) unclass(as_feols(...))[reported],
    feols_fitted = function(..., terms) {
      table(as_feols(do.call(as_fitted, list(...)), list(...)$data))
    },
    feols_local = function(..., terms) table(as_feols(..., invariance = "local")),
    feols_level = function(..., terms) confint(as_feols(...), terms, level = 0.8),
    feols_att = function(..., terms) tidy(as_feols(...), conf.int = TRUE, agg = "att"),
    feols_sum = function(..., terms) {
      tidy(mosaic_ci(as_feols(...), stats::setNames(seq_along(terms), terms)))
    },
    feols_plan = function(..., terms) {
      as.data.frame(mosaic_plan(as_feols(...), invariance = "symmetry"))
    },
    summary = function(..., terms) {
      summary(mosaic_lm(..., invariance = "symmetry"))[c("table", "comparison")]
    },
    att = function(..., terms) tidy(mosaic_ci(..., term = "ATT", invariance = "symmetry")),
    joint = function(..., terms) tidy(mosaic_joint(..., term = terms, invariance = "symmetry")),
    joint_local = function(..., terms) tidy(mosaic_joint(..., term = terms))
  )
  attempt <- function(call, case, ...) {
    arguments <- c(list(model = case$formula), case[c("data", "panel.id", "cluster", "weights")])
    warned <- FALSE
    note <- function(warning) {
      warned <<- TRUE
      invokeRestart("muffleWarning")
    }
    set.seed(1)
    value <- tryCatch(
      suppressMessages(withCallingHandlers(do.call(call, c(arguments, list(...))), warning = note)),
      error = function(error) NULL
    )
    list(value = value, promised = !warned && !is.null(value))
  }
  one_case <- function(case) {
    results <- c(lapply(calls, attempt, case), lapply(with_terms, attempt, case, terms = case$term))
    # These never warn, but they follow the default fit, which may change where it did.
    for (name in c("tiles", "residuals", "plan")) {
      results[[name]]$promised <- results[[name]]$promised && results$local$promised
    }
    results
  }
  unlist(lapply(readRDS(file), one_case), recursive = FALSE)
}

arguments <- commandArgs(trailingOnly = TRUE)
if (is.na(arguments[1])) {
  stop("Pass the file of regressions; see CONTRIBUTING.md.")
}
commit <- c(arguments[-1], released)[1]
# The release's numbers are kept for as long as these calls, the regressions and fixest stay the
# same. Without fixest, the calls that need it fail and promise nothing.
fixest <- if (requireNamespace("fixest", quietly = TRUE)) format(utils::packageVersion("fixest"))
key <- rlang::hash(list(deparse(numbers_of), unname(tools::md5sum(arguments[1])), fixest))
kept <- file.path(library_of(commit), paste0(key, ".rds"))
if (!file.exists(kept)) {
  saveRDS(callr::r(numbers_of, list(arguments[1]), libpath = c(dirname(kept), .libPaths())), kept)
}
before <- readRDS(kept)
after <- callr::r(numbers_of, list(arguments[1]), libpath = c("build/library", .libPaths()))

# The largest relative difference of any number. The order of a sum may change its last digits, so
# a number near zero is measured against a thousandth of the largest in its vector.
difference <- function(old, new) {
  # A result may gain a subclass, as long as it keeps its old classes.
  if (is.object(old) && identical(utils::tail(class(new), length(class(old))), class(old))) {
    class(new) <- class(old)
  }
  if (identical(old, new)) {
    return(0)
  }
  if (!identical(sorted_attributes(old), sorted_attributes(new)) || length(old) != length(new)) {
    return(Inf)
  }
  if (is.list(old)) max(mapply(difference, old, new)) else relative_gap(old, new)
}

sorted_attributes <- function(x) attributes(x)[sort(names(attributes(x)))]

relative_gap <- function(old, new) {
  open <- is.finite(old)
  if (!is.double(old) || !is.double(new) || !identical(old[!open], new[!open])) {
    return(Inf)
  }
  gaps <- abs(new - old)[open] / pmax(abs(old[open]), 1e-3 * max(abs(old[open])))
  if (anyNA(gaps)) Inf else max(gaps)
}

differences <- mapply(function(old, new) difference(old$value, new$value), before, after)
same <- differences <= 1e-6
promised <- vapply(before, `[[`, NA, "promised")
cat(sprintf(
  "%d calls, %d with a result in %s. Of the %d without a warning, %d differ.\n",
  length(same),
  sum(!vapply(before, function(call) is.null(call$value), NA)),
  commit,
  sum(promised),
  sum(promised & !same)
))
cat(sprintf(
  "%d of them agree in every bit, and the rest to %.0e.\n",
  sum(promised & differences == 0),
  max(differences[promised & same])
))
changed <- names(same)[promised & !same]
cause <- function(call) corrected[vapply(names(corrected), grepl, NA, call)][1]
causes <- vapply(changed, cause, "")
known <- !is.na(causes) & commit == released
cat(sprintf("Corrected: %s, as %s.\n", changed[known], causes[known]), sep = "")
cat(sprintf("DIFFERS: %s, by %.0e\n", changed[!known], differences[changed[!known]]), sep = "")
cat(sprintf("%d calls that warned or failed have changed.\n", sum(!promised & !same)))
quit(status = !all(known))
