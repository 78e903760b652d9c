test_that("a plan says what each verb then bounds, and which refuses", {
  castle <- transform(castle_laws, event = year - adopted, late = law * (adopted >= 2008))
  cases <- list(
    list(homicide ~ late + poverty | state + year, castle),
    list(homicide ~ i(event, ref = c(-1, -Inf)) | state + year, castle),
    list(homicide ~ poverty | state + year, castle[castle$year < 2002, ]),
    list(homicide ~ 1 | state + year | poverty ~ unemployment, castle)
  )
  seen <- NULL
  for (case in cases) {
    run <- function(verb) quietly(do.call(verb, c(case, panel.id = ~ state + year, draws = 999)))
    verbs <- attr(run(mosaic_plan), "verbs")
    for (verb in c("mosaic_lm", "mosaic_feols", "mosaic_gls")) {
      fit <- tryCatch(withr::with_seed(1, run(verb)), mosaicpanel_error = function(error) NULL)
      said <- verbs$bounded[verbs$verb == verb]
      expect_identical(said, if (is.null(fit)) NA else is_bounded(unname(fit$support)))
    }
    seen <- c(seen, verbs$bounded)
  }
  expect_setequal(seen, c(TRUE, FALSE, NA))
})

test_that("the verbs leave the plan's table and the random stream alone", {
  plan <- function(...) mosaic_plan(y ~ x | unit, toy_panel(), panel.id = ids, ...)
  chosen <- plan(invariance = c("local", "reversal", "symmetry"))
  expect_identical(as.data.frame(plan()), as.data.frame(chosen))
  expect_match(printed(plan()), "mosaic_lm() mosaic_feols() mosaic_gls() x bounded", fixed = TRUE)
  data <- toy_panel()
  withr::local_seed(1)
  before <- .Random.seed
  mosaic_plan(y ~ x | unit, data, panel.id = ids)
  expect_identical(.Random.seed, before)
})
