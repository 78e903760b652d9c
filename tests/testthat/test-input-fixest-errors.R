withr::local_seed(1)

data <- errors_panel(periods = 32)
model <- y ~ x + z | id + year
fitted <- function(...) withr::with_seed(1, quietly(mosaic_feols(..., draws = 99)))
tiles_of <- function(fit) fit$labels[["grouping"]] %||% fit$labels$cluster

test_that("a lean fit's errors are found in its call, and must reproduce its variance", {
  local_fixest()
  expect_identical(
    tiles_of(fitted(feols(y ~ x | year + id, data, NW ~ id + year, lean = TRUE))),
    "id"
  )
  plants <- feols(model, data, conley(200) ~ py + px, lean = TRUE)
  expect_same_fit(fitted(plants), fitted(model, data, conley(200) ~ py + px))
  overruled <- function(vcov) {
    summary(feols(model, data, conley(900) ~ lat + lon), vcov = vcov, lean = TRUE)
  }
  expect_refusal(mosaic_feols(overruled(conley(900) ~ py + px)), "unknown_errors", "tiles_space")
  expect_identical(tiles_of(fitted(overruled(DK ~ year))), "time")
  expect_refusal(mosaic_feols(overruled(NW ~ st^t + id)), "unknown_errors", "Newey-West")
})

test_that("a supplied matrix is read only if its label reproduces it", {
  local_fixest()
  plain <- feols(model, data, panel.id = ~ id + year)
  parts <- list(
    space = vcov_conley(plain, cutoff = "300mi"),
    space = vcov_conley(plain, cutoff = 900, distance = "spherical"),
    time = vcov_DK(plain, lag = 3),
    id = vcov_NW(plain, lag = 2),
    id = vcov(plain, "hetero"),
    id = vcov(plain, "iid"),
    st = vcov(plain, ~st),
    two_way = vcov(plain, ~ st + year)
  )
  for (i in seq_along(parts)) {
    expect_identical(tiles_of(fitted(summary(plain, vcov = parts[[i]]))), names(parts)[i])
    expect_identical(tiles_of(fitted(plain, vcov = parts[[i]])), names(parts)[i])
    # A sum keeps the label of its first part.
    sum <- parts[[i]] + parts[[if (i == 3) 1 else 3]] - parts[[5]] / 2
    expect_refusal(mosaic_feols(summary(plain, vcov = sum)), "unknown_errors", "tiles")
    expect_refusal(mosaic_lm(plain, vcov = sum), "unknown_errors", "tiles")
  }
  elsewhere <- summary(plain, vcov = vcov_conley(plain, "py", "px", cutoff = 500))
  expect_refusal(mosaic_feols(elsewhere), "unknown_errors", "Conley")
  remedied <- expect_silent(mosaic_feols(elsewhere, tiles = tiles_space(~ px + py)))
  expect_beside(remedied, elsewhere)
  expect_match(printed(remedied), "Supplied 95%")
  expect_identical(tiles_of(fitted(plain, vcov = function(x) vcov(x, DK ~ year))), "time")
  expect_refusal(mosaic_feols(plain, vcov = diag(3)), "argument", "2 by 2")
})

test_that("a matrix that fixest keeps only as code is read too", {
  local_fixest()
  plain <- feols(y ~ i(st, x) + i(year, z) + i(id, e) + i(year, w), data)
  large <- vcov(plain, ~id)
  fit <- summary(plain, vcov = large)
  expect_true(is.name(fit$summary_flags$vcov))
  expect_identical(nrow(quietly(mosaic_tiles(fit, invariance = "symmetry", tiles = 2))), 36L)
})

test_that("a single series gets blocks of time, or is refused", {
  local_fixest()
  series <- errors_panel(1, 120)
  expected <- fitted(y ~ x, series, NW(3) ~ year)
  for (vcov in list(NW(3) ~ year, NW(3) ~ id + year, NW(3))) {
    ols <- feols(y ~ x, series, vcov, panel.id = ~ id + year)
    for (fit in list(fitted(ols), fitted(y ~ x, series, vcov, panel.id = ~ id + year))) {
      expect_same_fit(fit, expected)
      expect_beside(fit, ols)
    }
  }
  short <- transform(series[1:40, ], y = cumsum(y), x = cumsum(x))
  small <- function(...) warning_text(mosaic_feols(...), "small_tiles")
  expect_identical(small(y ~ x, short, NW ~ year), small(feols(y ~ x, short, NW ~ year)))
  plain <- feols(y ~ x, series)
  supplied <- summary(plain, vcov = vcov_NW(plain, time = "year", lag = 4))
  expect_refusal(mosaic_feols(supplied), "unknown_errors", "tiles_time")
  gls <- quietly(mosaic_gls(y ~ x | id, series, panel.id = ~ id + year, tiles = tiles_time()))
  expect_no_match(expect_silent(printed(gls)), "NaN|Clustered")
})

test_that("plm's summaries and matrices get advice that keeps their dependence", {
  skip_if_not_installed("plm")
  fit <- plm::plm(y ~ x, data, index = c("id", "year"))
  expect_refusal(mosaic_feols(summary(fit, vcov = plm::vcovSCC)), "unsupported", "summary")
  expect_refusal(mosaic_feols(fit, vcov = plm::vcovSCC(fit)), "unknown_errors", "tiles_time")
  expect_identical(tiles_of(fitted(fit, vcov = "DK")), "time")
  expect_message(mosaic_feols(fit, vcov = plm::vcovSCC, tiles = tiles_time()), "set aside")
})

test_that("changed data do not pass for the variables of a fit's errors", {
  local_fixest()
  changed <- transform(data, t = t %/% 2, st = id %% 12)
  expect_refusal(mosaic_feols(feols(model, data, DK ~ t), changed), "data", "errors' variables")
  expect_refusal(mosaic_feols(feols(model, data, ~ st + year), changed), "data", "the clusters")
})

test_that("Newey-West errors of a panel are said to be covered", {
  for (vcov in list("NW", NW ~ year, NW ~ id + year)) {
    expect_message(
      mosaic_feols(model, data, vcov, panel.id = ~ id + year, draws = 99),
      "covered by clustering on `id`"
    )
  }
  expect_refusal(mosaic_feols(model, data, "NW"), "dependence", "NW ~ unit \\+ year")
})

test_that("fixest's default cutoff and lag are held against the tiles", {
  local_fixest()
  label <- attr(feols(model, data, "conley")$cov.scaled, "vcov_type")
  cutoff <- built_panel(
    model,
    data,
    cluster = conley ~ 1,
    panel.id = NULL
  )$dependence$options$cutoff
  expect_identical(label, sprintf("Conley (%skm)", cutoff))
  expect_match(warning_text(mosaic_feols(model, data, "conley"), "small_tiles"), "cutoff")
  short <- data[data$t <= 16, ]
  expect_match(warning_text(mosaic_feols(model, short, DK ~ year), "small_tiles"), "lag of 2")
})

test_that("rows without a place or a time are counted as missing values", {
  data$lat[data$id == 3] <- data$t[1:5] <- NA
  expect_match(printed(fitted(model, data, conley(200) ~ lat + lon)), "32 rows with missing values")
  expect_match(printed(fitted(model, data, DK ~ t)), "5 rows with missing values")
  expect_match(printed(fitted(model, data, NW ~ id + t)), "5 rows with missing values")
  expect_match(printed(fitted(model, data, ~ id + t)), "5 rows with a missing cluster")
})

test_that("an offset beside instruments is named as the cause of another estimate", {
  local_fixest()
  for (lean in c(FALSE, TRUE)) {
    ols <- feols(y ~ w | e ~ x, data, ~id, offset = ~ I(x / 2), lean = lean)
    expect_refusal(mosaic_feols(ols, data, draws = 99), "unreadable", "offset into the first stage")
  }
  remedied <- feols(I(y - x / 2) ~ w | e ~ x, data, ~id)
  expect_equal(coef(fitted(remedied)), coef(remedied)["fit_e"])
  expect_equal(coef(fitted(y ~ w | e ~ x, data, ~id, offset = ~ I(x / 2))), coef(remedied)["fit_e"])
})

test_that("the cohorts' means take in the bins with names, as fixest's do", {
  local_fixest()
  data <- transform(errors_panel(periods = 9), g = c(4, 5, 6, 100)[id %% 4 + 1])
  for (bins in alist(list("3+" = 3:5), list("3+" = 3:5, early = -5:-3), list("-3" = -5:-3))) {
    model <- eval(bquote(y ~ sunab(g, t, bin.rel = .(bins)) | id + t))
    ols <- feols(model, data, cluster = ~id)
    means <- aggregate(ols, "cohort")
    found <- heard(mosaic_feols(ols, draws = 99))
    ours <- tidy(found$value, agg = "cohort")
    expect_equal(ours$estimate[match(rownames(means), ours$term)], unname(means[, 1]))
    beside <- found$value$ols
    expect_equal(beside$std.error[match(rownames(means), beside$term)], unname(means[, 2]))
    expect_length(found$warnings, sum(!startsWith(names(bins)[-1], "-")))
    expect_equal(coef(fitted(summary(ols, agg = "cohort")))[rownames(means)], means[, 1])
  }
})

test_that("a lean fit is read with slopes alone, and a collinearity that fixest missed is named", {
  local_fixest()
  slopes <- feols(y ~ x | id[[t]], data, DK ~ year, lean = TRUE)
  expect_beside(fitted(slopes, data), slopes)
  expect_beside(fitted(y ~ x | id[[t]], data, DK ~ year), slopes)
  data$sum <- 1000 * (data$z + data$e)
  missed <- quietly(feols(y ~ x + z + e + sum, data, ~st, collin.tol = 1e-100, lean = TRUE))
  skip_if(length(missed$collin.var) > 0, "fixest's rounding found the collinearity")
  expect_refusal(mosaic_feols(missed, data), "data", "larger `collin.tol`")
  remedied <- quietly(feols(y ~ x + z + e + sum, data, ~st, collin.tol = 1e-3, lean = TRUE))
  expect_identical(tiles_of(fitted(remedied, data)), "st")
})

test_that("the errors of a Poisson fit are recovered too", {
  local_fixest()
  data$count <- round(exp(data$x / 3) * data$w * 3)
  plain <- fepois(count ~ x + z | id + year, data)
  sample <- read_values(parse_formula(count ~ x + z | id + year, "fixest"), new_inputs(data), 1L)
  read <- function(vcov) with_fitted_errors(new_inputs(data), summary(plain, vcov = vcov), sample)
  for (vcov in list(~st, ~ st + year, DK(2) ~ year, conley(300) ~ lat + lon)) {
    inputs <- read(vcov(plain, vcov))
    expect_identical(dependence_kind(inputs$cluster), dependence_kind(vcov))
    expect_identical(inputs$fitted_errors$df, Inf)
    expect_refusal(read(vcov(plain, vcov) + vcov(plain, "hetero")), "unknown_errors")
  }
})
