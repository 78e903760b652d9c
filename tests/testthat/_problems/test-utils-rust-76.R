# Extracted from test-utils-rust.R:76

# setup ------------------------------------------------------------------------
library(testthat)
test_env <- simulate_test_env(package = "mosaicpanel", path = "..")
attach(test_env, warn.conflicts = FALSE)

# prequel ----------------------------------------------------------------------
interrupted <- function(task, after, patience) {
  session <- callr::r_session$new(wait_timeout = 60000)
  withr::defer(session$kill())
  flag <- withr::local_tempfile()
  environment(task) <- globalenv()
  session$call(function(task, flag) task(function() file.create(flag)), list(task, flag))
  while (!file.exists(flag) && session$poll_process(50) == "timeout") {
    next
  }
  Sys.sleep(after)
  session$interrupt()
  if (session$poll_process(1000 * patience) == "ready") session$read()$result
}

# test -------------------------------------------------------------------------
skip_on_cran()
skip_on_os("windows")
skip_if_not_installed("callr")
plain_r <- function(started) {
    tryCatch(c(started(), Sys.sleep(3)), interrupt = function(e) "stopped")
  }
skip_if(
    isTRUE(interrupted(plain_r, after = 0.2, patience = 30)),
    "plain R ignores SIGINT here, as in a shell's background job"
  )
long_call <- function(started) {
    data <- data.frame(
      unit = rep(1:20000, 2),
      time = rep(1:2, each = 20000),
      x = rnorm(40000),
      y = rnorm(40000)
    )
    fit <- function(...) {
      mosaicpanel::mosaic_lm(y ~ x, data, panel.id = ~ unit + time, nthreads = 2, ...)
    }
    loadNamespace("mosaicpanel")
    started()
    stopped <- tryCatch(
      fit(tiles = "cluster", invariance = "symmetry", draws = 1e7),
      interrupt = function(e) "stopped"
    )
    list(stopped, class(fit()))
  }
expect_identical(interrupted(long_call, after = 2, patience = 10), list("stopped", "mosaic_lm"))
