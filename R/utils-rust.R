# The one door to Rust. `request` is a named list; see src/rust/src/.
call_core <- function(routine, request, threads) {
  watcher <- new_watcher(routine, request[["draws"]])
  on.exit(watcher$close())
  run <- function() {
    .Call(wrap__run_routine, routine, request, threads, watcher$watch) %||% list(failure = "memory")
  }
  result <- run()
  # Rust must stop before a message is signalled, since a handler may leave the call.
  if (identical(result[["failure"]], "interrupted") && !is.null(watcher$foreseen())) {
    notify_slow(watcher$foreseen(), request$draws)
    result <- run()
  }
  if (identical(result[["failure"]], "memory")) {
    # R collects its garbage only when its own allocations fail.
    gc()
    result <- run()
  }
  switch(
    result[["failure"]] %||% "none",
    none = ,
    repeated_cell = ,
    unit_in_two_clusters = result,
    memory = fail_memory(),
    interrupted = watcher$resume(),
    fail_in_core(result)
  )
}

fail_in_core <- function(result) {
  switch(
    result$failure,
    no_convergence = fail(
      "convergence",
      "The fixed effects could not be removed to full precision.",
      i = "Drop effects or varying slopes that others nearly imply."
    ),
    too_many_neighbours = fail(
      "limit",
      sprintf("There are more than %s pairs of neighbours.", with_commas(result$numbers)),
      i = "Use a smaller `cutoff`."
    ),
    threads = fail("threads", paste0("Rust ", result$message, "."), i = "Use fewer `nthreads`."),
    fail_internal(result$message)
  )
}

# Rust calls `watch` on the main thread ten times a second. An interrupt, or an error such as
# a time limit, is held until Rust has stopped, and `resume` then raises it.
new_watcher <- function(routine, draws = NULL) {
  pace <- new_pace(!is.null(draws))
  bar <- NULL
  caught <- NULL
  owner <- environment()
  hold <- function(condition) {
    caught <<- condition
    FALSE
  }
  show <- function(share) {
    bar <<- bar %||%
      cli::cli_progress_bar(
        step_names[[routine]] %||% "Reading the panel",
        total = 100,
        format = "{cli::pb_spin} {cli::pb_name} {cli::pb_percent} [{cli::pb_elapsed}]",
        current = FALSE,
        auto_terminate = FALSE,
        .auto_close = FALSE,
        .envir = owner
      )
    cli::cli_progress_update(set = min(99, floor(100 * share)), id = bar, .envir = owner)
  }
  # An interrupt within cli would leave its bar half made, and closing that is an error.
  step <- function(share) {
    suspendInterrupts(show(share))
    Sys.sleep(0) # lets R notice an interrupt
    TRUE
  }
  list(
    watch = function(share) {
      tryCatch(step(share) && pace$goes_on(share), interrupt = hold, error = hold)
    },
    foreseen = pace$foreseen,
    close = function() if (!is.null(bar)) cli::cli_progress_done(id = bar),
    resume = function() if (inherits(caught, "error")) stop(caught) else rlang::interrupt()
  )
}

# Times a step of a routine that is `watched`. The first time that a step promises to be slow,
# `goes_on()` says no, and its seconds are then `foreseen()`.
new_pace <- function(watched, clock = function() proc.time()[["elapsed"]]) {
  start <- seconds <- NULL
  last <- Inf
  goes_on <- function(share) {
    if (share < last) {
      start <<- c(time = clock(), share = share)
    }
    last <<- share
    spent <- clock() - start[["time"]]
    whole <- spent / (share - start[["share"]])
    is_slow <- spent > 1 && is.finite(whole) && whole * (1 - share) > limits$patience
    if (!watched || !is.null(seconds) || !is_slow) {
      return(TRUE)
    }
    seconds <<- whole
    FALSE
  }
  list(goes_on = goes_on, foreseen = function() seconds)
}

notify_slow <- function(seconds, draws) {
  time <- if (seconds < 100) {
    counted(signif(seconds, 1), "second")
  } else {
    counted(round(seconds / 60), "minute")
  }
  notify(
    "slow",
    sprintf("These flips will take about %s.", time),
    i = sprintf("The time is in proportion to `draws`, which is %s.", with_commas(draws))
  )
}

step_names <- list(
  tile_sums = "Fitting tiles",
  residuals = "Fitting tiles",
  tile_scores = "Fitting tiles",
  sums_by_lag = "Fitting tiles",
  fit_serial = "Fitting the errors over time",
  shared_pieces = "Reducing tiles",
  shared_flips = "Flipping tiles",
  calibrate = "Calibrating",
  joint = "Flipping tiles",
  placebo_portions = "Removing the controls",
  placebo_lines = "Fitting placebos",
  instrument_set = "Flipping tiles",
  regions = "Choosing regions",
  test_tiles = "Choosing tiles",
  intervals = "Flipping tiles",
  test = "Flipping tiles",
  neighbours = "Finding neighbours",
  reduce = "Checking collinearity",
  least_squares = "Fitting OLS",
  wild = "Bootstrapping",
  widths = "Simulating widths"
)
