data <- placed_panel(units = 40, periods = 25, holes = 0.05)
data$lat[data$unit == 3] <- NA
model <- y ~ x + z | unit + time
stated <- list(
  "Two-way" = list(~ unit + time, "twoway", cluster ~ cluster^g + time),
  Conley = list(
    "conley",
    conley(300) ~ lat + lon,
    conley("150mi", distance = "spherical") ~ lat + lon
  ),
  "Driscoll-Kraay" = list("DK", DK ~ time, driscoll_kraay(1) ~ time)
)

test_that("the estimates and the interval beside ours are those of feols()", {
  skip_if_not_installed("fixest")
  withr::local_package("fixest")
  requests <- list(fixest::conley(250), fixest::DK(2), fixest::vcov_conley("lat", "lon", 200))
  models <- list(
    model,
    y ~ x,
    y ~ x + l(z, 1) | unit[time] + firm,
    y ~ z | unit + time | v ~ x,
    y ~ sunab(cohort, time, att = TRUE) | unit + time
  )
  all <- c(unlist(stated), requests)
  for (i in seq_along(all)) {
    for (model in models[unique(c(1, i %% 5 + 1, (i + 2) %% 5 + 1))]) {
      ols <- quietly(fixest::feols(model, data, all[[i]], weights = ~w, panel.id = ids))
      fit <- quietly(mosaic_feols(model, data, all[[i]], weights = ~w, panel.id = ids, draws = 99))
      terms <- fit$table$term
      expect_identical(nobs(fit), nobs(ols))
      expect_equal(coef(fit), coef(ols)[terms])
      expected <- unname(as.matrix(stats::confint(ols)[terms, ]))
      expect_equal(clustered_bounds(fit$ols, terms, 0.95), expected, tolerance = 1e-5)
      expect_equal(quietly(mosaic_feols(ols, data, draws = 99))$ols, fit$ols)
    }
  }
})

test_that("Conley errors get regions, and Driscoll-Kraay errors blocks", {
  placed <- data[!is.na(data$lat), ]
  fit <- function(...) quietly(mosaic_feols(model, placed, ..., panel.id = ids))
  for (vcov in stated$Conley) {
    expect_same_fit(fit(vcov), fit(tiles = regions))
  }
  for (vcov in stated[["Driscoll-Kraay"]]) {
    expect_same_fit(fit(vcov), fit(tiles = tiles_time()))
  }
  expect_same_fit(quietly(mosaic_feols(model, placed, DK ~ time)), fit("DK"))
  expect_same_fit(quietly(mosaic_feols(model, placed, "conley")), fit("conley"))
  expect_same_fit(
    quietly(update(unserialize(serialize(mosaic_feols(model, placed, "conley"), NULL)))),
    fit("conley")
  )
  skip_if_not_installed("fixest")
  for (name in names(stated)) {
    expect_match(printed(fit(stated[[name]][[1]])), paste(name, "95%"))
  }
})

test_that("Newey-West errors cluster by their unit, and a single series gets blocks", {
  by_unit <- function(...) quietly(mosaic_feols(y ~ x | time + unit, data, ..., tiles = 8))
  expect_same_fit(by_unit(NW ~ unit + time), by_unit(~unit))
  expect_same_fit(by_unit(NW(2) ~ time, panel.id = ids), by_unit(~unit))
  series <- data[data$unit == 1, ]
  fit <- mosaic_feols(y ~ x, series, NW(1) ~ time)
  expect_same_fit(fit, mosaic_feols(y ~ x, series, panel.id = ids, tiles = tiles_time()))
  skip_if_not_installed("fixest")
  ols <- fixest::feols(y ~ x, series, fixest::vcov_NW(time = "time", lag = 1))
  expect_equal(mosaic_feols(ols)$ols, fit$ols)
  expect_equal(fit$ols$std.error, unname(fixest::se(ols)[1:2]))
})

test_that("tiles that are small for the cutoff or the lag get a warning", {
  small <- function(vcov) warning_text(mosaic_feols(model, data, vcov), "small_tiles")
  expect_match(small(conley(2000) ~ lat + lon), "against 2,000 km")
  expect_match(small(DK(4) ~ time), "lag of 4")
})

test_that("the other verbs hold the stated dependence, or say that they do not", {
  skip_if_not_installed("fixest")
  data <- data[!is.na(data$lat), ]
  for (name in names(stated)) {
    vcov <- list(
      "Two-way" = ~ unit + time,
      Conley = fixest::conley(100),
      "Driscoll-Kraay" = fixest::DK(1)
    )
    ols <- quietly(fixest::feols(model, data, vcov[[name]], panel.id = ids))
    tiles <- if (name == "Conley") regions else tiles_time()
    for (verb in list(mosaic_lm, mosaic_joint, mosaic_plan, mosaic_tiles, mosaic_residuals)) {
      expect_message(found <- verb(ols), grouping_code(tiles), fixed = TRUE)
      expected <- verb(model, data, panel.id = ids, tiles = tiles)
      shown <- function(x) {
        # Regions note how their axes were told apart, which differs between the two calls.
        attr(x, "grouping")$by <- NULL
        if (inherits(x, c("mosaic_lm", "htest"))) tidy(x) else x
      }
      expect_equal(shown(found), shown(expected))
    }
    narrowed <- "mosaicpanel_message_dependence"
    expect_message(mosaic_lm(ols, tiles = 8), "rule out", class = narrowed)
    expect_message(mosaic_feols(ols, cluster = ~cluster, draws = 99), "rule out", class = narrowed)
    expect_message(mosaic_test(ols, draws = 99), class = narrowed)
    expect_message(mosaic_diagnose(ols, splits = 1, methods = "ols"), "aside", class = narrowed)
  }
})

test_that("variables that cannot be found or read are refused", {
  expect_refusal(mosaic_feols(y ~ x, data, "DK"), "dependence", "DK ~ year")
  expect_refusal(mosaic_feols(y ~ x | unit, data, "twoway"), "dependence", "two variables")
  expect_refusal(mosaic_feols(y ~ x, data, conley ~ lat), "dependence", "longitude")
  expect_refusal(mosaic_feols(y ~ x, data, conley("far") ~ lat + lon), "argument", "cutoff")
  expect_refusal(mosaic_feols(y ~ x, data, DK(lags = 2) ~ time), "argument", "DK\\(lags")
  expect_refusal(mosaic_feols(y ~ x, data, "conley", cluster = ~unit), "argument", "Both")
  skip_if_not_installed("future.apply")
  parts <- mosaic_partitions(split(data, data$tile), identity)
  expect_refusal(mosaic_lm(model, parts, panel.id = ids, cluster = ~ unit + time), "partition")
})
