# Saves one result of each class in the current format, for tests/testthat/test-evidence-format.R.
# Usage: Rscript tools/make-fixtures.R

library(mosaicpanel)

set.seed(1)
fit <- mosaic_lm(wage ~ union + married | id + year, wages, panel.id = ~ id + year)
results <- list(
  fit = fit,
  summary = summary(fit),
  ci = mosaic_ci(fit, "union"),
  test = mosaic_test(fit, draws = 199),
  diagnosis = mosaic_diagnose(fit, splits = 3)
)
shared <- function(model, data, ...) suppressWarnings(mosaic_feols(model, data, ..., draws = 399))
study <- shared(homicide ~ sunab(adopted, year) | state + year, castle_laws)
weak <- shared(bought ~ age | village | peers ~ default, rice_insurance, cluster = ~hamlet)
by_state <- function(...) {
  shared(wage ~ unemployment | state + year, state_wages, panel.id = ~ state + year, ...)
}
few <- subset(castle_laws, !adopted %in% 2006:2008)
# Fits whose evidence takes each of its other forms.
fits <- list(
  values = shared(wage ~ union | id + year, wages),
  pieces = mosaic_feols(homicide ~ law + poverty | state + year, castle_laws),
  cohorts = study,
  instrument = weak,
  instruments = suppressMessages(shared(wage ~ 1 | id | exper ~ union + married, wages)),
  offsets = update(fit, invariance = invariance_local("tile")),
  gls = mosaic_gls(homicide ~ law | state + year, castle_laws, panel.id = ~ state + year),
  regions = by_state(tiles = tiles_space(~ lon + lat)),
  blocks = by_state(tiles = tiles_time()),
  two_way = by_state(cluster = ~ state + year),
  calibrated = by_state(tiles = tiles_space(~ lon + lat), calibrate = TRUE),
  poisson = mosaic_fepois(exp(homicide) ~ law | state + year, castle_laws, draws = 399),
  placebo = mosaic_placebo(homicide ~ law | state + year, few, treatment = ~law, draws = 399)
)
others <- list(
  joint = mosaic_joint(study, keep = "::-"),
  set = mosaic_ci(weak),
  combination = mosaic_ci(fit, c(union = 1, married = -1)),
  multi = shared(wage ~ sw(union, married) | id, wages),
  rejection = mosaic_test(by_state(), coords = ~ lon + lat, draws = 199),
  placebo = mosaic_ci(fits$placebo),
  side_by_side = mosaic_multi(GLS = fits$gls, Regions = fits$regions)
)
file <- sprintf("tests/testthat/fixtures/format-%d.rds", fit$format_version)
if (file.exists(file)) {
  stop(file, " exists, and stands for what users have saved. Raise the format version first.")
}
tidied <- lapply(results[names(results) != "summary"], tidy)
at_80 <- function(fit) suppressWarnings(confint(fit, level = 0.8))
saved <- list(
  results = results,
  tidied = tidied,
  at_80 = at_80(fit),
  fits = lapply(fits, function(fit) list(result = fit, at_80 = at_80(fit))),
  others = lapply(others, function(result) list(result = result, tidied = tidy(result)))
)
saveRDS(saved, file, compress = "xz")
