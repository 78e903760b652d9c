data <- toy_panel(6, holes = 0.05)
model <- y ~ x + firm | unit + time
expected <- fit_toy(model, data)

test_that("every kind of data frame gives the same result, and is left as it was", {
  for (package in c("tibble", "data.table", "plm")) {
    skip_if_not_installed(package)
  }
  shuffled <- data[sample(nrow(data)), ]
  for (frame in list(tibble::as_tibble(shuffled), data.table::as.data.table(shuffled))) {
    before <- serialize(frame, NULL)
    expect_same_fit(fit_toy(model, frame), expected)
    expect_identical(serialize(frame, NULL), before)
  }
  for (drop in c(FALSE, TRUE)) {
    indexed <- plm::pdata.frame(shuffled, c("unit", "time"), drop.index = drop)
    order <- sample(nrow(indexed))
    # Sorting with other packages' tools leaves the index as it was.
    stale <- lapply(unclass(indexed), function(x) x[order])
    attributes(stale) <- replace(attributes(indexed), "row.names", list(rownames(indexed)[order]))
    for (frame in list(indexed, indexed[order, ], stale)) {
      expect_same_fit(mosaic_lm(model, frame, tiles = ~tile), expected)
    }
  }
})

test_that("Stata's labelled columns and tagged missing values are read", {
  skip_if_not_installed("haven")
  labelled <- data
  labelled$firm <- haven::labelled(as.double(data$firm), c(first = 1))
  labelled$unit <- haven::labelled(as.double(data$unit), c(one = 1))
  labelled$time <- haven::labelled(as.double(data$time), c(start = 1))
  labelled$x[3] <- haven::tagged_na("a")
  file <- withr::local_tempfile(fileext = ".dta")
  haven::write_dta(labelled, file)
  expect_same_fit(fit_toy(model, haven::read_dta(file)), fit_toy(model, data[-3, ]))
  labelled$x <- haven::labelled_spss(replace(data$x, 3, -99), c(refused = -99), na_values = -99)
  expect_same_fit(fit_toy(model, labelled), fit_toy(model, data[-3, ]))
})

test_that("integer and logical columns are numbers", {
  typed <- transform(data, y = y > 3, x = x > 0, firm = firm * 500000000L)
  expect_same_fit(
    fit_toy(model, typed),
    fit_toy(model, transform(typed, y = y + 0, x = x + 0, firm = firm + 0))
  )
})

test_that("an identifier's type changes neither the grouping nor the automatic tiles", {
  skip_if_not_installed("bit64")
  accented <- paste0("caf\u00e9 ", data$unit)
  mixed <- ifelse(data$time %% 2 == 0, iconv(accented, "UTF-8", "latin1"), accented)
  identifiers <- list(
    data$unit + 2^52,
    data$unit / 7 - 1,
    as.character(data$unit),
    factor(data$unit, 40:1),
    mixed,
    factor(mixed),
    bit64::as.integer64("9007199254740993") + data$unit,
    (data$unit - 1) * ifelse(data$unit == 1 & data$time > 3, -1, 1),
    as.integer(data$unit * 7e7 - 1e9)
  )
  for (identifier in identifiers) {
    other <- replace(data, "unit", list(identifier))
    expect_same_fit(fit_toy(model, other), expected)
    expect_identical(
      mosaic_tiles(model, other, panel.id = ids)$tile,
      mosaic_tiles(model, data, panel.id = ids)$tile
    )
  }
})

test_that("missing and infinite values drop rows, with a count", {
  data[cbind(1:5, match(c("y", "x", "g", "unit", "time"), names(data)))] <- NA
  data$z[6:7] <- 0
  expect_message(
    fit <- fit_toy(y ~ x + log(z) | unit + g, data),
    "2 rows with infinite values in `log\\(z\\)`"
  )
  expect_same_fit(fit, fit_toy(y ~ x + log(z) | unit + g, data[-(1:7), ]))
  expect_identical(nobs(fit), nrow(data) - 7L)
  expect_match(printed(fit), "5 rows with missing values and 2 rows with infinite")
})

test_that("faults in the panel show an offending value", {
  broken <- function(name, value) {
    replace(data, name, list(replace(data[[name]], which(data$unit == 9)[2], value)))
  }
  expect_refusal(fit_toy(model, broken("cluster", NA), cluster = ~cluster), "cluster", "unit 9")
  expect_refusal(
    fit_toy(model, broken("cluster", 77), cluster = ~cluster),
    "cluster",
    "Unit 9 .* 5 and 77"
  )
  expect_refusal(
    fit_toy(model, broken("time", data$time[data$unit == 9][1])),
    "panel",
    "Unit 9 is repeated in period"
  )
  expect_refusal(fit_toy(model, broken("tile", 77), cluster = ~cluster), "tiles", "Cluster 5 .* 77")
  expect_refusal(fit_toy(model, broken("tile", NA)), "tiles", "missing")
  for (name in c("x", "y", "firm")) {
    expect_refusal(fit_toy(model, broken(name, "1,5")), "text", "\"1,5\"")
  }
  expect_refusal(fit_toy(y ~ log(z), broken("z", "n/a")), "text", "\"n/a\"")
  expect_refusal(
    fit_toy(model, transform(data, x = factor(sub(".", ",", x, fixed = TRUE)))),
    "text"
  )
})

test_that("an identifier is missing also where a factor has a level for that", {
  hidden <- function(name) replace(data, name, list(addNA(replace(data[[name]], 1, NA))))
  for (name in c("unit", "time")) {
    expect_same_fit(fit_toy(model, hidden(name)), fit_toy(model, data[-1, ]))
  }
  expect_refusal(fit_toy(model, hidden("cluster"), cluster = ~cluster), "cluster", "missing")
})

test_that("under symmetry a cluster is enough", {
  fit <- mosaic_lm(y ~ x | time, data, cluster = ~cluster, invariance = "symmetry", tiles = ~tile)
  expect_same_fit(fit, fit_toy(y ~ x | time, data, invariance = "symmetry"))
  expect_refusal(mosaic_lm(y ~ x | time, data, cluster = ~cluster), "panel", "panel.id")
  expect_refusal(mosaic_lm(y ~ x, data, invariance = "symmetry"), "panel", "cluster")
})

test_that("missing values are found in long identifiers", {
  long <- rep(1:3, 1e5)
  for (x in list(long, factor(long))) {
    expect_identical(c(has_missing(x), has_missing(replace(x, 299999, NA))), c(FALSE, TRUE))
  }
})
