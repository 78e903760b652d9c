withr::local_seed(1)

# What users read. A change to these snapshots is a change to the product: read it as they would.

homicide <- homicide ~ law + poverty | state + year
wage <- wage ~ unemployment | state + year
by_year <- ~ state + year

test_that("each estimator prints its fit, its summary and one term", {
  withr::local_seed(1)
  swaps <- mosaic_lm(homicide, castle_laws, panel.id = by_year)
  ols <- mosaic_feols(homicide, castle_laws, panel.id = by_year, weights = ~unemployment)
  gls <- mosaic_gls(homicide, castle_laws, panel.id = by_year)
  expect_snapshot({
    swaps
    summary(swaps)
    mosaic_ci(swaps, "law", alternative = "greater")
    update(swaps, invariance = "symmetry")
    update(swaps, invariance = "reversal", controls = "shared")
  })
  expect_snapshot({
    ols
    summary(ols)
    mosaic_ci(ols, c(law = 1, poverty = -1))
  })
  expect_snapshot({
    gls
    summary(gls)
    mosaic_ci(gls, "law")
    mosaic_joint(gls)
  })
  expect_snapshot({
    mosaic_multi(swaps, ols, gls)
    glance(mosaic_multi(swaps, ols, gls))
    mosaic_extralines(swaps, ols, gls, keep = "law")
  })
})

test_that("regions, blocks and two-way clusters say what is flipped", {
  withr::local_seed(1)
  expect_snapshot({
    regions <- mosaic_feols(wage, state_wages, tiles = tiles_space(~ lon + lat))
    regions
    head(mosaic_tiles(regions), 3)
    mosaic_lm(wage, state_wages, panel.id = by_year, tiles = tiles_time())
    mosaic_feols(wage, state_wages, cluster = ~ state + year)
  })
})

test_that("event studies and instruments print", {
  withr::local_seed(1)
  expect_snapshot({
    study <- mosaic_feols(homicide ~ sunab(adopted, year) | state + year, castle_laws, draws = 999)
    mosaic_ci(study, "att")
    mosaic_joint(study, keep = "::-[2-4]$")
  })
  expect_snapshot({
    mosaic_feols(bought ~ age | village | peers ~ default, rice_insurance, cluster = ~hamlet)
    mosaic_feols(wage ~ 1 | id | exper ~ union + married, wages, draws = 399)
  })
})

test_that("the test, the plan and the diagnosis print", {
  withr::local_seed(1)
  expect_snapshot({
    mosaic_test(wage, state_wages, panel.id = ~ state + year, coords = ~ lon + lat)
    mosaic_plan(homicide ~ law | state + year, castle_laws, panel.id = by_year)
    mosaic_diagnose(homicide, castle_laws, panel.id = by_year, term = "law", splits = 3)
  })
})

test_that("the commonest warnings name a cause and a remedy", {
  withr::local_seed(1)
  few <- adoption_panel(treated = 3, starts = 5)
  at_once <- adoption_panel(treated = 12, starts = 5)
  model <- y ~ d | unit + time
  expect_snapshot({
    mosaic_feols(model, few)
    fit <- mosaic_lm(model, at_once, panel.id = ids, invariance = invariance_local(0))
    fit <- mosaic_lm(model, at_once, panel.id = ids, tiles = 3)
    fit <- mosaic_feols(model, at_once, draws = 19)
    fit <- mosaic_feols(y ~ d + x + I(2 * x) | unit + time, at_once)
    test <- mosaic_joint(y ~ x + z | unit + time, at_once, panel.id = ids, tiles = 3)
  })
  expect_snapshot(error = TRUE, {
    mosaic_joint(model, at_once, panel.id = ids, tiles = "cluster")
    mosaic_test(y ~ x | unit + time, at_once, panel.id = ids, statistic = statistic_covariance())
    mosaic_gls(model, at_once, panel.id = ids, controls = "shared")
    mosaic_gls(model, at_once, panel.id = ids, invariance = "local")
    mosaic_feols(y ~ l(y) | unit, at_once, panel.id = ids)
    mosaic_lm(model, at_once)
  })
})
