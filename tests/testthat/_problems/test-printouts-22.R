# Extracted from test-printouts.R:22

# setup ------------------------------------------------------------------------
library(testthat)
test_env <- simulate_test_env(package = "mosaicpanel", path = "..")
attach(test_env, warn.conflicts = FALSE)

# prequel ----------------------------------------------------------------------
homicide <- homicide ~ law + poverty | state + year
wage <- wage ~ unemployment | state + year
by_year <- ~ state + year

# test -------------------------------------------------------------------------
withr::local_seed(1)
expect_snapshot({
    swaps <- mosaic_lm(homicide, castle_laws, panel.id = by_year)
    swaps
    summary(swaps)
    mosaic_ci(swaps, "law", alternative = "greater")
    update(swaps, invariance = "symmetry")
    update(swaps, invariance = "reversal", controls = "shared")
  })
expect_snapshot({
    ols <- mosaic_feols(homicide, castle_laws, panel.id = by_year, weights = ~population)
    ols
    summary(ols)
    mosaic_ci(ols, c(law = 1, poverty = -1))
  })
