data <- toy_panel(8, units = 56, periods = 9, holes = 0.04)
two_way <- with(data, dummies(unit, time))
check <- function(invariance, ...) {
  fit <- fit_toy(y ~ x + z | unit + time, data, invariance = invariance, weights = ~w)
  expect_paper(fit, data, data[c("x", "z")], two_way, ..., weights = data$w)
  setting <- paper_setting(data, ..., weights = data$w)
  expected <- paper_residuals(data$y, cbind(data$x, data$z, two_way), setting)
  expect_equal(
    mosaic_residuals(fit),
    replace(rep(NA, nrow(data)), setting$used, expected),
    tolerance = 1e-8
  )
}

test_that("offsets and blocks agree with the paper", {
  check(invariance_local(offset = 1), "local", offset = 1)
  check(invariance_local(block = 3), "local", block = 3)
  check(invariance_local(offset = 1, block = 2), "local", offset = 1, block = 2)
})

test_that("any symmetric involution agrees with the paper", {
  mirror <- function(v) diag(length(v)) - 2 * tcrossprod(v) / sum(v^2)
  blocks <- diag(c(1, 1, 1, 1, 1, 1, 1, -1, 1))
  blocks[1:3, 1:3] <- mirror(c(1, -3, 2))
  blocks[4:7, 4:7] <- -mirror(1:4)
  rotation <- qr.Q(qr(matrix(rnorm(81), 9)))
  dense <- rotation %*% (rep_len(c(1, -1), 9) * t(rotation))
  for (p in list(diag(9)[9:1, ], -diag(9)[9:1, ], blocks, dense)) {
    check(invariance_matrix(p), p)
  }
})

test_that("matrices and settings are checked", {
  expect_refusal(invariance_matrix(diag(3)[c(2, 3, 1), ]), "invariance", "symmetric")
  expect_refusal(invariance_matrix(matrix(0.5, 2, 2)), "invariance", "not the identity")
  expect_refusal(invariance_matrix(diag(3)), "invariance", "flips nothing")
  expect_refusal(invariance_matrix(matrix(NA_real_, 2, 2)), "argument")
  expect_refusal(invariance_local(offset = 2), "argument")
  expect_refusal(
    fit_toy(y ~ x, data, invariance = invariance_matrix(-diag(4))),
    "invariance",
    "9 periods"
  )
  expect_refusal(
    fit_toy(y ~ x, data, invariance = invariance_local(block = 12)),
    "invariance",
    "nothing to swap"
  )
})

test_that("the pairing shifts only if that bounds more regressors, and says so", {
  fit <- function(start, ...) {
    fit_toy(y ~ d + x | unit + time, adoption_panel(10, start), ..., tiles = "auto")
  }
  expect_identical(expect_silent(fit(4))$invariance$offset, 0L)
  expect_message(shifted <- fit(5), "offset = 1", class = "mosaicpanel_message_pairing")
  expect_true(all(is.finite(confint(shifted))))
  expect_match(printed(shifted), "\\(2,3\\), \\(4,5\\)")
  expect_warning(
    fit(5, invariance = invariance_local(offset = 0)),
    class = "mosaicpanel_warning_unidentified"
  )
})
