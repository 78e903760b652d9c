thread_count <- function(nthreads = NULL, cores = available_cores()) {
  nthreads <- nthreads %||% getOption("mosaicpanel.nthreads")
  if (!is.null(nthreads)) {
    return(check_count(nthreads, "nthreads", most = 1024))
  }
  limit <- suppressWarnings(as.integer(Sys.getenv("OMP_THREAD_LIMIT")))
  checking <- !tolower(Sys.getenv("_R_CHECK_LIMIT_CORES_")) %in% c("", "false")
  min(cores, if (isTRUE(limit >= 1)) limit, if (checking) 2L)
}

# Counting cores takes longer than a small fit, so each process does it once.
available_cores <- local({
  known <- list()
  function() {
    if (!identical(known$process, Sys.getpid())) {
      known <<- list(process = Sys.getpid(), cores = as.integer(parallelly::availableCores()))
    }
    known$cores
  }
})
