test_that("a record keeps its fields, and refuses others", {
  inputs <- new_inputs(cluster = ~state)
  inputs$cluster <- NULL
  expect_setequal(names(inputs), names(formals(new_inputs)))
  expect_null(inputs$cluster)
  expect_refusal(inputs$clusters <- 1, "internal", "no field `clusters`")
  expect_refusal(inputs[["blind"]] <- TRUE, "internal", "no field `blind`")
  expect_refusal(inputs[c("data", "built")] <- list(1, 2), "internal", "no field `built`")
})

test_that("the defaults are those in a verb's signature", {
  verb <- function(model, tiles = 7, draws = 99) NULL
  spec <- spec_of(list(model = y ~ x, draws = 19), globalenv(), default_settings(verb))
  expect_identical(spec$settings[c("tiles", "draws")], list(tiles = 7L, draws = 19L))
})
