withr::local_seed(1)

# Nine tiles of four units, with a treated pair in each. `z` varies in only eight of them.
data <- transform(toy_panel(5, units = 36, tiles = 9), treated = cluster <= 9)
data$z[data$tile == 1] <- 0
model <- y ~ x + z + w | unit + time
subsets <- as.matrix(expand.grid(rep(list(c(FALSE, TRUE)), 9)))[-1, ]

# The band, from each flip's `values` with a column for each term. By tile it has `df`.
literal_band <- function(values, fit, terms = colnames(values), level = 0.95, df = Inf) {
  ends <- confint(fit, terms, level)
  centre <- coef(fit)[terms]
  away <- t(values[, terms]) - centre
  ratios <- pmax(away / (ends[, 2] - centre), away / (ends[, 1] - centre))
  largest <- apply(ratios[, colSums(!is.na(ratios)) > 0], 2, max, na.rm = TRUE)
  stretch <- max(1, stats::quantile(largest, level, type = 1))
  share <- (1 + level) / 2
  reach <- stats::qt(stats::pnorm(stretch * stats::qnorm(share)), df)
  centre + reach / stats::qt(share, df) * (ends - centre)
}

test_that("with shared controls the band is that of dense refits on every set of tiles", {
  fit <- fit_toy(model, data, invariance = "symmetry", controls = "shared")
  columns <- with(data, cbind(dummies(unit, time), x = x, z = z, w = w))
  values <- t(apply(subsets, 1, function(flipped) {
    rows <- flipped[data$tile]
    stats::lm.fit(columns[rows, ], data$y[rows])$coefficients[c("x", "z", "w")]
  }))
  expect_equal(confint(fit, band = TRUE), literal_band(values, fit))
  expect_equal(confint(fit, 3:2, 0.8, band = TRUE), literal_band(values, fit, c("w", "z"), 0.8))
  expect_true(all(confint(fit, band = TRUE)[, 1] < confint(fit)[, 1]))
})

test_that("by tile every term has the same flips, whichever tiles inform it", {
  gls <- quietly(mosaic_gls(model, data, panel.id = ids, tiles = ~tile))
  for (fit in list(fit_toy(model, data), gls)) {
    expect_identical(unname(colSums(fit$informative)), c(9, 8, 9))
    expect_equal(
      confint(fit, band = TRUE),
      literal_band(subsets %*% fit$c / subsets %*% fit$a, fit, df = 8)
    )
  }
})

test_that("random flips by tile are shared too: copies of a term need no wider band", {
  fit <- fit_toy(y ~ x + z | unit, toy_panel(2, units = 80, tiles = 40))
  fit$a[, 2] <- fit$a[, 1]
  fit$c[, 2] <- fit$c[, 1]
  # A tile of no weight shifts the numbers of the others for one term.
  fit$informative[1, 2] <- FALSE
  fit$a[1, ] <- fit$c[1, ] <- c(1e-12, 0)
  widths <- function(band) unname(apply(confint(fit, level = 0.9, band = band), 1, diff))
  expect_equal(widths(TRUE), widths(FALSE), tolerance = 0.04)
})

test_that("a band is the same from every method, needs no data, and leaves the seed alone", {
  study <- transform(castle_laws, event = pmin(pmax(year - adopted, -3), 2))
  fit <- function(verb, model, ...) {
    quietly(verb(model, study, panel.id = ~ state + year, draws = 499, lean = TRUE, ...))
  }
  model <- homicide ~ i(event, ref = -1) + poverty | state + year
  fits <- mosaic_multi(
    shared = fit(mosaic_feols, model),
    tile = fit(mosaic_lm, model, invariance = "symmetry"),
    cohorts = fit(mosaic_feols, homicide ~ sunab(adopted, year) + poverty | state + year),
    two_way = fit(mosaic_feols, homicide ~ law + poverty | state + year, cluster = ~ state + year),
    counts = if (requireNamespace("fixest", quietly = TRUE)) {
      fit(mosaic_fepois, exp(homicide) ~ i(event, ref = -1) + poverty | state + year)
    }
  )
  rm(study)
  seed <- .Random.seed
  bands <- quietly(confint(fits, band = TRUE))
  for (name in names(fits)) {
    own <- unserialize(serialize(fits[[name]], NULL))
    band <- bands[[name]]
    pointwise <- confint(own)
    table <- quietly(tidy(own, band = TRUE))
    expect_identical(cbind(table$conf.low, table$conf.high), unname(band))
    expect_identical(table[1:4], tidy(own))
    expect_identical(quietly(confint(summary(own), band = TRUE)), band)
    expect_identical(is.finite(band), is.finite(pointwise))
    stretch <- ((band - coef(own)) / (pointwise - coef(own)))[is.finite(band)]
    expect_gt(stretch[1], 1)
    expect_equal(stretch, rep(stretch[1], length(stretch)))
    expect_identical(confint(own, "poverty", band = TRUE), confint(own, "poverty"))
  }
  overall <- confint(fits$cohorts, agg = "att", band = TRUE)
  expect_true(all(overall[, 1] < confint(fits$cohorts, agg = "att")[, 1]))
  expect_identical(.Random.seed, seed)
})

test_that("under two-way clustering the band holds that of each way", {
  data <- toy_panel(3, units = 10, periods = 9)
  band <- function(cluster) {
    confint(quietly(mosaic_feols(y ~ x + z + w, data, cluster = cluster)), band = TRUE)
  }
  both <- band(~ unit + time)
  for (one in list(band(~unit), band(~time))) {
    expect_true(all(both[, 1] <= one[, 1] & both[, 2] >= one[, 2]))
  }
})

test_that("a band that the flips cannot widen is warned of, and bad arguments are refused", {
  fit <- fit_toy(y ~ x + z | unit, toy_panel(tiles = 6), controls = "shared")
  expect_match(warning_text(confint(fit, band = TRUE), "thin_band"), "too narrow")
  expect_silent(confint(fit, level = 0.8, band = TRUE))
  expect_refusal(confint(fit, band = "yes"), "argument", "`band`")
  expect_refusal(tidy(fit, conf.int = FALSE, band = TRUE), "argument", "conf.int")
})

test_that("six tiles, whose range is the interval already, get Bonferroni's factor", {
  fit <- fit_toy(y ~ x + z + w | unit, toy_panel(tiles = 6))
  stretch <- (confint(fit, band = TRUE) - coef(fit)) / (confint(fit) - coef(fit))
  expect_equal(c(stretch), rep(stats::qt(0.025 / 3, 5) / stats::qt(0.025, 5), 6))
})

test_that("a placebo band holds its terms for nearly every choice of the treated cluster", {
  data <- toy_panel(4, units = 40, periods = 9)
  holds <- vapply(1:40, FUN.VALUE = logical(2), function(chosen) {
    data$treated <- data$unit == chosen
    model <- y ~ i(time, treated, ref = 4) | unit + time
    fit <- quietly(mosaic_placebo(model, data, ~treated, panel.id = ids, scale = FALSE))
    inside <- function(ends) all(ends[, 1] <= 0 & ends[, 2] >= 0)
    c(inside(confint(fit)), inside(confint(fit, band = TRUE)))
  })
  expect_lte(sum(holds[1, ]), 34)
  expect_true(sum(holds[2, ]) %in% 38:39)
})
