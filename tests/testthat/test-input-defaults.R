withr::local_seed(1)

test_that("a fitted model that gets the default swaps is told so, with the other call", {
  laws <- transform(castle_laws, state = factor(state))
  ols <- lm(homicide ~ law + poverty + state + factor(year), laws)
  by_year <- ~ state + year
  advised <- function(code) {
    text <- conditionMessage(expect_message(code, class = "mosaicpanel_message_swaps"))
    eval(str2lang(gsub(".*run `|`.\n.*", "", text)), parent.frame())
  }
  other <- advised(swapped <- mosaic_ci(ols, "law", panel.id = by_year, draws = 99))
  expect_equal(other$estimate, coef(ols)["law"])
  expect_identical(other$draws, 99L)
  asked <- expect_silent(mosaic_ci(ols, "law", panel.id = by_year, invariance = "local"))
  expect_identical(swapped$estimate, asked$estimate)
  joint <- advised(mosaic_joint(ols, c("law", "poverty"), panel.id = by_year, draws = 99))
  expect_identical(joint$invariance$type, "symmetry")
  test <- advised(mosaic_test(ols, laws, panel.id = by_year, draws = 99))
  expect_identical(test$runs[[1]]$invariance$type, "symmetry")
})
