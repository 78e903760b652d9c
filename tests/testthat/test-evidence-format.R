# Each fixture was saved by the release that introduced its format; see tools/make-fixtures.R.

test_that("results in every saved format open whole", {
  withr::local_pdf(NULL)
  for (version in seq_len(format_version)) {
    saved <- readRDS(test_path("fixtures", sprintf("format-%d.rds", version)))
    for (name in names(saved$tidied)) {
      expect_equal(tidy(saved$results[[name]])[names(saved$tidied[[name]])], saved$tidied[[name]])
      expect_invisible(plot(saved$results[[name]]))
    }
    for (result in saved$results) {
      expect_match(printed(result), "union.* 4,360 rows")
    }
    # Another level needs the flips again, from the saved seed.
    expect_equal(confint(saved$results$fit, level = 0.8), saved$at_80, tolerance = 1e-12)
    expect_equal(summary(saved$results$fit)$table, saved$results$summary$table)
    for (one in saved[["fits"]]) {
      expect_equal(quietly(confint(one$result, level = 0.8)), one$at_80, tolerance = 1e-9)
      expect_match(printed(one$result), "Guarantee")
    }
    for (one in saved[["others"]]) {
      expect_equal(tidy(one$result)[names(one$tidied)], one$tidied)
      expect_match(printed(one$result), "Mosaic")
    }
  }
})

test_that("a fit in the first format works with the verbs that came later", {
  fit <- readRDS(test_path("fixtures", "format-1.rds"))$results$fit
  today <- mosaic_lm(wage ~ union + married | id + year, wages, panel.id = ~ id + year)
  seeded <- function(code) withr::with_seed(1, code)
  expect_identical(seeded(mosaic_joint(fit))$p.value, seeded(mosaic_joint(today))$p.value)
  expect_equal(residuals(fit), residuals(today))
  expect_equal(coef(update(fit, controls = "shared")), coef(update(today, controls = "shared")))
})

test_that("a later format is refused", {
  fit <- readRDS(test_path("fixtures", "format-1.rds"))$results$fit
  fit$format_version <- format_version + 1L
  expect_refusal(confint(fit), "format", "later version")
})

test_that("fits that did not name their estimator keep it", {
  fits <- lapply(readRDS(test_path("fixtures", "format-3.rds"))$fits, `[[`, "result")
  names <- vapply(fits[c("offsets", "pieces", "gls")], function(x) current_format(x)$estimator, "")
  expect_identical(unname(names), c("lm", "feols", "gls"))
  expect_equal(coef(update(fits$gls, draws = 99)), coef(fits$gls))
  expect_equal(update(fits$pieces, draws = 99)$ols, fits$pieces$ols)
})
