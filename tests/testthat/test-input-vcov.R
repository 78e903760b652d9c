data <- toy_panel(17, units = 42, holes = 0.05)
data$y[3] <- NA
data$`my state` <- data$`a & b` <- data$cluster
data$half <- data$cluster %% 3
clusters_of <- function(...) nrow(mosaic_tiles(..., panel.id = ids, tiles = "cluster"))
in_call <- function(...) clusters_of(y ~ x | unit, data, ...)
fit_with <- function(...) feols_of(y ~ x + z | unit, data, ..., panel.id = ids)

test_that("a call can state its clusters as feols() takes them", {
  stated <- list(
    ~ cluster + ssc(K.adj = FALSE),
    cluster ~ ssc(K.adj = FALSE) + cluster,
    clu ~ `my state`,
    ~ tile^half,
    list(label = ~cluster)
  )
  for (vcov in stated) {
    expect_identical(in_call(vcov = vcov), 21L)
  }
  for (cluster in list(~ cluster + ssc(), "my state", "`my state`", "tile^half", data["cluster"])) {
    expect_identical(in_call(cluster = cluster), 21L)
  }
  expect_identical(in_call(cluster = "I(unit %/% 2)"), 22L)
  for (vcov in list(NULL, "clu", ~ ssc(K.adj = FALSE))) {
    expect_identical(expect_silent(in_call(vcov = vcov)), 42L)
  }
  for (vcov in list("hete", "IID", hetero ~ ssc(K.adj = FALSE), NW(2) ~ unit + time)) {
    expect_message(in_call(vcov = vcov), class = "mosaicpanel_message_vcov")
  }
  expect_refusal(in_call(vcov = "threeway"), "unsupported", "more than two ways")
  expect_refusal(in_call(cluster = ~ tile:half), "cluster", "`a\\^b`")
  expect_refusal(in_call("conley"), "dependence", "lat \\+ lon")
  expect_match(warning_text(in_call(vcov = function(x) 1), "cluster"), "`cluster = ~ state`")
  expect_match(warning_text(in_call(vcov = diag(1)), "cluster"), "`cluster = ~ state`")
})

test_that("fixest's requests for errors are read in a call", {
  skip_if_not_installed("fixest")
  expect_identical(in_call(vcov = fixest::vcov_cluster("cluster", ssc = fixest::ssc())), 21L)
  expect_identical(in_call(vcov = fixest::vcov_cluster(cluster = data$cluster)), 21L)
  expect_message(in_call(vcov = fixest::vcov_hetero()), class = "mosaicpanel_message_vcov")
  expect_refusal(
    in_call(vcov = fixest::vcov_cluster(cluster = data[c("unit", "time", "g")])),
    "unsupported",
    "more than two ways"
  )
})

test_that("a fit's clusters are recovered however it stated them", {
  plain <- fit_with()
  for (lean in c(FALSE, TRUE)) {
    fits <- list(
      fit_with(vcov = ~ ssc(K.adj = FALSE) + cluster, lean = lean),
      fit_with(cluster = ~cluster, ssc = fixest::ssc(G.adj = FALSE), weights = ~w, lean = lean),
      fit_with(cluster = ~`my state`, lean = lean),
      fit_with(cluster = ~`a & b`, lean = lean),
      fit_with(cluster = ~ tile^half, lean = lean),
      fit_with(cluster = ~ I(cluster + 1), subset = ~ time > 1, lean = lean),
      fit_with(cluster = data$cluster, lean = lean),
      fit_with(cluster = list(tile = data$cluster), lean = lean),
      feols_of(y ~ x | tile^half, data, vcov = "cluster", lean = lean)
    )
    for (fit in fits) {
      expect_identical(expect_silent(clusters_of(fit, data)), 21L)
    }
  }
  expect_identical(clusters_of(summary(plain, vcov = vcov(plain, ~cluster))), 21L)
  expect_identical(clusters_of(summary(plain, vcov = list(own = vcov(plain, ~cluster)))), 21L)
  expect_identical(expect_silent(clusters_of(summary(plain, vcov = vcov(plain, "hetero")))), 42L)
})

test_that("where a fit's clusters cannot be recovered, it is refused without them", {
  plain <- fit_with()
  lost <- list(
    summary(plain, vcov = function(x) vcov(x, ~cluster)),
    summary(plain, vcov = matrix(vcov(plain, ~cluster), 2)),
    # These are labelled as the column `cluster`, which has as many values but is another grouping.
    summary(plain, cluster = data$unit %% 21, lean = TRUE),
    summary(plain, vcov = vcov(plain, cluster = data$unit %% 21))
  )
  for (fit in lost) {
    expect_match(warning_text(clusters_of(fit, data), "cluster"), "`cluster = ~ state`")
    expect_refusal(mosaic_feols(fit, data), "unknown_errors", "`cluster = ~ state`")
    expect_identical(expect_silent(clusters_of(fit, data, cluster = ~cluster)), 21L)
  }
  changed <- transform(data, cluster = unit %% 21)
  expect_refusal(clusters_of(fit_with(cluster = ~cluster), changed), "data", "the clusters")
})

test_that("the effect that stands in for errors without clusters is named", {
  expect_message(
    expect_message(
      mosaic_feols(y ~ x | time, data, vcov = "hetero"),
      class = "mosaicpanel_message_vcov"
    ),
    "`time`, the first fixed effect"
  )
  expect_silent(mosaic_feols(y ~ x | unit, data, vcov = ~cluster, fixef.rm = "none"))
})
