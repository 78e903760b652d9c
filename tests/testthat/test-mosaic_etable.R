withr::local_seed(1)

skip_if_not_installed("fixest")

laws <- homicide ~ law + poverty | state + year

# The table's two cells for `label` in a column.
cells_of <- function(table, label, column) {
  trimws(table[[column + 1]][match(label, trimws(table[[1]])) + 0:1])
}

# Every term of `fit` stands in `column` with the numbers and the stars of `tidy()`.
expect_column <- function(table, column, fit, ..., labels = NULL) {
  rows <- quietly(tidy(fit, conf.int = TRUE, ...))
  rows$term[rows$term %in% names(labels)] <- labels[intersect(rows$term, names(labels))]
  for (i in seq_len(nrow(rows))) {
    cells <- cells_of(table, gsub("::", " = ", sub("^fit_", "", rows$term[i])), column)
    ends <- c(rows$conf.low[i], rows$conf.high[i])
    stars <- if (all(is.finite(ends))) sum(rows$p.value[i] <= c(0.001, 0.01, 0.05)) else 0
    shown <- as.numeric(strsplit(gsub("[][*]|[.]$", "", paste(cells, collapse = ";")), "[.]?;")[[
      1
    ]])
    expect_equal(shown, round(c(rows$estimate[i], ends), 6))
    expect_equal(nchar(gsub("[^*]", "", cells[1])), stars)
  }
}

table_of <- function(...) quietly(mosaic_etable(..., digits = "r6"))

test_that("each cell is that of its own model, whatever the order of the rows", {
  withr::local_seed(1)
  ols <- fixest::feols(laws, castle_laws, cluster = ~state)
  fits <- list(
    mosaic_feols(ols),
    mosaic_gls(homicide ~ poverty + unemployment | state, castle_laws, panel.id = ~ state + year),
    quietly(mosaic_feols(homicide ~ sunab(adopted, year) | state + year, castle_laws, draws = 999)),
    mosaic_feols(bought ~ age | village | peers ~ default, rice_insurance, cluster = ~hamlet)
  )
  labels <- c(law = "Castle doctrine")
  table <- table_of(fits, order = "poverty", dict = labels)
  for (i in seq_along(fits)) {
    expect_column(table, i, fits[[i]], labels = labels)
  }
  expect_lt(match("poverty", table[[1]]), match("Castle doctrine", table[[1]]))
  expect_identical(cells_of(table, "law", 2), rep(NA_character_, 2))
  expect_identical(cells_of(table, "unemployment", 1), c("", ""))
  # The instrumented model's control has its estimate, and no interval.
  iv <- fixest::feols(bought ~ age | village | peers ~ default, rice_insurance, notes = FALSE)
  expect_equal(as.numeric(cells_of(table, "age", 4)), c(round(coef(iv)[["age"]], 6), NA))

  table <- table_of(fits[[3]], fits[[1]], agg = "att", ci = 0.8, keep = c("ATT", "law"))
  expect_column(table, 1, fits[[3]], agg = "att", conf.level = 0.8)
  expect_false("poverty" %in% table[[1]])
  expect_match(printed(table), "80% mosaic intervals")
})

test_that("fixest's fits get our intervals, and one without an estimate keeps its column", {
  steps <- fixest::feols(homicide ~ sw0(law, poverty) | state + year, castle_laws, cluster = ~state)
  table <- withr::with_seed(1, table_of(steps))
  fits <- withr::with_seed(1, quietly(mosaic_feols(steps)))
  expect_identical(cells_of(table, "law", 1), c("", ""))
  expect_column(table, 2, fits[[1]])
  expect_column(table, 3, fits[[2]])
  expect_s3_class(table, "etable_df")
})

test_that("effects and fit statistics are fixest's, or blank without the data", {
  model <- homicide ~ l(law) | state[year] + year
  data <- castle_laws
  arguments <- list(model, quote(data), weights = ~poverty, panel.id = ~ state + year)
  arguments$subset <- ~ state != "Alabama"
  theirs <- fixest::etable(do.call(fixest::feols, c(arguments, notes = FALSE)))
  fit <- do.call(mosaic_feols, c(arguments, lean = TRUE))
  rows <- c("state", "year", "year (state)", "Observations", "R2", "Within R2")
  shown <- function(table) trimws(table[[2]][match(rows, table[[1]])])
  expect_false(anyNA(shown(theirs)))
  expect_identical(shown(mosaic_etable(fit)), shown(theirs))
  rm(data)
  expect_identical(shown(mosaic_etable(fit)), c(shown(theirs)[1:4], NA, NA))
  expect_column(table_of(fit), 1, fit)
})

test_that("an unbounded term has no stars, and the notes give each guarantee", {
  withr::local_seed(1)
  data <- transform(adoption_panel(treated = 5, starts = 5), y = y + 50 * d)
  few <- quietly(mosaic_feols(y ~ d | unit + time, data))
  blocks <- mosaic_feols(
    y ~ x | unit,
    toy_panel(periods = 16),
    panel.id = ids,
    tiles = tiles_time()
  )
  table <- mosaic_etable(few, blocks, notes = "Our own note.")
  expect_identical(cells_of(table, "d", 1)[2], "[-Inf; Inf]")
  expect_no_match(cells_of(table, "d", 1)[1], "[*]|[.]$")
  expect_snapshot(table)
  expect_snapshot(mosaic_etable(few, blocks, tex = TRUE))
})

test_that("files and the user's hooks get the mended table", {
  fit <- mosaic_feols(laws, castle_laws, draws = 99)
  file <- withr::local_tempfile()
  shout <- function(lines, word) sub("Mosaic inference", word, lines)
  mosaic_etable(fit, file = file, postprocess.tex = shout, word = "Flipped")
  expect_match(readLines(file), "Flipped +& OLS", all = FALSE)
  expect_no_match(readLines(file), "variance")
  p <- cells_of(table_of(fit, coefstat = "pvalue"), "law", 1)[2]
  expect_equal(as.numeric(gsub("[()]", "", p)), tidy(fit)$p.value[1])
})

test_that("what would change the errors is refused", {
  fit <- mosaic_feols(laws, castle_laws, draws = 99)
  expect_refusal(mosaic_etable(fit, vcov = "hetero"), "argument", "`vcov` cannot be changed")
  expect_refusal(mosaic_etable(fit, coefstat = "se"), "argument", "coefstat")
  expect_refusal(mosaic_etable(fit, stage = 1), "unsupported", "first `stage`")
  expect_refusal(mosaic_etable(fit, agg = "cohort"), "argument", "agg")
  expect_refusal(mosaic_etable(lm(homicide ~ law, castle_laws)), "argument", "mosaic_feols")
  expect_refusal(mosaic_etable(), "argument", "no model")
  expect_refusal(mosaic_etable(fit, digts = 2), "argument", "could not make the table")
})

test_that("calibrated, placebo and Poisson fits, and the mean of an event study, have columns", {
  withr::local_seed(1)
  data <- adoption_panel(treated = 12, starts = 5)
  data <- transform(data, count = round(exp(y / 4)), one = d * (state == 1), treated = state <= 12)
  counts <- fixest::fepois(count ~ d + x | unit + time, data, cluster = ~unit)
  fits <- quietly(list(
    mosaic_feols(y ~ d | unit + time, data, subset = ~ unit %in% 7:18, calibrate = TRUE),
    mosaic_placebo(y ~ one + x | unit + time, data, treatment = ~one, panel.id = ids),
    mosaic_fepois(counts, draws = 199),
    mosaic_feols(y ~ i(time, treated, ref = 4) | unit + time, data, draws = 199)
  ))
  table <- table_of(fits, agg = "att")
  for (i in 1:3) {
    expect_column(table, i, fits[[i]])
  }
  expect_column(table, 4, fits[[4]], agg = "att")
  expect_identical(cells_of(table, "Family", 3)[1], "Poisson")
  expect_match(printed(table), "Column 3. Mosaic Poisson.*none in finite samples")
  expect_column(
    withr::with_seed(2, table_of(counts)),
    1,
    withr::with_seed(2, mosaic_fepois(counts))
  )
  expect_snapshot(mosaic_etable(fits, agg = "att"))
})
