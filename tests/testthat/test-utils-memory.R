# Runs each verb in one R process whose address space is capped at `spare` MB beyond what it
# needs to hold the data. It prints how each call ended, and whether R still works afterwards.
capped_script <- function() {
  library(mosaicpanel)
  set.seed(1)
  data <- data.frame(unit = rep(1:10000, each = 10), time = 1:10, cluster = rep(1:20, each = 5000))
  data[c("y", "x", "z")] <- replicate(3, stats::rnorm(1e5), simplify = FALSE)
  data$f <- sample(100, 1e5, replace = TRUE)
  used <- gsub("\\D", "", grep("VmSize", readLines("/proc/self/status"), value = TRUE))
  cap <- 1024 * (as.numeric(used) + 1024 * as.numeric(commandArgs(TRUE)))
  system2("prlimit", c("--pid", Sys.getpid(), sprintf("--as=%.0f", cap)))
  run <- function(verb, ..., model = y ~ x + z + factor(f) | unit + time) {
    verb(model, data, panel.id = ~ unit + time, cluster = ~cluster, nthreads = 2, ...)
  }
  calls <- alist(
    lm = run(mosaic_lm, tiles = 1),
    feols = run(mosaic_feols, draws = 19),
    draws = run(mosaic_ci, "x", tiles = 20, model = y ~ x, draws = 2^20),
    joint = run(mosaic_joint, term = c("x", "z"), tiles = 2),
    test = run(mosaic_test, tiles = 2, draws = 19),
    residuals = run(mosaic_residuals, tiles = 1),
    tiles = run(mosaic_tiles, tiles = 2),
    plan = run(mosaic_plan, tiles = 1, invariance = "symmetry"),
    diagnose = run(mosaic_diagnose, term = "x", splits = 1, methods = "cluster"),
    instruments = run(mosaic_lm, tiles = 1, model = y ~ factor(f) | unit | x ~ z)
  )
  for (name in names(calls)) {
    ending <- tryCatch(class(suppressWarnings(eval(calls[[name]]))), error = class)
    cat(name, ending[1], "\n")
    gc()
  }
  cat("alive\n")
}

test_that("no cap on memory kills R, and running out is a classed error", {
  skip_on_cran()
  skip_if_not(nzchar(Sys.which("prlimit")) && file.exists("/proc/self/status"), "needs prlimit")
  script <- withr::local_tempfile(lines = deparse(body(capped_script)))
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep), R_TESTS = "")
  endings <- function(spare) {
    system2(file.path(R.home("bin"), "Rscript"), c(script, spare), stdout = TRUE, stderr = FALSE)
  }
  runs <- lapply(c(5, 150, 350, 8000), endings)
  for (run in runs) {
    expect_identical(run[11], "alive")
    expect_no_match(grep("_error_memory", run, value = TRUE, invert = TRUE), "[Ee]rror")
  }
  expect_match(runs[[1]][1:10], "mosaicpanel_error_memory")
  expect_no_match(runs[[4]], "[Ee]rror")
})

test_that("R's own failures to allocate get the class too", {
  expect_refusal(minding_memory(numeric(2^48)), "memory", "Reduce the rows")
})

test_that("only R's failures to allocate are taken for such, in any wording and language", {
  is_memory <- function(text) is_memory_error(simpleError(text))
  expect_true(is_memory("vector memory limit of 16.0 Gb reached, see mem.maxVSize()"))
  expect_true(is_memory("cannot allocate vector of size 781 Kb"))
  expect_false(is_memory("cannot allocate a unit to a tile"))
  folders <- list.files(system.file(package = "translations"), "^[a-z]{2}(_[A-Z]{2})?$")
  for (language in folders) {
    suppressWarnings(withr::with_language(language, {
      expect_true(is_memory_error(tryCatch(numeric(2^48), error = identity)), info = language)
      expect_false(is_memory_error(tryCatch(log("a"), error = identity)), info = language)
    }))
  }
})
