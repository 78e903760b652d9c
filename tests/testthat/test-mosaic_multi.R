data <- transform(toy_panel(18, units = 48, tiles = 6), half = c("east", "west")[1 + (unit > 24)])

test_that("each of several models is the fit of its own formula and sample", {
  fits <- fit_toy(c(y, log(z)) ~ w + csw(x, firm) | unit + sw0(time), data)
  expect_s3_class(fits, "mosaic_multi")
  expect_identical(
    names(fits)[c(1, 8)],
    c("effects: unit; y; w + x", "effects: unit + time; log(z); w + x + firm")
  )
  expect_same_fit(fits[[1]], fit_toy(y ~ w + x | unit, data))
  expect_same_fit(fits[[8]], fit_toy(log(z) ~ w + x + firm | unit + time, data))
  expect_named(fits[2:3], names(fits)[2:3])
  expect_identical(nrow(tidy(fits)), 20L)
  expect_named(tidy(fits, conf.int = TRUE)[c(1, 7)], c("model", "conf.high"))
  expect_match(printed(fits[1:2]), "### effects: unit; y; w \\+ x Mosaic regression.* ### .*firm")

  samples <- fit_toy(y ~ x | unit + time, data, fsplit = ~half, subset = time > 2)
  expect_named(samples, c("Full sample", "half = east", "half = west"))
  west <- fit_toy(y ~ x | unit + time, data, subset = time > 2 & half == "west")
  expect_same_fit(samples$`half = west`, west)
  expect_identical(
    mosaic_residuals(unserialize(serialize(samples[[3]], NULL))),
    mosaic_residuals(west)
  )
  expect_same_fit(
    update(samples, invariance = "reversal")[[3]],
    update(west, invariance = "reversal")
  )
})

test_that("the models are those of feols(), from the call and from its result", {
  skip_if_not_installed("fixest")
  outcomes <- c("y", "z")
  calls <- alist(
    feols(c(y, z) ~ csw0(x, w) | sw0(unit), data, ~cluster),
    feols(y ~ mvsw(x, z, w) + g, data, ~cluster),
    feols(.[outcomes] ~ sw(x, w + g) | csw(unit, time), data, ~cluster),
    feols(f(y, 0:1) ~ x | unit, data, ~cluster, panel.id = ids),
    feols(y ~ x | unit, data[data$half == "west" | data$time == 1, ], ~cluster, split = ~half),
    feols(y ~ poly(x, 2) + g | unit, data, ~cluster, fsplit = ~half),
    feols(y ~ x | unit, data, ~cluster, split = "g", split.drop = "a"),
    feols(y ~ x, data, ~cluster, split = ~ g %keep% c("@c", "a")),
    feols(
      y ~ x | unit,
      transform(data, y = ifelse(g == "a", NA, y), x = x * (g != "b")),
      ~cluster,
      split = ~g
    ),
    feols(y ~ w | unit | x ~ z, transform(data, z = z * (half == "west")), ~cluster, split = ~half),
    feols(c(y, w) ~ sw(g, firm) | unit | x ~ z, data, ~cluster)
  )
  for (call in calls) {
    ols <- quietly(eval(replace(call, 1, list(quote(fixest::feols)))))
    expected <- unname(as.list(ols))
    estimated <- lengths(lapply(expected, coef)) > 0
    renamed <- quietly(eval(replace(call, 1, list(quote(mosaic_feols)))))
    from_fit <- quietly(mosaic_feols(ols))
    expect_named(from_fit, names(renamed))
    for (fits in list(renamed, from_fit)) {
      expect_identical(unname(lengths(listed_fits(list(fits))) > 0), estimated)
      expect_identical(unname(nobs(fits)), vapply(expected[estimated], nobs, 0L))
      # With instruments, only the instrumented term is reported.
      reported <- function(ols) if (isTRUE(ols$is_iv)) coef(ols)["fit_x"] else coef(ols)
      expect_equal(unname(coef(fits)), lapply(expected[estimated], reported), tolerance = 1e-6)
    }
  }
})

test_that("a model that cannot be fitted is left out by name, and other faults are errors", {
  expect_message(
    fits <- fit_toy(y ~ sw0(x) | unit, data),
    "\"1\"",
    class = "mosaicpanel_message_left_out"
  )
  expect_named(fits, "x")
  data$group <- ifelse(data$unit == 1, "lone", "rest")
  expect_match(
    warning_text(fit_toy(y ~ x | unit, data, split = ~group), "left_out"),
    "lone.* one cluster"
  )
  expect_refusal(fit_toy(y ~ sw(x, nothing) | unit, data), "variable", "in the model \"nothing\"")
  expect_refusal(fit_toy(y ~ sw(x) + sw(z), data), "formula", "one stepwise")
  expect_refusal(fit_toy(y ~ x, data, split = ~half, split.keep = "north"), "argument", "north")
  expect_refusal(fit_toy(lm(y ~ x, data), NULL, split = ~half), "argument", "own sample")
  expect_refusal(test_toy(c(y, z) ~ x | unit, data), "unsupported", "Several")
  expect_refusal(test_toy(y ~ x | unit, data, split = ~half), "unsupported", "Several")
})

test_that("etable() gets a row of intervals and one of p-values for each term", {
  fits <- fit_toy(y ~ csw(x, z) | unit, data)
  rows <- mosaic_extralines(fits, conf.level = 0.8)
  expect_named(
    rows,
    paste0("Mosaic local swaps ", c("80% interval: ", "p-value: "), rep(c("x", "z"), each = 2))
  )
  ends <- as.numeric(strsplit(gsub("[][]", "", rows[[3]][2]), ",")[[1]])
  expect_equal(ends, unname(confint(fits[[2]], "z", 0.8)[1, ]), tolerance = 0.01)
  expect_identical(rows[[3]][1], "")
  expect_identical(mosaic_extralines(fits[[1]], fits[[2]], conf.level = 0.8), rows)
  expect_refusal(mosaic_extralines(fits, level = 0.8), "argument", "`conf.level`")
  skip_if_not_installed("fixest")
  table <- fixest::etable(fixest::feols(y ~ csw(x, z) | unit, data), extralines = rows)
  expect_true(rows[[3]][2] %in% trimws(table[[3]]))
})

test_that("the full sample lacks rows with no category, and a list keeps its level", {
  data <- transform(toy_panel(), half = ifelse(unit > 4, unit %% 2, NA))
  fits <- quietly(mosaic_feols(y ~ x | unit, data, fsplit = ~half, conf.level = 0.9))
  expect_identical(nobs(fits[[1]]), sum(!is.na(data$half)))
  expect_identical(quietly(mosaic_feols(fits))[[2]]$conf.level, 0.9)
})

test_that("each interval stands under its own model in etable(), whichever models are empty", {
  ols <- feols_of(c(y, w) ~ sw0(x, I(unit), z + x) | unit, data, cluster = ~cluster)
  fits <- quietly(mosaic_feols(ols))
  rows <- mosaic_extralines(fits, keep = "^x$")
  expect_identical(nzchar(rows[[1]]), rep(c(FALSE, TRUE), 4))
  expect_identical(mosaic_extralines(summary(fits), keep = "^x$"), rows)
  expect_identical(mosaic_extralines(NULL, fits[[1]])[[1]], rows[[1]][1:2])
  table <- fixest::etable(ols, extralines = rows)
  expect_identical(
    trimws(unlist(table[table[[1]] == names(rows)[1], -1], use.names = FALSE)),
    rows[[1]]
  )
})

test_that("a set that is no interval, and an estimate that is not the table's, are shown", {
  weak <- function(seed) {
    withr::local_seed(seed)
    data$weak <- stats::rnorm(nrow(data))
    quietly(mosaic_feols(y ~ 1 | unit | x ~ weak, data, ~cluster, draws = 199))
  }
  fit <- weak(Find(function(seed) nrow(weak(seed)$conf.set) == 2, 1:50))
  cell <- mosaic_extralines(fit)[[1]]
  expect_match(cell, "^\\[-Inf, .*\\] and \\[.*, Inf\\]$")
  expect_match(printed(fit), cell, fixed = TRUE)
  expect_length(mosaic_extralines(fit), 2)
  by_tile <- mosaic_feols(y ~ x + z | unit + time, data, ~cluster, controls = "tile")
  shown <- mosaic_extralines(by_tile)[["Mosaic OLS by tile estimate: x"]]
  expect_equal(as.numeric(shown), coef(by_tile)[["x"]], tolerance = 0.01)
})

test_that("the rows follow fixest's dictionary", {
  withr::local_options(fixest_dict = c(x = "Price", g = "Group"))
  fit <- quietly(fit_toy(y ~ x * z + i(g, keep = "b") | unit, data))
  labels <- function(...) unique(sub(".*?: ", "", names(mosaic_extralines(fit, ...))))
  expect_identical(labels(), c("Price", "z", "Group = b", "Price x z"))
  expect_identical(labels(dict = c(x = "Cost", `x:z` = "Both"), keep = "x"), c("Cost", "Both"))
  expect_identical(labels(dict = FALSE), names(coef(fit)))
})

test_that("any fits stand side by side, under names that tell them apart", {
  local <- fit_toy(y ~ x | unit, data)
  ols <- function(model = y ~ x | unit) mosaic_feols(model, data, ~cluster, draws = 99)
  shared <- ols()
  fits <- mosaic_multi(A = local, shared, summary(shared))
  expect_named(fits, c("A", "shared", "Mosaic OLS"))
  expect_identical(
    confint(fits),
    list(A = confint(local), shared = confint(shared), `Mosaic OLS` = confint(shared))
  )
  expect_identical(glance(fits)$method, c("Mosaic local swaps", "Mosaic OLS", "Mosaic OLS"))
  expect_named(mosaic_multi(list(local, shared)), c("Mosaic local swaps", "Mosaic OLS"))
  expect_named(mosaic_multi(ols(), ols(w ~ x | unit)), c("y", "w"))
  expect_named(mosaic_multi(ols(), ols(y ~ z | unit)), c("y ~ x | unit", "y ~ z | unit"))
  expect_named(mosaic_multi(ols(), ols()), c("Mosaic OLS (1)", "Mosaic OLS (2)"))
  expect_named(mosaic_multi(A = local, A = shared), c("A; Mosaic local swaps", "A; Mosaic OLS"))
  nested <- mosaic_multi(S = quietly(ols(y ~ sw0(x, z) | unit)), local)
  expect_named(nested, c("S; x", "S; z", "local"))
  expect_identical(nzchar(mosaic_extralines(nested)[[1]]), c(FALSE, TRUE, FALSE, TRUE))
  expect_refusal(mosaic_multi(local, lm(y ~ x, data)), "argument", "mosaic_feols\\(fit\\)")
  expect_refusal(mosaic_multi(), "argument")
  expect_refusal(mosaic_multi(no_such_fit), "argument")
})

test_that("a printout gives a shared footer once, and each other guarantee under its own table", {
  local <- fit_toy(y ~ x | unit, data)
  count <- function(fits, text) lengths(strsplit(printed(fits), text, fixed = TRUE)) - 1
  same <- mosaic_multi(local, other = fit_toy(y ~ z | unit, data))
  expect_identical(c(count(same, "Guarantee"), count(same, "Data:")), c(1, 1))
  mixed <- mosaic_multi(local, shared = update(local, controls = "shared"))
  expect_match(printed(mixed), "exact in finite.* ### shared.* at least 90%.* ### All models Data:")
})
