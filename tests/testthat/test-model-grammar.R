answers <- readRDS(test_path("fixtures", "fixest-answers.rds"))

# A formula differs from `feols()` in two names: it calls an `i()` of one column by its level, and
# not by its call, and it keeps the "TRUE" that `model.matrix()` gives a condition.
expect_answer <- function(fit, answer, exact_names = TRUE) {
  estimates <- coef(fit)
  if (!exact_names) {
    called <- grepl("^i\\(", names(answer$estimates))
    names(estimates)[called] <- names(answer$estimates)[called]
    names(estimates) <- sub("(I\\(z > 0\\))TRUE", "\\1", names(estimates))
    names(answer$estimates) <- sub("(I\\(z > 0\\))TRUE", "\\1", names(answer$estimates))
  }
  expect_equal(estimates, answer$estimates, tolerance = 1e-6, info = answer$formula)
  rows <- which(!is.na(quietly(mosaic_residuals(fit))))
  expect_identical(rows, as.integer(answer$rows), info = answer$formula)
}

pooled_fit <- function(...) {
  quietly(mosaic_lm(..., invariance = "symmetry", tiles = 1))
}

test_that("random formulas give the terms, rows and coefficients that feols() gave", {
  fitted <- which(lengths(answers) > 1)
  expect_gt(length(fitted), 0.9 * length(grammar_seeds))
  for (i in fitted) {
    case <- grammar_case(grammar_seeds[i])
    expect_identical(deparse1(case$formula), answers[[i]]$formula)
    fit <- do.call(pooled_fit, c(list(case$formula, case$data), case$arguments))
    expect_answer(fit, answers[[i]], exact_names = FALSE)
  }
})

test_that("random fits of feols() are read as they were fitted, and as they are stored", {
  skip_if_not_installed("fixest")
  for (i in which(lengths(answers) > 1)) {
    fit <- grammar_feols(grammar_case(grammar_seeds[i]))
    answer <- c(answers[[i]]["formula"], feols_answer(fit))
    expect_answer(pooled_fit(fit), answer)
    if (attr(answers, "fixest") == utils::packageVersion("fixest")) {
      expect_equal(answer, answers[[i]], tolerance = 1e-6)
    }
  }
})
