test_that("no verb depends on a column's origin, sign or scale", {
  results <- function(data) {
    seeded <- function(verb, model, ...) {
      withr::with_seed(1, quietly(verb(model, data, ..., panel.id = ids, draws = 199)))
    }
    model <- y ~ x + rare + half + d | unit + time
    instrumented <- seeded(mosaic_lm, y ~ d | unit + time | w ~ x + half)
    list(
      seeded(mosaic_joint, model)[c("p.value", "tiles")],
      seeded(mosaic_joint, model, c("half", "d"), invariance = "symmetry")[c("p.value", "tiles")],
      instrumented[c("conf.set", "tiles")],
      seeded(mosaic_lm, model, invariance = invariance_local("tile"))$table$p.value,
      seeded(mosaic_lm, model, invariance = "symmetry")$table$p.value,
      seeded(mosaic_feols, model)$table$p.value,
      seeded(mosaic_test, model)$p.value
    )
  }
  for (seed in 1:3) {
    data <- toy_panel(seed, units = 40, holes = 0.05 * (seed > 1))
    data$rare <- as.numeric(data$z > 1.5)
    data$half <- sample(rep_len(0:1, nrow(data)))
    data$d <- as.numeric(data$unit <= 18 & data$time >= 3 + data$unit %% 3)
    moved <- data
    for (name in c("x", "rare", "half", "d")) {
      moved[[name]] <- sample(c(-1.8, -1, 0.37, 1e4), 1) * (data[[name]] + sample(c(-1, 273.15), 1))
    }
    expect_equal(results(moved), results(data), tolerance = 1e-7)
  }
})
