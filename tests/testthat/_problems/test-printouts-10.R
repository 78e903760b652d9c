# Extracted from test-printouts.R:10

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
swaps <- mosaic_lm(homicide, castle_laws, panel.id = by_year)
ols <- mosaic_feols(homicide, castle_laws, panel.id = by_year, weights = ~population)
