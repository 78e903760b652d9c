withr::local_seed(1)

skip_if_not_installed("fixest")
withr::local_options(fixest_notes = FALSE)

data <- count_panel()
model <- count ~ x + law | unit + time

test_that("fits of glm() give what fixest's give, however their outcome is written", {
  same <- function(fit, expected) {
    ours <- mosaic_feglm(fit, cluster = ~state)
    expect_equal(coef(ours), coef(fit)[names(coef(expected))], tolerance = 1e-12)
    expect_same_table(ours, expected, 1e-4)
    saved <- unserialize(serialize(ours, NULL))
    expect_same_table(update(saved, tiles = 8), update(expected, tiles = 8), 1e-4)
  }
  counts <- mosaic_fepois(count ~ x + law | unit, data, offset = ~ log(size), cluster = ~state)
  same(glm(count ~ x + law + factor(unit), poisson, data, offset = log(size)), counts)
  same(glm(count ~ x + law + factor(unit) + offset(log(size)), quasipoisson, data), counts)
  shares <- mosaic_feglm(share ~ x + law, data, "logit", weights = ~size, cluster = ~state)
  same(glm(cbind(wins, size - wins) ~ x + law, binomial, data), shares)
  same(glm(share ~ x + law, binomial, data, size, y = FALSE, model = FALSE), shares)
  data$answer <- factor(data$flag, 0:1, c("no", "yes"))
  data$x[3] <- NA
  flags <- mosaic_feglm(flag ~ x + law, data, "probit", cluster = ~state)
  same(glm(answer ~ x + law, binomial("probit"), data), flags)
})

test_that("a reference category without weight leaves the other terms alone", {
  fit <- glm(count ~ x + factor(time), poisson, data, weights = size * (time > 1))
  expect_equal(coef(mosaic_feglm(fit, cluster = ~state))[["x"]], coef(fit)[["x"]])
  expect_refusal(mosaic_feglm(fit, collin.tol = 1), "argument", "collin.tol")
})

test_that("negative binomial, lean and maximum-likelihood fits are read", {
  fit <- fixest::fenegbin(model, data, cluster = ~state)
  ours <- mosaic_fepois(fit)
  expect_identical(coef(ours), coef(fit)[1:2])
  expect_equal(ours$ols$std.error, unname(fixest::se(fit)[1:2]))
  expect_same_table(ours, mosaic_feglm(model, data, "negbin", cluster = ~state))
  plain <- mosaic_fepois(model, data, cluster = ~state)
  expect_same_table(mosaic_fepois(fixest::femlm(model, data, cluster = ~state)), plain, 1e-4)
  expect_same_table(
    mosaic_fepois(fixest::fepois(model, data, cluster = ~state, lean = TRUE)),
    plain
  )
  lean <- summary(fixest::fepois(model, data), cluster = ~state, lean = TRUE)
  expect_same_table(mosaic_fepois(lean), plain)
  expect_same_table(
    mosaic_fepois(model, data, cluster = ~state, start = c(law = 0, x = 1)),
    plain,
    1e-5
  )
  expect_same_table(mosaic_fepois(model, data, cluster = ~state, mustart = ~size), plain, 1e-5)
})

test_that("data that have changed are not taken for the fit's", {
  fits <- list(
    fixest::fepois(model, data),
    fixest::fepois(model, data, lean = TRUE),
    fixest::fenegbin(model, data),
    glm(count ~ x, poisson, data)
  )
  for (fit in fits) {
    for (column in c("x", "count")) {
      other <- replace(data, column, list(replace(data[[column]], 7, 40)))
      expect_refusal(mosaic_feglm(fit, other, cluster = ~state), "data")
    }
  }
})

test_that("the clustered errors beside ours are fixest's, whatever errors the fit had", {
  data$count[data$unit == 3] <- 0
  data$x <- 1000 * data$x
  same <- function(fit, ours, ...) {
    theirs <- fixest::se(fit, cluster = ~state, ...)[ours$ols$term]
    expect_equal(ours$ols$std.error, unname(theirs), tolerance = 1e-5)
  }
  check <- function(formula, family, ...) {
    fit <- fixest::feglm(formula, data, family, ...)
    same(fit, quietly(mosaic_feglm(fit, data, cluster = ~state)))
    same(fit, quietly(mosaic_feglm(formula, data, family, ..., cluster = ~state)))
  }
  check(model, "poisson")
  check(model, "quasipoisson", weights = ~size, subset = ~ time > 2)
  check(count ~ x + law, "poisson")
  check(I(count + 1) ~ x | state + time, Gamma("log"))
  check(share ~ x | time, "probit", weights = ~size)
  negbin <- fixest::fenegbin(model, data)
  same(negbin, quietly(mosaic_fepois(negbin, cluster = ~state)))
  fit <- fixest::fepois(model, data)
  for (exact in c(FALSE, TRUE)) {
    ssc <- fixest::ssc(K.fixef = "full", G.adj = FALSE, K.exact = exact)
    same(fit, quietly(mosaic_fepois(fit, cluster = ~state, ssc = ssc)), ssc = ssc)
  }
})
