two_way <- y ~ x + law | unit + time
two_way_dummies <- ~ x + law + factor(unit) + factor(time)
given_serial <- c(rho = 0.8, noise = 0.3)

expect_dense <- function(fit, dummies, data, weights = NULL) {
  dense <- dense_gls(dummies, fit$columns, data, fit$serial, weights)
  expect_equal(unname(fit$a), dense$a, tolerance = 1e-9)
  expect_equal(unname(fit$c), dense$c, tolerance = 1e-9)
}

test_that("each tile's sums are those of dense GLS", {
  models <- list(
    list(two_way, two_way_dummies),
    list(y ~ x + law, ~ x + law),
    list(y ~ x + law | cluster + time, ~ x + law + factor(cluster) + factor(time)),
    list(y ~ x + law | unit[time] + firm, ~ x + law + factor(unit) * time + factor(firm)),
    list(y ~ x | unit[[z]] + time, ~ x + factor(unit):z + factor(time)),
    list(
      y ~ x + law | unit + g^time + firm[z],
      ~ x + law + factor(unit) + g * factor(time) + factor(firm) * z
    )
  )
  for (holes in c(0, 0.2)) {
    data <- persistent_panel(units = 56, holes = holes)
    shuffled <- data[sample(nrow(data)), ]
    for (model in models) {
      fit <- gls_toy(model[[1]], shuffled, cluster = ~cluster)
      expect_dense(fit, model[[2]], data)
      for (serial in list(given_serial, c(noise = 0, rho = 0.9999))) {
        expect_dense(update(fit, weights = ~w, serial = serial), model[[2]], data, data$w)
      }
    }
  }
})

test_that("effects with too many linked levels for one block are still removed", {
  data <- persistent_panel(units = 2, periods = 560, holes = 0.05, tiles = 1)
  data <- rbind(data, transform(data, unit = unit + 2, y = rev(y), x = z)[-(1:9), ])
  fit <- suppressWarnings(gls_toy(y ~ x | time, data[data$unit < 4, ], serial = given_serial))
  expect_dense(fit, ~ x + factor(time), data[data$unit < 4, ])
})

test_that("columns that the effects absorb are dropped, and far origins change nothing", {
  data <- persistent_panel(holes = 0.15)
  fit <- gls_toy(y ~ x + law | unit[time] + time, data)
  data <- transform(data, year = time + 2000, idle = unit * time + sin(time), y = y + 1e6 * unit)
  far <- gls_toy(y ~ x + law + idle | unit[year] + time, transform(data, x = x + 1e5))
  expect_equal(far$collinear, "idle")
  expect_equal(far$serial, fit$serial)
  expect_same_fit(far, fit, 1e-7)
})

test_that("the fitted numbers find the truth, whatever the units' levels", {
  for (serial in list(c(rho = 0.9, noise = 0.25), c(rho = 0.6, noise = 0), c(rho = 0, noise = 1))) {
    data <- persistent_panel(2, 20, serial[["rho"]], serial[["noise"]], holes = 0.1, units = 1400)
    expect_equal(gls_toy(two_way, transform(data, y = y + 10 * sin(unit)))$serial, serial)
  }
})

test_that("independent errors give the unweighted fit, and automatic tiles are the design's", {
  data <- persistent_panel()
  plain <- mosaic_lm(two_way, data, panel.id = ids, invariance = "symmetry")
  fit <- gls_toy(two_way, data, tiles = "auto")
  expect_identical(fit$tiles, plain$tiles)
  flat <- update(fit, serial = c(rho = 0.5, noise = 1))
  expect_same_fit(flat, plain)
  expect_equal(flat$dynamics$p.value, c(1, 1))
  expect_same_fit(mosaic_lm(fit), plain)
  expect_equal(coef(mosaic_feols(fit)), stats::setNames(fit$ols$estimate, fit$ols$term))
})

test_that("over a full orbit the weights stay, and intervals and tests hold their levels", {
  data <- persistent_panel(3, holes = 0.1, units = 24, tiles = 6)
  data$error <- data$error * stats::rexp(24)[data$unit]^2
  signs <- as.matrix(expand.grid(rep(list(c(1, -1)), 6)))
  found <- apply(signs, 1, function(sign) {
    data$y <- 0.5 * data$x + data$law + data$unit + sign[data$tile] * data$error
    fit <- gls_toy(two_way, data, weights = ~w, conf.level = 0.8)
    ends <- confint(fit)["law", ]
    c(
      fit$serial,
      missed = ends[[1]] > 1 || ends[[2]] < 1,
      check = fit$dynamics$p.value[2],
      greater = mosaic_ci(fit, "law", null.value = 1, alternative = "greater")$p.value,
      sum = mosaic_ci(fit, c(x = 2, law = 1), null.value = 2)$p.value,
      joint = mosaic_joint(fit, null.value = c(0.5, 1))$p.value
    )
  })
  expect_equal(nrow(unique(t(found[c("rho", "noise"), ]))), 1)
  expect_lt(found["noise", 1], 1)
  expect_equal(sum(found["missed", ]), 12)
  expect_equal(sort(found["greater", ]), 1:64 / 64)
  for (test in c("check", "sum", "joint")) {
    expect_equal(sort(found[test, ]), rep(1:32 / 32, each = 2))
  }
})

test_that("combinations, joint tests and residuals keep to GLS, also from a saved fit", {
  data <- persistent_panel(holes = 0.1)
  fit <- mosaic_gls(two_way, data, panel.id = ~ unit + time, tiles = ~tile)
  recombined <- gls_toy(y ~ x + I(law - x) | unit + time, data)
  white <- function(rows, columns) dense_whitened(columns, data, rows, fit$serial)
  columns <- stats::model.matrix(two_way_dummies, data)
  tiles <- split(seq_len(nrow(data)), data$tile)
  scores <- vapply(tiles, FUN.VALUE = c(0, 0), function(rows) {
    z <- dense_residuals(white(rows, columns[, 2:3]), white(rows, columns[, -(2:3)]))
    crossprod(z, white(rows, data$y))
  })
  rows <- tiles[[1]]
  left <- dense_residuals(white(rows, data$y), white(rows, columns))
  saved <- unserialize(serialize(fit, NULL))
  for (one in list(fit, saved, update(fit, lean = TRUE))) {
    sum <- mosaic_ci(one, c(x = 1, law = 1))
    expect_equal(c(sum$conf.int), unname(confint(recombined)["x", ]))
    expect_equal(sum$serial, fit$serial)
    expect_equal(unname(mosaic_joint(one)$statistic), sum(rowSums(scores)^2 / rowSums(scores^2)))
    expect_equal(white(rows, residuals(one)), left)
    expect_same_fit(update(one, draws = 999), fit)
    expect_same_fit(mosaic_gls(one), fit)
    expect_match(printed(mosaic_ci(one, "law")), "Estimates: GLS.*")
  }
  pinned <- unserialize(serialize(update(fit, serial = given_serial), NULL))
  expect_equal(update(pinned, . ~ . + z)$serial, given_serial)
  expect_equal(update(pinned, serial = NULL)$serial, fit$serial)
})

test_that("fitted models, several models and cohorts are read", {
  data <- persistent_panel(units = 56)
  fit <- gls_toy(two_way, data)
  expect_same_fit(gls_toy(y ~ csw(x, law) | unit + time, data)[[2]], fit)
  expect_same_fit(gls_toy(stats::lm(y ~ x + law, data), NULL), gls_toy(y ~ x + law, data))
  expect_same_fit(gls_toy(fit_toy(two_way, data), NULL), fit)
  cohorts <- gls_toy(y ~ sunab(start, time) | unit + time, data)
  post <- cohorts$facts$cohorts[cohorts$facts$cohorts$time >= 0, ]
  expect_equal(
    unname(mosaic_ci(cohorts, "ATT")$estimate),
    stats::weighted.mean((colSums(cohorts$c) / colSums(cohorts$a))[post$column], post$size)
  )
  expect_null(cohorts$dynamics)
  skip_if_not_installed("fixest")
  ols <- fixest::feols(two_way, data, cluster = ~unit, panel.id = ids)
  expect_same_fit(suppressMessages(mosaic_gls(ols, tiles = ~tile)), fit)
  expect_equal(fit$ols$std.error, unname(c(fixest::se(ols))))
})

test_that("several rows in a cell are averaged on request", {
  data <- persistent_panel()
  twice <- rbind(transform(data, y = y + z), transform(data, y = y - z))
  expect_refusal(gls_toy(two_way, twice), "panel", "GLS over time, need one row")
  fit <- gls_toy(two_way, twice, repeated = "average")
  expect_same_fit(fit, gls_toy(two_way, data))
  expect_equal(summary(fit)$lags, summary(gls_toy(two_way, data))$lags)
})

test_that("blocks of time and regions are the same tiles made by hand", {
  data <- persistent_panel(periods = 32, holes = 0.1)
  data <- transform(data, lon = unit %% 7, lat = unit %/% 7, tile = (time + 3) %/% 4)
  blocks <- gls_toy(y ~ x | unit + time, data, tiles = tiles_time(8))
  by_hand <- gls_toy(y ~ x | unit + time, transform(data, unit = 100 * unit + tile))
  expect_equal(blocks$serial, by_hand$serial)
  expect_same_fit(blocks, by_hand)
  expect_equal(residuals(blocks), residuals(by_hand))
  regions <- gls_toy(y ~ x | unit + time, data, tiles = tiles_space(~ lon + lat, 7))
  data$tile <- regions$tiles$tile[data$unit]
  expect_dense(regions, ~ x + factor(unit) + factor(time), data)
})

test_that("what does not work is refused by name", {
  data <- persistent_panel()
  fit <- gls_toy(two_way, data)
  expect_refusal(gls_toy(two_way, data, controls = "shared"), "unsupported", "controls")
  expect_refusal(gls_toy(two_way, data, invariance = "local"), "unsupported", "invariance")
  expect_refusal(update(fit, controls = "shared"), "unsupported", "controls")
  expect_refusal(mosaic_ci(fit, "x", invariance = "local"), "unsupported", "invariance")
  expect_refusal(mosaic_joint(fit, invariance = "reversal"), "unsupported", "invariance")
  expect_refusal(gls_toy(y ~ 1 | unit | x ~ z, data), "unsupported", "instruments")
  expect_refusal(
    gls_toy(two_way, mosaic_partitions(1, function(i) data)),
    "unsupported",
    "partitioned"
  )
  expect_refusal(gls_toy(y ~ x | unit, data[data$time < 3, ]), "few_periods")
  expect_refusal(mosaic_gls(two_way, data, cluster = ~unit), "panel", "panel.id")
  expect_refusal(gls_toy(two_way, transform(data, y = x + unit)), "perfect_fit")
  expect_refusal(gls_toy(two_way, transform(data, time = letters[time])), "time")
  expect_refusal(fit_toy(two_way, data, serial = "auto"), "argument", "serial")
  bad <- list("ar1", c(0.5, 0.5), c(rho = 0.5), c(rho = 1, noise = 0), c(rho = NA, noise = 0), NA)
  for (serial in bad) {
    expect_refusal(gls_toy(two_way, data, serial = serial), "argument", "serial")
  }
})

test_that("effects that are all but dependent are still removed", {
  data <- persistent_panel(units = 12, periods = 20, tiles = 2)
  slopes <- paste0("s", 1:60)
  mixing <- matrix(stats::rnorm(3600), 60) * 10^-seq(0, 7, length.out = 60)
  data[slopes] <- as.data.frame(matrix(stats::rnorm(60 * nrow(data)), ncol = 60) %*% mixing)
  data$one <- 1
  model <- paste("y ~ x | unit +", paste0("one[[", slopes, "]]", collapse = " + "))
  dummies <- stats::reformulate(c("x", "factor(unit)", slopes))
  fit <- suppressWarnings(gls_toy(stats::as.formula(model), data, serial = given_serial))
  dense <- dense_gls(dummies, "x", data, given_serial)
  expect_equal(lapply(fit[c("a", "c")], c), lapply(dense, c), tolerance = 1e-7)
})
