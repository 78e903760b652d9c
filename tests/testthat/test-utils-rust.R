test_that("forked processes work after the parent has used threads", {
  skip_on_os("windows")
  data <- toy_panel(units = 5000, periods = 10)
  run <- function() confint(fit_toy(y ~ x + z | unit + time, data, nthreads = 2))
  expected <- run()
  job <- parallel::mcparallel(run())
  found <- parallel::mccollect(job, wait = FALSE, timeout = 60)
  if (is.null(found)) {
    tools::pskill(job$pid)
  }
  expect_identical(found[[1]], expected)
})

test_that("a panic becomes an R error", {
  expect_refusal(call_core("tile_sums", list(), 1L), "internal", "`design` is missing")
})

test_that("the default number of threads respects limits", {
  withr::local_options(mosaicpanel.nthreads = NULL)
  withr::local_envvar(OMP_THREAD_LIMIT = NA, `_R_CHECK_LIMIT_CORES_` = NA)
  of_sixteen <- function() thread_count(cores = 16L)
  expect_identical(of_sixteen(), 16L)
  withr::with_envvar(c(OMP_THREAD_LIMIT = 3), expect_identical(of_sixteen(), 3L))
  withr::with_envvar(c(`_R_CHECK_LIMIT_CORES_` = "TRUE"), expect_identical(of_sixteen(), 2L))
  withr::with_options(
    list(mosaicpanel.nthreads = 5),
    expect_identical(c(thread_count(), thread_count(3)), c(5L, 3L))
  )
})

# How `task` ends if it is interrupted `after` seconds from when it calls `started()`.
interrupted <- function(task, after) {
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
  if (session$poll_process(30000) == "timeout") {
    return("still running")
  }
  reply <- session$read()
  reply$error %||% reply$result
}

test_that("an interrupt stops a long call and leaves R usable", {
  skip_on_cran()
  skip_on_os("windows")
  skip_if_not_installed("callr")
  # `Sys.sleep()` would not tell, since it listens for the signal even where R does not.
  plain_r <- function(started) {
    spin <- function(until) {
      while (Sys.time() < until) {
        next
      }
    }
    tryCatch(c(started(), spin(Sys.time() + 3)), interrupt = function(e) "stopped")
  }
  skip_if(
    isTRUE(interrupted(plain_r, after = 0.2)),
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
  expect_identical(interrupted(long_call, after = 2), list("stopped", "mosaic_lm"))
})
