withr::local_seed(1)

# The core's sums against a dense refit of every assignment, and exactness on full orbits.

placebo <- function(model, d, treatment = ~treated, ...) {
  suppressWarnings(
    suppressMessages(mosaic_placebo(
      model,
      d,
      treatment,
      panel.id = ~ id + t,
      cluster = ~g,
      weights = ~w,
      conf.level = 0.8,
      ...
    )),
    classes = "mosaicpanel_warning_unbounded"
  )
}

two_way <- ~ x + factor(id) + factor(t)
treated <- function(d) d$treated

test_that("one column equals a dense refit, with weights, holes and unequal clusters", {
  set.seed(1)
  d <- placebo_panel(8, 9, c(6, 8), units = 1:3, holes = 0.15)
  d <- d[d$g != 5 | d$t < 6, ]
  for (scale in c(TRUE, FALSE)) {
    dense <- dense_placebo(d, treated, two_way, "treated", all_choices(8, 2), 1, if (scale) 5)
    fit <- placebo(y ~ treated + x | id + t, d, scale = scale)
    expect_dense(fit, "treated", dense)
  }
  for (side in c("greater", "less")) {
    ci <- mosaic_ci(fit, alternative = side, null.value = 0.7)
    extreme <- if (side == "less") `-` else identity
    expect_equal(ci$p.value, dense_p(dense, 0.7, extreme))
    end <- ci$conf.int[is.finite(ci$conf.int)]
    expect_gt(dense_p(dense, end, extreme), 0.2)
    expect_lte(dense_p(dense, end - extreme(1e-6), extreme), 0.2)
  }
})

test_that("any fixed effects give the dense refit", {
  set.seed(2)
  d <- placebo_panel(7, 8, c(6, 6), units = 3:5, holes = 0.1)
  d$firm <- sample(12, nrow(d), TRUE)
  d$year <- d$t + 2e4
  d$cell <- sample(3, nrow(d), TRUE)
  models <- list(
    c(y ~ treated + x, ~x),
    c(y ~ treated + x | g + t, ~ x + factor(g) + factor(t)),
    c(y ~ treated | id[t] + t, ~ factor(id) * t + factor(t)),
    c(
      y ~ treated + x | id + g^cell + group^t,
      ~ x + factor(id) + factor(g):factor(cell) + factor(group):factor(t)
    ),
    c(y ~ treated | id + t + firm, ~ factor(id) + factor(t) + factor(firm)),
    c(y ~ treated | id + firm[year], ~ factor(id) + factor(firm) * t)
  )
  choices <- all_choices(7, 2)
  choices <- choices[choices[, 1] < choices[, 2], ]
  for (model in models) {
    dense <- dense_placebo(d, treated, model[[2]], "treated", choices, 1, 5)
    expect_dense(placebo(model[[1]], d, fixef.rm = "none"), "treated", dense)
  }
})

test_that("an effect of more levels than there are clusters and paths gives the dense refit", {
  set.seed(3)
  d <- placebo_panel(6, 4, 3, units = 45)
  d$firm <- sample(rep_len(1:420, nrow(d)))
  dense <- dense_placebo(
    d,
    treated,
    ~ factor(g) + factor(t) + factor(firm),
    "treated",
    all_choices(6, 1),
    1,
    2
  )
  expect_dense(placebo(y ~ treated | g + t + firm, d), "treated", dense)
})

test_that("several columns give the dense refit", {
  set.seed(4)
  d <- placebo_panel(7, 8, c(6, 7), units = 2:3, holes = 0.1)
  d$post <- as.numeric(d$t >= 6)
  d$since <- ifelse(d$treat == 1, pmax(d$t - d$cohort, -3), -1)
  d$dose <- 5 + d$t / 3 + d$treated * d$g
  check <- function(model, variables, term, columns, controls = two_way, before = 5) {
    dense <- dense_placebo(d, columns, controls, variables, all_choices(7, 2), 1, before)
    expect_dense(placebo(model, d, variables), term, dense)
  }
  check(
    y ~ treat * post + x,
    "treat",
    "treat:post",
    function(d) d$treat * cbind(d$post, 1),
    ~ x + post
  )
  check(y ~ i(t, treat, ref = 5) + x | id + t, "treat", "t::7:treat", function(d) {
    d$treat * outer(d$t, c(7, 1:4, 6, 8), "==")
  })
  check(y ~ i(since, ref = -1) + x | id + t, "since", "since::1", function(d) {
    outer(d$since, c(1, -3, -2, 0, 2), "==")
  })
  check(y ~ treated * group + x | id + t, "treated", "treated:group", function(d) {
    d$treated * cbind(d$group, 1)
  })
  check(y ~ treated * x | id + t, "treated", "treated", function(d) d$treated * cbind(1, d$x))
  check(y ~ I(t >= cohort) + x | id + t, "cohort", "I(t >= cohort)", function(d) d$t >= d$cohort)
  check(y ~ log(dose) + x | id + t, "dose", "log(dose)", function(d) log(d$dose))
  check(
    y ~ treated | cohort + t,
    c("treated", "cohort"),
    "treated",
    function(d) cbind(d$treated, outer(d$cohort, c(6, 7), "==")),
    ~ factor(t)
  )
})

test_that("a period that the treated cluster lacks has its column in the placebos", {
  set.seed(5)
  d <- placebo_panel(9, 8, 6)
  d <- d[!(d$g == 1 & d$t == 7) & !(d$g == 4 & d$t == 5), ]
  columns <- function(d) d$treat * outer(d$t, c(8, 1:4, 6, 7), "==")
  dense <- dense_placebo(d, columns, two_way, "treat", all_choices(9, 1), 1, 5)
  expect_equal(sum(is.na(dense$u)), 1)
  expect_dense(placebo(y ~ i(t, treat, ref = 5) + x | id + t, d, ~treat), "t::8:treat", dense, 0.7)
  fit <- placebo(y ~ sunab(cohort, t) + x | id + t, d, ~cohort)
  expect_dense(fit, "t::2", dense, 0.7)
})

test_that("each assignment averages cohorts by their sizes in it", {
  set.seed(6)
  d <- placebo_panel(6, 5, c(3, 4), units = 1:3)
  cells <- data.frame(cohort = rep(3:4, each = 4), t = c(1, 3:5, 1:2, 4:5))
  columns <- function(d) outer(d$cohort, cells$cohort, "==") * outer(d$t, cells$t, "==")
  controls <- model.matrix(two_way, d)
  e <- lm.wfit(cbind(columns(d), controls), d$y, d$w)$residuals
  after <- cells$t >= cells$cohort
  att <- function(to, y) {
    x <- columns(reassigned(d, "cohort", 1:2, to, 6))
    weighted.mean(
      lm.wfit(cbind(x, controls), y, d$w)$coefficients[1:8][after],
      colSums(d$w * x)[after]
    )
  }
  choices <- all_choices(6, 2)
  dense <- list(
    u = apply(choices, 1, att, e),
    v = apply(choices, 1, att, d$treated),
    sigma = rep(1, 30),
    estimate = att(1:2, d$y)
  )
  expect_dense(placebo(y ~ sunab(cohort, t) + x | id + t, d, ~cohort, scale = FALSE), "ATT", dense)
})

test_that("a combination is a coefficient of the recombined columns", {
  set.seed(7)
  d <- placebo_panel(7, 7, c(6, 6), units = 1:2, holes = 0.05)
  columns <- function(d) d$treat * cbind(d$t >= 6, (d$t == 6) - (d$t == 7), outer(d$t, 1:4, "=="))
  dense <- dense_placebo(d, columns, two_way, "treat", all_choices(7, 2), 1, 5)
  fit <- placebo(y ~ i(t, treat, ref = 5) + x | id + t, d, ~treat)
  expect_dense(fit, c("t::6:treat" = 0.5, "t::7:treat" = 0.5), dense)
})

test_that("a cross-section gives the dense refit", {
  set.seed(8)
  d <- placebo_panel(9, 1, c(1, 1), units = 2:5)
  dense <- dense_placebo(d, treated, ~x, "treated", all_choices(9, 2), 1, 0)
  fit <- mosaic_placebo(y ~ treated + x, d, ~treated, cluster = ~g, weights = ~w, conf.level = 0.5)
  expect_dense(fit, "treated", dense, 0.5)
})

test_that("over all real assignments of an outcome, at most alpha are rejected", {
  set.seed(9)
  d <- placebo_panel(6, 8, c(6, 7), units = 1:3)
  d <- d[runif(nrow(d)) > 0.1 | d$id %in% c(1, 2, 4, 7, 8, 10), ]
  noise <- d$y
  p <- apply(all_choices(6, 2), 1, function(to) {
    d <- reassigned(d, c("treated", "cohort"), 1:2, to, 6)
    d$since <- pmin(pmax(d$t - d$cohort, -1), 1)
    d$y <- noise + 3 * d$treated
    one <- placebo(y ~ treated + x | id + t, d)
    d$y <- d$y + 2 * (d$since == 1)
    study <- placebo(y ~ i(since, ref = -1) + x | id + t, d, ~since)
    c(
      mosaic_ci(one, null.value = 3, conf.level = 0.5)$p.value,
      mosaic_ci(one, null.value = 3, conf.level = 0.5, alternative = "less")$p.value,
      mosaic_joint(study, null.value = c(3, 5))$p.value
    )
  })
  for (test in 1:3) {
    expect_equal(sort(p[test, ]), 1:30 / 30)
  }
})

test_that("a term that the printout calls exact is so beside other effects", {
  set.seed(10)
  d <- placebo_panel(10, 7, 6)
  d$w <- 1
  noise <- d$y
  p <- vapply(1:10, FUN.VALUE = numeric(2), function(g) {
    d$treat <- as.numeric(d$g == g)
    d$y <- noise + 9 * d$treat * (d$t == 7)
    fit <- placebo(y ~ i(t, treat, ref = 5) | id + t, d, ~treat)
    leads <- suppressWarnings(mosaic_joint(fit, keep = "::[1-4]"))
    expect_true(all(fit$placebo$lines$exact) && leads$placebo$exact)
    c(fit$table$p.value[5], leads$p.value)
  })
  expect_equal(apply(p, 1, sort), cbind(1:10, 1:10) / 10)
  fit <- placebo(y ~ i(t, treat, ref = 5) + x | id + t, d, ~treat)
  expect_false(any(fit$placebo$lines$exact))
  expect_false(suppressWarnings(mosaic_joint(fit, keep = "::[1-4]"))$placebo$exact)
})

test_that("assignments that only rounding tells apart are ties, in any units", {
  d <- expand.grid(t = 1:2, g = 1:20)
  d$treated <- (d$g == 1) * (d$t == 2)
  for (unit in c(1, 0.1, 7e8, 3e-9)) {
    d$y <- unit * ((d$g <= 4) * (d$t == 2) + d$g / 3)
    expect_equal(mosaic_placebo(y ~ treated | g + t, d, ~treated)$table$p.value, 4 / 20)
  }
})

test_that("random assignments follow the seed, and neither the threads nor the rows' order", {
  set.seed(11)
  d <- placebo_panel(16, 6, c(5, 5, 6), units = 1:2, holes = 0.05)
  fit <- function(d, ...) withr::with_seed(1, placebo(y ~ treated + x | id + t, d, ...))
  all <- fit(d)
  drawn <- fit(d, draws = 1500, nthreads = 1)
  expect_null(all$seed)
  expect_equal(nrow(all$placebo$lines$u), choose(16, 2) * 14)
  expect_identical(fit(d, draws = 1500, nthreads = 2)$table, drawn$table)
  expect_equal(fit(d[order(d$x), ], draws = 1500)$table, drawn$table)
  expect_true(all(signif(drawn$placebo$lines$u, 9) %in% signif(all$placebo$lines$u, 9)))
  p <- function(fit) mosaic_ci(fit, null.value = coef(fit) - all$table$std.error)$p.value
  expect_lt(abs(p(drawn) - p(all)), 4 * sqrt(0.25 / 1500))
})
