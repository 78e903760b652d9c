# Advice is followed as a user would: its code is read from the message and run.

said_by <- function(code) {
  said <- character()
  note <- function(condition) {
    said <<- c(said, gsub("\\s+", " ", conditionMessage(condition)))
  }
  tryCatch(
    quietly(withCallingHandlers(code, warning = note, error = note)),
    mosaicpanel_error = identity
  )
  paste(said, collapse = " ")
}

# The arguments in the code that stands before `words`, if there is any.
advised <- function(said, words) {
  code <- regmatches(said, regexec(paste0("`([^`]*=[^`]*)`,? ", words), said))[[1]][2]
  if (!is.na(code)) eval(str2lang(sprintf("list(%s)", code)))
}

test_that("whatever is said to bound a term does", {
  models <- c(
    y ~ d + x | unit + time,
    y ~ sunab(cohort, time) | unit + time,
    y ~ 1 | unit + time | v ~ d
  )
  followed <- 0
  for (seed in 1:40) {
    set.seed(seed)
    one_of <- function(...) sample(list(...), 1)[[1]]
    settings <- list(
      model = sample(models, 1)[[1]],
      invariance = one_of("symmetry", "reversal", invariance_local(0)),
      controls = one_of("tile", "shared"),
      tiles = one_of("auto", 4),
      draws = one_of(19, 45, 999)
    )
    treated <- one_of(3, 14, 14)
    starts <- one_of(5, 3:4)
    data <- adoption_panel(treated, starts, periods = 6)
    data$cohort <- ifelse(data$state <= treated, rep_len(starts, 30)[data$state], 10000)
    data$v <- data$x + 30 * data$d
    fit <- function(changes = NULL) {
      rlang::exec(
        fit_toy,
        data = data,
        !!!unname(settings[1]),
        !!!replace(settings, names(changes), changes)[-1]
      )
    }
    said <- said_by(fit())
    changes <- if (grepl("more `draws`", said)) list(draws = 1999) else advised(said, "bounds it")
    if (!is.null(changes)) {
      term <- sub(".*?unbounded for `(.*?)`.*", "\\1", said, perl = TRUE)
      after <- quietly(fit(changes))
      expect_true(all(is.finite(confint(after, term))))
      expect_identical(unname(shares_left_out(after, pick_targets(after, term))), 0)
      followed <- followed + 1
    }
  }
  expect_gt(followed, 15)
})

test_that("a joint test names only a setting that works", {
  test <- function(treated, ...) {
    data <- adoption_panel(treated, 5)
    mosaic_joint(y ~ d | unit + time, data, panel.id = ids, draws = 99, ...)
  }
  for (stated in list(list(tiles = "cluster"), list(invariance = invariance_local(0)))) {
    changes <- advised(said_by(rlang::exec(test, 9, !!!stated)), "works here")
    expect_lt(quietly(rlang::exec(test, 9, !!!changes))$min.p, 0.05)
  }
  expect_refusal(test(1, invariance = "symmetry"), "degenerate", "no setting that was tried")
})

test_that("a pairing that is said to see more changes does", {
  cases <- list(list(20, 3:4, 1), list(40, c(4, rep(3, 39)), 1), list(20, c(3, 5), 2))
  for (case in cases) {
    data <- adoption_panel(case[[1]], case[[2]], states = 42)
    fit <- function(invariance) {
      quietly(fit_toy(y ~ d | unit, data, tiles = "cluster", draws = 99, invariance = invariance))
    }
    before <- fit(invariance_local(0, case[[3]]))
    expect_gt(do.call(fit, advised(printed(before), "sees more"))$support, before$support)
  }
})

test_that("the independence test's advice works, also with repeated rows", {
  data <- toy_panel()
  for (rows in list(seq_len(nrow(data)), c(1, seq_len(nrow(data))))) {
    test <- function(...) {
      test_toy(y ~ x | unit + time, data[rows, ], invariance = "symmetry", draws = 99, ...)
    }
    said <- said_by(test(statistic = statistic_covariance(), tiles = 7))
    expect_lt(do.call(test, advised(said, "works here"))$min.p, 0.05)
  }
})

test_that("a negated instrument turns a test whose direction is not settled", {
  data <- toy_panel()
  p <- function(model, alternative) {
    said <- said_by(
      found <- mosaic_ci(model, data, panel.id = ids, tiles = ~tile, alternative = alternative)
    )
    expect_match(said, "I(-z)", fixed = TRUE)
    found$p.value
  }
  expect_identical(p(y ~ 1 | unit | x ~ I(-z), "less"), p(y ~ 1 | unit | x ~ z, "greater"))
})

test_that("the fewest tiles that suffice are advised where automatic ones fall short", {
  data <- expand.grid(time = 1:10, unit = 1:12)
  data$x <- data$time >= c(rep_len(c(4, 6, 8), 8), rep(Inf, 4))[data$unit]
  data$y <- sin(seq_len(nrow(data))^2)
  for (verb in list(mosaic_lm, mosaic_gls)) {
    fit <- function(...) verb(y ~ x | unit + time, data, panel.id = ids, ...)
    expect_match(warning_text(fit(), "unbounded"), "`tiles = 6` bounds it")
    expect_true(all(is.finite(confint(quietly(fit(tiles = 6))))))
  }
})
