# Saves one result of each class in the current format, for tests/testthat/test-utils-format.R.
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
file <- sprintf("tests/testthat/fixtures/format-%d.rds", fit$format_version)
if (file.exists(file)) {
  stop(file, " exists, and stands for what users have saved. Raise the format version first.")
}
tidied <- lapply(results[names(results) != "summary"], tidy)
saveRDS(
  list(results = results, tidied = tidied, at_80 = confint(fit, level = 0.8)),
  file,
  compress = "xz"
)
