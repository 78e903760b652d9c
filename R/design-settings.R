# The settings say how a panel is analysed. One that a verb does not have is `NULL`.
new_settings <- function(
  invariance = NULL, # as it was given: some verbs take several
  tiles = NULL,
  controls = NULL, # "tile" or "shared"
  draws = NULL,
  serial = NULL, # for GLS over time: "auto", or `rho` and `noise`
  calibrate = NULL, # `TRUE` chooses the ranks of shared flips on the design
  treatment = NULL, # for placebo assignments: the names of its columns
  scale = NULL, # whether placebos are scaled
  estimator = NULL, # its name; see `new_estimator()`
  nthreads = NULL, # as it was given
  threads = thread_count(nthreads)
) {
  tiles <- if (!is.null(tiles)) check_tiles(tiles)
  controls <- if (!is.null(controls)) check_choice(controls, "controls", names(ways_of_controls))
  draws <- if (!is.null(draws)) check_count(draws, "draws", most = limits$draws)
  serial <- if (!is.null(serial)) check_serial(serial)
  calibrate <- if (!is.null(calibrate)) check_flag(calibrate, "calibrate")
  treatment <- if (!is.null(treatment)) check_treatment(treatment)
  scale <- if (!is.null(scale)) check_flag(scale, "scale")
  new_record("settings", environment())
}

# The arguments that are settings. A fit hands them on to the next verb.
setting_arguments <- c(
  "invariance",
  "tiles",
  "controls",
  "draws",
  "serial",
  "calibrate",
  "treatment",
  "scale"
)

# The arguments that turn the `old` settings into the `new` ones.
setting_code <- function(new, old) {
  changed <- function(name) !identical(new[[name]], old[[name]])
  c(
    if (changed("invariance")) paste("invariance =", invariance_code(new$invariance)),
    if (changed("controls")) paste("controls =", shown_value(new$controls)),
    if (changed("tiles")) paste("tiles =", shown_value(new$tiles))
  )
}
