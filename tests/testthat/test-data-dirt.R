data <- toy_panel(16)
data$town <- paste("Town", data$unit)
data$state <- paste0("s", data$cluster)
towns <- ~ town + time
with_value <- function(name, value, rows = 1) {
  replace(data, name, list(replace(data[[name]], rows, value)))
}
said <- function(...) warning_text(built_panel(...), "identifier")

test_that("blank units, clusters and effects get a warning", {
  for (blank in c("", "  ", "\u00a0")) {
    expect_match(said(y ~ x, with_value("town", blank), panel.id = towns), "`town` has the blank")
    expect_match(said(y ~ x, with_value("state", blank, 1:6), cluster = ~state), "`state` .* blank")
    expect_match(said(y ~ x | g, with_value("g", blank)), "`g` has the blank value")
  }
  blank <- with_value("state", "", 1:6)
  expect_match(said(y ~ x, blank, cluster = factor(blank$state)), "blank value \"\"")
  expect_match(said(y ~ x, blank, cluster = ~ state^tile), "blank")
  expect_no_warning(built_panel(y ~ x, blank, cluster = ~state, subset = ~ unit > 1))
})

test_that("a blank time is named as the reason that times have no order", {
  blank <- with_value("time", "")
  expect_refusal(suppressWarnings(built_panel(y ~ x, blank)), "time", "Some of them are blank")
  expect_match(said(y ~ x, blank, unordered = TRUE), "`time` has the blank value")
})

test_that("values that differ only in what is hard to see are shown", {
  variants <- c(
    "\"Town 1 \"" = "Town 1 ",
    "\"Town1\"" = "Town1",
    "\"TOWN 1\"" = "TOWN 1",
    "Town<U\\+00A0>1" = "Town\u00a01",
    "<U\\+FEFF>Town 1" = "\ufeffTown 1",
    "Town 1<U\\+0009>" = "Town 1\t",
    "Town 1<U\\+00A0>" = "Town 1\xa0",
    "stray byte" = "Town 1\xff"
  )
  for (shown in names(variants)) {
    dirty <- with_value("town", variants[[shown]])
    for (frame in list(dirty, transform(dirty, town = factor(town, unique(town))))) {
      text <- said(y ~ x | town, frame, panel.id = towns)
      expect_match(text, "`town` has both .*\"Town 1\"")
      expect_match(text, shown)
    }
  }
  expect_match(said(y ~ x, with_value("time", "1 ")), "`time` has both")
})

test_that("a name is not split in silence by its encoding, a stray byte or a full stop", {
  names <- c("Quer\u00e9taro", "Le\u00f3n", "\u041a\u0438\u0439\u0432", "Puebla")
  data$town[data$unit <= 4] <- names[data$unit[data$unit <= 4]]
  misspelt <- list(
    c("Quere\u0301taro", "Quer\xfftaro", "Quer\xc3taro", "Quer\x8etaro", "Quer\ufffdtaro"),
    c("Le\xc3\xb3n\xff", "Le\u00f3n<ff>", "Le<f3>n", "Le?n", "Le\u00c3\u00b3n", "Le\u00f3n\u3002"),
    c("\u041a\u0438\u0438\u0306\u0432", "\xd0\x9a\xd0\xb8\xd0\xd0\xb2"),
    c("\uff30\uff55ebla", "Puebla.", "Puebla<ff>", "Puebla\xff", "Puebla\uff0e")
  )
  for (unit in seq_along(names)) {
    for (spelling in misspelt[[unit]]) {
      dirty <- replace(data, "town", list(replace(data$town, match(unit, data$unit), spelling)))
      for (frame in list(dirty, transform(dirty, town = factor(town, unique(town))))) {
        expect_match(said(y ~ x | town, frame, panel.id = towns), "`town` has both")
      }
    }
  }
  expect_no_warning(built_panel(y ~ x | town, data, panel.id = towns))
})

test_that("a final full stop is seen in plain codes, and in crossed ones", {
  dirty <- with_value("state", "s1.", data$unit == 1)
  expect_match(said(y ~ x, dirty, cluster = ~state), "\"s1\\.\"")
  expect_match(said(y ~ x, dirty, cluster = ~ state^tile), "has both")
})

test_that("values that do differ get no warning", {
  distinct <- c("1 11", "11 1", "M\xfcller", "M\xf6ller", "Jos\u00e9", "Jos", "a.b", "ab")
  distinct <- c(distinct, "Ko\u0308ln", "K\u00f3ln", "Koln", ".", "1.5", "15")
  data$town[data$unit <= 14] <- distinct[data$unit[data$unit <= 14]]
  expect_no_warning(built_panel(y ~ x | town, data, panel.id = towns))
})

test_that("invalid text is read as Latin-1, wherever it stands", {
  invalid <- c(a = "caf\xe9", b = "th\xe9", c = "vin")[data$g]
  marked <- `Encoding<-`(invalid, "UTF-8")
  expected <- numbers(fit_toy(y ~ x + g | unit, data))
  for (text in list(invalid, marked, factor(marked, marked[match(c("a", "b", "c"), data$g)]))) {
    data$text <- text
    expect_equal(numbers(fit_toy(y ~ x + text | unit, data)), expected)
    expect_equal(numbers(fit_toy(y ~ x + i(text) | unit, data)), expected)
    expect_same_fit(fit_toy(y ~ x | text^time, data), fit_toy(y ~ x | g^time, data))
    expect_refusal(fit_toy(text ~ x, data), "text")
    expect_refusal(mosaic_lm(y ~ x, data, panel.id = ~ unit + text), "time")
  }
})

test_that("partitions are checked together, and warn once", {
  skip_if_not_installed("future.apply")
  dirty <- with_value("state", "S2", data$cluster == 1)
  parts <- mosaic_partitions(split(dirty, dirty$tile %% 2), identity)
  said <- capture_warnings(fit_toy(y ~ x | unit, parts, cluster = ~state))
  expect_length(said, 1)
  expect_match(said, "`state` has both")
})

test_that("partitions remember which names were invalid", {
  skip_if_not_installed("future.apply")
  data$town[data$unit == 1] <- c("Le\xffn", rep("Le\u00f3n", 5))
  parts <- mosaic_partitions(split(data, data$tile %% 2), identity)
  fit <- function(...) mosaic_lm(y ~ x, parts, ..., invariance = "symmetry", tiles = ~tile)
  expect_match(warning_text(fit(panel.id = towns), "identifier"), "`town` has both")
  expect_match(warning_text(fit(cluster = ~town), "identifier"), "`town` has both")
})
