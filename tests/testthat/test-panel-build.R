data <- toy_panel(11, units = 24, holes = 0.05)
data$v <- data$z + data$x + stats::rnorm(nrow(data))
past <- function(x) x[match(paste(data$unit, data$time - 1), paste(data$unit, data$time))]

test_that("instruments follow the controls, and the endogenous regressor is kept apart", {
  data$v[3] <- NA
  data$z[5] <- NA
  for (model in list(y ~ x | unit | v ~ z + g, y ~ x | v ~ z + g)) {
    panel <- built_panel(model, data)
    expect_identical(term_names(panel), c("x", "z", "gb", "gc"))
    expect_identical(panel$instruments, c("z", "gb", "gc"))
    expect_identical(panel$endogenous, data$v)
    expect_identical(panel$endogenous_name, "fit_v")
    expect_identical(panel_rows(panel), setdiff(seq_len(nrow(data)), c(3, 5)))
    blind <- built_panel(model, data, blind = TRUE)
    expect_null(blind$endogenous)
    expect_identical(blind$keep, panel$keep)
  }
  expect_identical(built_panel(y ~ x | v ~ x + z, data)$instruments, "z")
})

test_that("an instrumented fit gives the panel of its formula, and is checked against its data", {
  data$high <- data$v > 1
  data$v[3] <- NA
  models <- list(
    y ~ x | unit + time | v ~ z,
    y ~ x + g | v ~ z + i(firm),
    y ~ 1 | unit | high ~ l(z, 0:1),
    y ~ x | unit[time] | v:w ~ z:w
  )
  for (model in models) {
    for (lean in c(FALSE, TRUE)) {
      fit <- feols_of(model, data, weights = ~w, panel.id = ids, lean = lean, fixef.rm = "none")
      panel <- built_panel(fit, data)
      expected <- built_panel(model, data, weights = ~w)
      expect_identical(panel$endogenous_name, fit$iv_endo_names_fit)
      expect_identical(panel$instruments, fit$iv_inst_names_xpd)
      expect_identical(panel_rows(panel), feols_rows(fit))
      expect_equal(panel_matrix(panel), panel_matrix(expected))
      expect_equal(panel$endogenous, expected$endogenous)
      for (name in intersect(c("y", "x", "z", "v"), all.vars(model))) {
        changed <- replace(data, name, list(replace(data[[name]], 20, 5)))
        expect_refusal(built_panel(fit, changed), "data", "not the data")
      }
    }
  }
  first_stage <- feols_of(y ~ x | unit | v ~ z, data)$iv_first_stage$v
  expect_equal(pooled_coef(first_stage), coef(first_stage), tolerance = 1e-7)
})

test_that("instruments that the method cannot take are refused by name", {
  refused <- function(model, pattern) {
    expect_refusal(built_panel(model, data), "unsupported", pattern)
  }
  refused(y ~ 1 | unit | v + x ~ z + w, "Several endogenous regressors \\(`v` and `x`\\)")
  refused(y ~ 1 | unit | g ~ z + w, "`gb` and `gc`")
  refused(y ~ 1 | unit | v ~ l(v), "`l\\(v\\)` is a lag, lead or function of the endogenous")
  refused(y ~ I(v^2) | unit | v ~ z, "function of the endogenous")
  refused(y ~ 1 | unit | v ~ l(y, 2), "function of the outcome")
  data$before <- past(data$v)
  refused(y ~ x | unit | v ~ before, "`before` is a lag, lead or function of the endogenous")
  data$before <- past(data$y)
  refused(y ~ x | unit | v ~ before, "`before` is a lag, lead or function of the outcome")
  expect_refusal(built_panel(y ~ z | v ~ z, data), "formula", "no instrument")
  expect_refusal(tile_values(~ v > 0, built_panel(y ~ x | v ~ z, data)), "argument", "`tiles`")
})

test_that("a constant stands beside effects that are slopes only", {
  expected <- coef(lm(y ~ x + g:z, data))[1:2]
  expect_equal(pooled_coef(y ~ x | g[[z]], data), expected)
  expect_equal(pooled_coef(y ~ 0 + x | g[[z]], data), coef(lm(y ~ 0 + x + g:z, data))[1])
  fit <- fit_toy(y ~ x | g[[z]], data, invariance = "reversal")
  expect_paper(fit, data, data["x"], cbind(1, dummies(data$g) * data$z), "reversal")
})

test_that("where order does not matter, rows that share a cell are laid out one by one", {
  twice <- rbind(data, transform(data[1:20, ], y = -y))
  expect_refusal(
    built_panel(y ~ x | unit + time, twice),
    "panel",
    "\"average\".*\"symmetry\".*finer"
  )
  panel <- built_panel(y ~ x | unit + time, twice, unordered = TRUE)
  expect_equal(row_counts(panel), c(rows = nrow(twice), units = 24, periods = 6, clusters = 24))
  expect_identical(c(panel$unit$levels, panel$period$levels), c(nrow(twice), 1L))
  expect_identical(panel$cells$unit$code, twice$unit)
  expect_identical(panel$cells$period$code, twice$time)
  expect_equal(
    least_squares(panel, 1L)$estimate,
    coef(lm(y ~ x + factor(unit) + factor(time), twice))[["x"]]
  )
  expect_null(built_panel(y ~ x | unit + time, data, unordered = TRUE)$cells)
})

test_that("a unit may lie in two clusters only as in feols()", {
  moving <- function(model, ...) built_panel(model, data, cluster = ~firm, unordered = TRUE, ...)
  expect_refusal(moving(y ~ x | unit), "cluster", "two clusters")
  panel <- moving(y ~ x | unit, rules = "feols")
  expect_identical(panel$cluster$code, data$firm)
  expect_identical(row_counts(panel)[["units"]], 24L)
  data$before <- past(data$y)
  expect_refusal(moving(y ~ before | unit, rules = "feols"), "unsupported", "`before` is a lag")
})

test_that("without a clustering, feols()'s sample takes the unit, the first effect, or the row", {
  labels <- function(model, ...) {
    panel <- built_panel(model, data, rules = "feols", unordered = TRUE, ...)
    list(panel$labels$cluster, panel$labels$cluster_source, panel$cluster$levels)
  }
  expect_identical(labels(y ~ x | firm), list("unit", "unit", 24L))
  expect_identical(labels(y ~ x | firm^g + unit, panel.id = NULL), list("firm^g", "effect", 12L))
  expect_identical(labels(y ~ x, panel.id = NULL), list("row", "row", nrow(data)))
  expect_identical(
    labels(y ~ x | g + firm, panel.id = NULL, subset = ~ g == "a"),
    list("firm", "effect", 4L)
  )
  withr::with_options(list(fixest_estimation = list(panel.id = ids)), {
    expect_identical(labels(y ~ x | firm, panel.id = NULL), list("unit", "unit", 24L))
  })
  expect_identical(labels(y ~ x, cluster = ~unit), list("unit", NULL, 24L))
  expect_identical(labels(y ~ x, cluster = ~firm, panel.id = NULL), list("firm", NULL, 4L))
})

test_that("feols()'s sample loses singletons and rows without a cluster, and counts them", {
  sparse <- transform(toy_panel(units = 80, holes = 0.55), region = unit %% 12)
  sparse$cluster[c(2, 30)] <- NA
  sparse$y[c(30, 40)] <- NA
  sparse$time[50] <- NA
  for (model in list(y ~ x | unit + region^g, y ~ x | unit[[z]] + region^g, y ~ x)) {
    for (removal in c("perfect_fit", "singleton", "none")) {
      fit <- feols_of(model, sparse, cluster = ~cluster, fixef.rm = removal)
      like <- function(...) built_panel(..., rules = "feols", unordered = TRUE)
      singletons <- nrow(sparse) - 3 - nobs(fit)
      for (panel in list(like(model, sparse, cluster = ~cluster, fixef.rm = removal), like(fit))) {
        expect_identical(panel_rows(panel), feols_rows(fit))
        expect_equal(
          panel$dropped[c("missing", "unclustered", "singleton")],
          c(2, 1, singletons),
          ignore_attr = TRUE
        )
      }
    }
  }
  expect_named(built_panel(y ~ x, data)$dropped, c("missing", "infinite", "weightless"))
})

test_that("feols()'s sample has feols()'s names for the terms", {
  skip_if_not_installed("fixest")
  power <- 2
  model <- y ~ I(x^2) + z^power + I(w > 1) + l(x, k = 1) + poly(v, 2):w + cut(z, 3)
  fit <- quietly(fixest::feols(model, data, panel.id = ids))
  expect_identical(term_names(built_panel(model, data, rules = "feols")), names(coef(fit))[-1])
})

test_that("the effects suggest a missing `panel.id`", {
  suggested <- function(model, data, pattern) {
    expect_refusal(mosaic_lm(model, data), "panel", pattern)
  }
  suggested(y ~ x | time + firm + unit, data, "`panel.id = ~ unit \\+ time`\\.")
  names(data)[1:2] <- c("fiscal year", "plant")
  suggested(y ~ x | plant, data, "`panel.id = ~ plant \\+ `fiscal year``")
  names(data)[1] <- "k"
  suggested(y ~ x | plant + tile^k, rbind(data, data[1:3, ]), "`panel.id = ~ plant \\+ k`")
  suggested(y ~ x | firm + g, data, "Pass `panel.id = ~ unit \\+ time`")
})

test_that("the events of the first i() with one factor come in the order of its levels", {
  panel <- built_panel(y ~ i(g, i.firm) + x + i(time, z, ref = 3, keep = 2:5) + i(g) | unit, data)
  expected <- data.frame(
    term = c("time::2:z", NA, "time::4:z", "time::5:z"),
    level = as.character(2:5)
  )
  expect_identical(c(panel$events), c(expected))
  expect_identical(attr(panel$events, "variable"), "time")
  expect_identical(built_panel(y ~ i(g), data)$events$term, c(NA, "g::b", "g::c"))
  expect_null(built_panel(y ~ x + i(g):z, data)$events)
})
