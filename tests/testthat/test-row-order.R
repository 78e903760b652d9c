test_that("no verb's result depends on the order of the rows", {
  data <- toy_panel(5, units = 56, holes = 0.05)
  # One unit is never seen untreated, and another in one row only.
  data$start <- c(1, 2, rep(c(4, 10000, 5), 18))[data$unit]
  data[c("lon", "lat")] <- list(sin(data$unit), cos(2 * data$unit))
  twice <- rbind(data, transform(data[1:40, ], x = x + 1, y = -y))
  cohorts <- y ~ sunab(start, time) | unit + time
  shared <- list(invariance = "symmetry", controls = "shared")
  calls <- list(
    list(mosaic_lm, y ~ x + g + l(z) + i(firm) | unit + time, data, weights = ~w),
    list(mosaic_lm, cohorts, data, invariance = "symmetry"),
    c(list(mosaic_lm, cohorts, data), shared),
    c(list(mosaic_lm, y ~ x | unit + firm, twice), shared),
    list(mosaic_lm, y ~ x | unit + firm, twice, repeated = "average"),
    list(mosaic_ci, y ~ w | unit + time | x ~ z, data),
    list(mosaic_joint, y ~ x + g | unit + time, data),
    list(mosaic_test, y ~ x | unit + time, data),
    list(mosaic_test, y ~ x | unit + time, data, coords = ~ lon + lat)
  )
  for (call in calls) {
    in_order <- function(rows) {
      call[[3]] <- call[[3]][rows, ]
      set.seed(1)
      result <- quietly(do.call(call[[1]], c(call[-1], panel.id = ids, draws = 99)))
      list(tidy(result), glance(result))
    }
    rows <- seq_len(nrow(call[[3]]))
    expected <- in_order(rows)
    for (order in list(rev(rows), sample(rows))) {
      expect_equal(in_order(order), expected, tolerance = 1e-6, info = deparse1(call[[2]]))
    }
  }
})
