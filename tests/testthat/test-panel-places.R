withr::local_seed(1)

data <- placed_panel(units = 48)
model <- y ~ x | unit + time
fit_in <- function(data, coords = ~ lon + lat, ...) {
  mosaic_feols(model, data, tiles = tiles_space(coords, ...))
}
conley_fit <- function(data, vcov = conley(100) ~ lat + lon, ...) {
  mosaic_feols(model, data, vcov, ...)
}
right <- fit_in(data)

test_that("names tell the longitude from the latitude, and the printout says how they were read", {
  # Either could be a latitude here.
  data$lon <- data$lon + 150
  right <- fit_in(data)
  pairs <- list(
    c("LONGNUM", "LATNUM"),
    c("INTPTLON", "INTPTLAT"),
    c("centroidLng", "centroidLat"),
    c("population_lon", "population_lat"),
    c("longitud", "latitud"),
    c("lon", "phi"),
    c("lambda", "clat"),
    c("X_COORD", "Y_COORD"),
    c("px", "py"),
    c("east", "north")
  )
  for (pair in pairs) {
    data[pair] <- data[c("lon", "lat")]
    for (coords in list(pair, rev(pair))) {
      fit <- expect_silent(fit_in(data, coords))
      expect_same_fit(fit, right)
      expect_match(
        printed(fit),
        sprintf("longitude \\(%s\\) and latitude \\(%s\\)", pair[1], pair[2])
      )
    }
  }
})

test_that("without names the values tell, or else the order, and a message says so", {
  data <- transform(data, a = lon, b = lat, c = lon + 150)
  expect_message(fit <- fit_in(data, ~ b + a), "`a` for the longitude.*values")
  expect_same_fit(fit, right)
  expect_message(fit_in(data, ~ b + c), "`b` for the longitude.*order")
  expect_message(
    test <- test_toy(model, data, coords = ~ b + a, draws = 19),
    "`a` for the longitude"
  )
  expect_match(printed(test), "longitude \\(a\\) and latitude \\(b\\)")
  expect_refusal(fit_in(transform(data, lon = b, lat = a)), "coords", "`lat` has the value")
  expect_refusal(fit_in(data, ~ lat + I(lat + 1)), "coords", "same coordinate")
})

test_that("Conley's coordinates are read as fixest reads them, or with a warning", {
  for (shift in c(90, -90)) {
    fit <- expect_no_warning(conley_fit(transform(data, lat = lat + shift + min(0, shift / 2))))
    expect_same_fit(fit, fit_in(transform(data, lat = lat + min(0, shift / 2))))
    expect_match(printed(fit), "latitude \\(I\\(lat . 90\\)\\)")
  }
  expect_refusal(fit_in(transform(data, lat = lat + 90)), "coords", "I\\(lat - 90\\)")
  turned <- function() conley_fit(data, conley(100) ~ lon + lat)
  expect_match(warning_text(turned(), "coords"), "as written")
  expect_same_fit(quietly(turned()), right)
  unnamed <- transform(data, a = lon, b = lat)
  expect_match(warning_text(conley_fit(unnamed, conley(1) ~ a + b), "coords"), "`b \\+ a`")
})

test_that("a unit with revised or missing coordinates has one place", {
  revised <- transform(data, lon = lon + 0.01 * (time > 3))
  missing <- transform(data, lon = replace(lon, c(1, 8), NA))
  for (own in list(revised, missing)) {
    expect_same_fit(mosaic_feols(model, own, panel.id = ids, tiles = regions), right)
  }
  expect_same_fit(expect_no_warning(conley_fit(revised, panel.id = ids)), right)
  moved <- transform(data, lon = lon + 9 * (unit == 5 & time > 3))
  expect_match(warning_text(conley_fit(moved, panel.id = ids), "coords"), "within unit 5")

  test <- function(data, ...) {
    withr::local_seed(1)
    found <- mosaic_test(model, data, ..., cluster = ~cluster, coords = ~ lon + lat, draws = 19)
    found$parts[c("statistic", "p.value")]
  }
  for (own in list(revised, missing)) {
    expect_equal(quietly(test(own, panel.id = ids)), quietly(test(data, panel.id = ids)))
    for (rows in list(seq_len(nrow(data)), rep(seq_len(nrow(data)), 2))) {
      flat <- function(data) quietly(test(data[rows, ], invariance = "symmetry"))
      expect_equal(flat(own), flat(data))
    }
  }
  expect_refusal(quietly(test(moved, invariance = "symmetry")), "coords", "within unit 5")
})

test_that("the origin and the units of plane coordinates change nothing", {
  flat <- function(data) fit_in(data, distance = "euclidean")
  spatial <- function(data) {
    near <- statistic_spatial(distance = "euclidean")
    quietly(test_toy(model, data, statistic = near, coords = ~ lon + lat))$statistic
  }
  changes <- list(function(x) x + 1e13, function(x) x * 1e200, function(x) x * 1e-200)
  for (change in changes) {
    own <- transform(data, lon = change(lon), lat = change(lat))
    expect_same_fit(flat(own), flat(data))
    expect_equal(spatial(own), spatial(data))
  }
  for (far in c(1e10, 1e20, -1e300)) {
    stray <- transform(data, lon = replace(lon, unit == 7, far))
    expect_refusal(flat(stray), "coords", "Cluster 7 lies so far")
    expect_refusal(spatial(stray), "coords", "Cluster 7 lies so far")
  }
  expect_refusal(
    flat(transform(data, lon = lon + 1e20 * (unit > 24), lat = 0 * lat + unit)),
    "coords"
  )
})

test_that("no coordinate is made from the outcome or the endogenous regressor", {
  data$copy <- data$y
  for (coords in list(c("lon", "y"), ~ lon + I(2 * y), ~ lon + copy)) {
    expect_refusal(fit_in(data, coords, distance = "euclidean"), "coords", "outcome")
    expect_refusal(test_toy(model, data, coords = coords), "coords", "outcome")
  }
  expect_refusal(conley_fit(data, conley(10) ~ y + lon, tiles = "cluster"), "coords", "outcome")
  instrumented <- function(...) mosaic_feols(y ~ 1 | unit | v ~ x, data, ...)
  expect_refusal(instrumented(tiles = tiles_space(c("lon", "v"))), "coords", "endogenous")
  expect_refusal(instrumented(vcov = conley(10) ~ v + lon), "coords", "endogenous")
})

test_that("what regions cannot be made from is refused before they are searched for", {
  long <- eval(call("~", join_calls(rep(list(quote(lon)), 3000), "+")))
  expect_refusal(tiles_space(long), "coords", "too long")
  expect_refusal(test_toy(model, data, coords = long), "coords", "too long")
  local_mocked_bindings(focused_regressors = function(panel) stop("The search began."))
  expect_refusal(fit_in(data, count = 1e6), "tiles", "48 places")
})

test_that("regions are judged in the coordinates of the Conley errors", {
  few <- data[data$unit > 6, ]
  saved <- expect_no_warning(conley_fit(few, panel.id = ids, tiles = mosaic_tiles(right)))
  expect_identical(nrow(mosaic_tiles(saved)), 42L)
  data <- transform(data, px = sin(7 * unit), py = cos(unit^2), east = 1e5 * lon, north = 1e5 * lat)
  expect_warning(conley_fit(data, tiles = tiles_space(~ px + py)), "overlap")
  wide <- function(...) conley_fit(data, conley(2000) ~ lat + lon, ...)
  projected <- tiles_space(~ east + north, distance = "euclidean")
  expect_match(warning_text(wide(tiles = projected), "small_tiles"), "against 2,000 km")
  advice <- sub(".*`(tiles_space.*)`.*", "\\1", warning_text(wide(), "small_tiles"))
  again <- function() wide(tiles = eval(str2lang(advice)))
  expect_identical(max(mosaic_tiles(quietly(again()))$tile), 6L)
  expect_no_match(warning_text(again(), "small_tiles"), "count = 6")
})

test_that("a missing column or place is named", {
  expect_refusal(fit_in(data, c("lon", "latt")), "argument", "`latt`, which is no column")
  expect_refusal(fit_in(transform(data, lon = NA)), "coords", "48 clusters.*44 more")
})

test_that("regions for 300 terms take seconds, not a minute", {
  skip_on_cran()
  data <- placed_panel(units = 400, periods = 7)
  many <- matrix(stats::rnorm(300 * nrow(data)), ncol = 300)
  spent <- system.time(
    tiles <- mosaic_tiles(
      y ~ many | unit + time,
      data,
      panel.id = ids,
      cluster = ~cluster,
      invariance = "symmetry",
      tiles = tiles_space(~ lon + lat, 6)
    )
  )
  expect_identical(max(tiles$tile), 6L)
  expect_lt(spent[["user.self"]], 10)
})
