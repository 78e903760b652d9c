data <- toy_panel(17, units = 40, holes = 0.1)

test_that("it gives the sample, the estimates and the clustered errors of feols()", {
  skip_if_not_installed("fixest")
  data$x[3] <- NA
  data <- data[data$unit != 5 | data$time == max(data$time[data$unit == 5]), ]
  calls <- alist(
    feols(y ~ x + g | unit + time, data, ~cluster),
    feols(y ~ x * z, data, cluster = "cluster", weights = ~w, subset = ~ time > 1),
    feols(y ~ i(g, x) | unit[time] + firm, data, ~unit, ~w, ~z),
    feols(y ~ l(x), data, cluster = ~firm, panel.id = ids, fixef = "unit"),
    feols(y ~ x | unit, data, cluster = ~cluster, fixef.rm = "none"),
    feols(y ~ x | unit + time, data, ~cluster, ssc = fixest::ssc(K.adj = FALSE, G.adj = FALSE)),
    feols(
      y ~ x | unit + time,
      data,
      ~cluster,
      ssc = fixest::ssc(K.fixef = "full", t.df = "conventional")
    ),
    feols(y ~ x | unit + time, data, ~cluster, ssc = fixest::ssc(K.fixef = "none"))
  )
  for (call in calls) {
    with_verb <- function(verb) quietly(eval(replace(call, 1, list(verb))))
    ols <- with_verb(quote(fixest::feols))
    for (fit in list(with_verb(quote(mosaic_feols)), quietly(mosaic_feols(ols)))) {
      expect_equal(coef(fit), coef(ols), tolerance = 1e-6)
      expect_identical(nobs(fit), nobs(ols))
      bounds <- clustered_bounds(fit$ols, names(coef(ols)), 0.95)
      expect_equal(bounds, as.matrix(confint(ols)), tolerance = 1e-5, ignore_attr = TRUE)
    }
  }
})

test_that("it is mosaic_lm() with symmetry and shared controls", {
  seeded <- function(verb, ...) {
    withr::with_seed(1, verb(y ~ x + z | unit + time, data, cluster = ~cluster, ...))
  }
  fit <- seeded(mosaic_feols)
  expect_same_fit(fit, seeded(mosaic_lm, invariance = "symmetry", controls = "shared"))
  expect_match(printed(fit), "95% interval p-value Clustered 95% .* at least 90%")
  expect_equal(residuals(fit), unname(resid(lm(y ~ x + z + factor(unit) + factor(time), data))))
  swapped <- seeded(mosaic_feols, panel.id = ids, invariance = "local")
  expect_same_fit(swapped, seeded(mosaic_lm, panel.id = ids, controls = "shared"))
  expect_match(printed(swapped), "p-value OLS Clustered")
  expect_same_fit(withr::with_seed(1, mosaic_feols(swapped)), fit)
  expect_identical(glance(update(fit, . ~ . - z))$controls, "shared")
})

test_that("it says which clusters it took, and counts rows without one", {
  said <- function(...) printed(mosaic_feols(..., draws = 99))
  expect_match(
    said(y ~ x | firm + time, data, panel.id = ids),
    "40 clusters \\(unit\\).* the panel's units"
  )
  expect_match(said(y ~ x | cluster + time, data), "20 clusters \\(cluster\\).* first fixed effect")
  expect_match(said(y ~ x, data), sprintf("%d clusters.* the rows", nrow(data)))
  data$cluster[1:3] <- NA
  fit <- mosaic_feols(y ~ x | time, data, cluster = ~cluster)
  expect_identical(nobs(fit), nrow(data) - 3L)
  expect_match(printed(fit), "Dropped 3 rows .*cluster")
  saved <- unserialize(serialize(fit, NULL))
  expect_identical(residuals(saved), residuals(fit))
})

test_that("what only feols() can return is refused", {
  expect_refusal(mosaic_feols(y ~ x, data, only.coef = TRUE), "unsupported", "`only.coef`")
  expect_refusal(mosaic_feols(y ~ x, data, cluster = ~ unit + time + g), "unsupported", "two ways")
  expect_refusal(mosaic_feols(y ~ x | unit, data, fixef = "time"), "argument", "`fixef`")
  expect_refusal(mosaic_feols(y ~ x, mosaic_partitions(1, identity)), "unsupported", "mosaic_lm")
  expect_refusal(mosaic_feols(y ~ x, data, seed = 1), "argument", "set.seed")
  expect_refusal(mosaic_feols(y ~ x, data, level = 0.9), "argument", "Did you mean `conf.level`")
})

test_that("long panels get the same clustered errors from pieces, from rows and from lm()", {
  for (holes in c(0, 0.1)) {
    data <- toy_panel(units = 3000, periods = 5, holes = holes)
    data$state <- data$unit %% 12
    data$w <- if (holes > 0) 1 + data$unit %% 3 + data$time / 5 else 1
    fit <- function(...) {
      quietly(mosaic_feols(y ~ x + z | state + time, data, cluster = ~state, weights = ~w, ...))$ols
    }
    ols <- lm(y ~ x + z + factor(state) + factor(time), data, weights = w)
    variance <- sandwich::vcovCL(ols, cluster = data$state, type = "HC0")
    expected <- sqrt(diag(variance)[2:3] * (nrow(data) - 1) / (nrow(data) - 7))
    for (found in list(fit(), fit(tiles = 6))) {
      expect_equal(found$estimate, unname(coef(ols)[2:3]), tolerance = 1e-9)
      expect_equal(found$std.error, unname(expected), tolerance = 1e-8)
    }
  }
})

test_that("the session's default data are used, as in feols()", {
  data <- toy_panel()
  skip_if_not_installed("fixest")
  withr::local_options(fixest_estimation = list())
  fixest::setFixest_estimation(data = data)
  expected <- quietly(mosaic_feols(y ~ x | unit, data, ~tile))
  expect_same_fit(quietly(mosaic_feols(y ~ x | unit, ~tile)), expected)
  expect_same_fit(quietly(mosaic_feols(y ~ x | unit, cluster = ~tile)), expected)
})

test_that("the clustered errors are fixest's, wherever ssc() stands and whatever is nested", {
  data <- toy_panel(units = 42)
  same <- function(model, ...) {
    theirs <- fixest::se(feols_of(model, data, ...))
    expect_equal(quietly(mosaic_feols(model, data, ...))$ols$std.error, unname(c(theirs)))
  }
  skip_if_not_installed("fixest")
  same(y ~ x | unit + time, vcov = ~ cluster + ssc(K.adj = FALSE, G.adj = FALSE))
  same(
    y ~ x | unit + time,
    vcov = fixest::vcov_cluster("cluster", ssc = fixest::ssc(G.adj = FALSE))
  )
  same(y ~ x | unit + cluster + time, cluster = ~cluster)
  same(y ~ x | cluster[time] + unit, cluster = ~cluster)
})
