withr::local_seed(1)

# Reading a treatment: its periods, its paths, its start, and what is refused.

placebo <- function(model, d, treatment = ~treated, ...) {
  suppressMessages(mosaic_placebo(model, d, treatment, cluster = ~g, draws = 99, ...))
}

expect_same_table <- function(a, b) {
  expect_equal(a$table[-1], b$table[-1], tolerance = 1e-8)
}

test_that("every spelling of one treatment gives one result", {
  set.seed(1)
  d <- placebo_panel(22, units = 1:2)
  d <- transform(d, post = t >= 6, label = c("no", "yes")[treated + 1], on = treated == 1)
  d$first <- replace(d$cohort, d$treat == 0, NA)
  plain <- placebo(y ~ treated | id + t, d, panel.id = ~ id + t)
  expect_equal(plain$placebo$about$before, 5)
  same <- function(model, treatment) expect_same_table(placebo(model, d, treatment), plain)
  same(y ~ treated | id + t, "treated")
  same(y ~ on | id + t, ~on)
  same(y ~ label | id + t, ~label)
  same(y ~ treat * post | id + t, ~treat)
  same(y ~ treat * post | id + t, ~ treat * post)
  same(y ~ i(post, treat, ref = FALSE) | id + t, ~treat)
  same(y ~ I(!is.na(first) & t >= first) | id + t, ~first)
  same(y ~ I(treated - mean(treated)) | id + t, ~treated)
  same(y ~ treated + treat | id + t, ~treated)
  same(y ~ treated | id + t + treat, ~ treated + treat)
  same(y ~ treated + factor(id) + factor(t), ~treated)
  steps <- placebo(y ~ treated + csw0(factor(group):t) | id + t, d)
  expect_same_table(steps[[2]], placebo(y ~ treated + group:t | id + t, d))
  expect_same_table(
    with(d, mosaic_placebo(y ~ treated | id + t, NULL, ~treated, cluster = g)),
    plain
  )
})

test_that("lags of the treatment move with it", {
  set.seed(2)
  d <- placebo_panel(22, 9, 7)
  d <- transform(d, lag = as.numeric(t > cohort), lead = as.numeric(t + 1 >= cohort))
  inner <- d[d$t %in% 2:8, ]
  by_hand <- placebo(y ~ lead + treated + lag | id + t, inner, ~ lead + treated + lag)
  lagged <- placebo(y ~ f(treated) + l(treated, 0:1) | id + t, d, panel.id = ~ id + t)
  expect_same_table(lagged, by_hand)
  expect_equal(lagged$placebo$about$before, 5)
  expect_same_table(
    placebo(y ~ I(l(treated) * x) | id + t, d, panel.id = ~ id + t),
    placebo(y ~ lag:x | id + t, d[d$t > 1, ], ~lag)
  )
  expect_error(
    placebo(y ~ l(treated * x) | id + t, d, panel.id = ~ id + t),
    class = "mosaicpanel_error_treatment"
  )
})

test_that("leads are no start, however they are written", {
  set.seed(3)
  d <- placebo_panel(22, 9, 7)
  d$since <- ifelse(d$treat == 1, d$t - d$cohort, -1)
  d <- transform(
    d,
    early = 1 * (since < -2),
    m2 = 1 * (since == -2),
    off = treat * (t %in% c(5, 6, 9))
  )
  d$year <- relevel(factor(d$t), "6")
  before <- function(model, treatment) placebo(model, d, treatment)$placebo$about$before
  expect_equal(before(y ~ i(since, ref = -1) | id + t, ~since), 6)
  expect_equal(before(y ~ i(since, ref = -3) | id + t, ~since), 6)
  expect_equal(before(y ~ sunab(cohort, t) | id + t, ~cohort), 6)
  expect_equal(before(y ~ i(t, treat, ref = 6) | id + t, ~treat), 6)
  expect_equal(before(y ~ treat * year | id + t, ~treat), 6)
  expect_equal(before(y ~ treat * factor(t) | id, ~treat), 1)
  expect_equal(before(y ~ early + m2 + treated | id + t, ~ early + m2 + treated), 6)
  expect_equal(before(y ~ off | id + t, ~off), 4)
})

test_that("holes do not make a cluster treated, and a path carries its last value over them", {
  set.seed(4)
  d <- placebo_panel(22, 30, 20)
  d$dose <- d$t + d$treated
  d <- d[d$t != d$g + 1, ]
  expect_equal(placebo(y ~ dose | id + t, d, ~dose)$placebo$about$treated, "1")
  expect_equal(
    carried_over(rbind(c(NA, 2, NA, 4), c(1, NA, NA, NA))),
    rbind(c(2, 2, 2, 4), c(1, 1, 1, 1))
  )
})

test_that("periods are found without a `panel.id`, and said", {
  set.seed(5)
  d <- placebo_panel(22, units = 2)
  d$jahr <- d$t + 1990
  fit <- placebo(y ~ treated | g + jahr, d[names(d) != "t"])
  expect_same_table(fit, placebo(y ~ treated | g + t, d, panel.id = ~ g + t))
  expect_output(print(fit), "Periods: jahr, since no `panel.id` was given")
  expect_error(placebo(y ~ treated | g, d[names(d) != "t"]), "pass `panel.id")
  d$season <- letters[c(8:1)][d$t]
  expect_error(
    placebo(y ~ treated | g + season, d, panel.id = ~ id + season),
    class = "mosaicpanel_error_time"
  )
  expect_same_table(
    placebo(y ~ treated | g + season, d, panel.id = ~ id + season, scale = FALSE),
    update(fit, scale = FALSE)
  )
  d$t[3] <- NA
  expect_error(placebo(y ~ treated | g, d, panel.id = ~ id + t), "missing \\(NA\\) in row 3")
  expect_equal(
    nobs(placebo(y ~ treated | g, d, panel.id = ~ id + t, subset = ~ !is.na(t))),
    nrow(d) - 1
  )
})

test_that("effects for each cluster and period leave nothing to scale by", {
  set.seed(6)
  d <- placebo_panel(22, units = 2)
  fit <- placebo(y ~ treated:group | g^t + id + group^t, d)
  expect_equal(fit$placebo$scales, rep(1, 22))
  expect_output(print(fit), "equally noisy, since the controls")
})

test_that("a treatment that cannot move is refused, with a remedy that works", {
  set.seed(7)
  d <- placebo_panel(22, start = c(6, 7), units = 2)
  d <- transform(d, part = treated * group, since = pmax(t - cohort, -1), own = (g == 1) * t)
  refused <- function(model, treatment, pattern) {
    expect_error(
      placebo(model, d, treatment, panel.id = ~ id + t),
      pattern,
      class = "mosaicpanel_error"
    )
  }
  refused(y ~ part | id + t, ~part, "varies inside the cluster 1 \\(g\\) in the period 6")
  refused(y ~ x | id + t, ~treated, "`treated` is not in the model")
  refused(y ~ treated | id + t, ~ treated + treat, "`treat` is not in the model")
  refused(y ~ treated + part + group | id + t, ~treated, "`part` seems.*`treated:group`")
  refused(y ~ treated + treat | t, ~treated, "`treatment = ~ treated \\+ treat`")
  refused(y ~ treated | id + treat^t, ~treated, "`treat` seems")
  refused(y ~ i(since, treat, ref = -1) | id + t, ~treat, "`treatment = ~ treat \\+ since`")
  refused(y ~ I(g * treated) | id + t, ~g, "`treated` seems|commonest")
  refused(y ~ t + x | id, ~t, "same in all clusters")
  refused(y ~ treat | id + t, ~treat, "controls absorb `treat`")
  refused(y ~ x | id + treated, ~treated, "No regressor changes")
  refused(y ~ scale(treated * x) | id + t, ~treated, "cannot be worked out for a placebo")
  refused(y ~ treated | id + t, ~ I(2 * treated), "names of columns")
  refused(y ~ treated | id + t, NULL, "`treatment` is missing")
  d$dose <- d$g * d$t
  refused(y ~ dose | id + t, ~dose, "No path of `dose` over time is the commonest")
  expect_s3_class(placebo(y ~ treated + treated:group | id + t, d), "mosaic_lm")
  expect_s3_class(placebo(y ~ treated + treat | t, d, ~ treated + treat), "mosaic_lm")
  expect_warning(placebo(y ~ treated + own | id + t, d), class = "mosaicpanel_warning_by_hand")
})
