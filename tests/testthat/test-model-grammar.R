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
  installed <- utils::packageVersion("fixest")
  # A change in fixest is ours to follow, and should not fail the package on CRAN.
  if (installed != attr(answers, "fixest")) {
    skip_on_cran()
  }
  versions <- paste("Stored with fixest", attr(answers, "fixest"), "and now fitted with", installed)
  for (i in which(lengths(answers) > 1)) {
    fit <- grammar_feols(grammar_case(grammar_seeds[i]))
    answer <- c(answers[[i]]["formula"], feols_answer(fit))
    expect_answer(pooled_fit(fit), answer)
    expect_equal(answer, answers[[i]], tolerance = 1e-6, info = versions)
  }
})

# All of a fit's own coefficients, by names that do not depend on the order within an interaction.
own_coefficients <- function(fit) {
  found <- if (inherits(fit, "fixest")) {
    fit$coefficients
  } else if (!is.null(fit)) {
    quietly(coef(fit, agg = if (!is.null(fit$facts$cohorts)) FALSE))
  }
  names <- plain_names(sub("^period::", "year::", names(found)))
  stats::setNames(as.double(found), names)[order(names)]
}

test_that("steps, models without an intercept and sunab() are those of feols(), one by one", {
  skip_if_not_installed("fixest")
  for (seed in c(1:12, 16, 30, 61, 82, 558)) {
    case <- stepwise_case(seed)
    ols <- suppressWarnings(grammar_feols(case))
    expected <- lapply(if (inherits(ols, "fixest")) list(ols) else as.list(ols), own_coefficients)
    renamed <- c(list(case$formula, case$data, fixef.rm = "none"), case$arguments)
    for (arguments in list(renamed, list(ols, case$data))) {
      fits <- quietly(do.call(mosaic_feols, c(arguments, cluster = ~id, draws = 9)))
      found <- lapply(unname(listed_fits(list(fits))), own_coefficients)
      expect_equal(found, unname(expected), tolerance = 1e-5, info = deparse1(case$formula))
    }
  }
})

test_that("a step that feols() codes in its own way gets its plain meaning, and a warning", {
  data <- toy_panel()
  said <- warning_text(fits <- fit_toy(y ~ x + sw0(x:g) | unit, data), "notation")
  expect_match(said, "`x:ga` is no column here.* without steps")
  expect_same_fit(fits[[2]], fit_toy(y ~ x + x:g | unit, data))
  expect_silent(fit_toy(y ~ g + csw(x, z) | unit, data))
  fit <- quietly(mosaic_feols(y ~ x + sw0(x:g) | unit, data))[[2]]
  expect_identical(residuals(unserialize(serialize(fit, NULL))), residuals(fit))
})

test_that("a fit whose estimates are not those of its model is refused", {
  data <- toy_panel(holes = 0.4)
  ols <- feols_of(y ~ x + z | unit + time, data)
  fit <- quietly(mosaic_feols(ols))
  expect_identical(check_reproduced(fit, ols), fit)
  ols$coefficients[["z"]] <- ols$coefficients[["z"]] + 0.01
  expect_refusal(check_reproduced(fit, ols), "unreadable", "`z` could not be reproduced")
})
