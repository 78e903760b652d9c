withr::local_seed(1)

# Each is some arguments of `feols()`, under the tiles that must hold those errors.
spellings <- list(
  clusters = alist(
    c(cluster = ~st),
    c(cluster = "st"),
    c(cluster = data$st),
    c(cluster = data["st"]),
    c(cluster = cluster ~ st),
    c(cluster = ~ id + st),
    c(cluster = ~ st^year),
    c(se = "cluster", cluster = ~st),
    c(se = "twoway", cluster = ~st),
    c(vcov = "cluster"),
    c(vcov = ~ st + ssc(G.adj = FALSE)),
    c(vcov = vcov_cluster("st", ssc = ssc(K.fixef = "full"))),
    c(vcov = vcov_cluster(cluster = data$st))
  ),
  covered = alist(
    c(vcov = "hetero"),
    c(se = "iid"),
    c(vcov = NW ~ id + year),
    c(cluster = newey_west(2) ~ id + year),
    c(vcov = vcov_NW(unit = ~id, time = ~year, lag = 1))
  ),
  two_way = alist(
    c(cluster = ~ id + year),
    c(cluster = c("year", "st")),
    c(cluster = "st + year"),
    c(cluster = data[c("st", "year")]),
    c(cluster = twoway ~ st + year),
    c(se = "twoway", cluster = ~ st + year),
    c(vcov = two ~ id + year + ssc(G.df = "conventional")),
    c(vcov = vcov_cluster(~ id + year, vcov_fix = FALSE))
  ),
  time = alist(
    c(vcov = DK ~ year),
    c(vcov = dk ~ t + ssc(K.adj = FALSE)),
    c(vcov = driscoll_kraay(lag = 3) ~ year),
    c(cluster = driscoll_kraay ~ year),
    c(cluster = DK(1) ~ year),
    c(vcov = vcov_DK(~year, lag = 4)),
    c(vcov = vcov_DK(time = "year", ssc = ssc(t.df = "conventional")))
  ),
  space = alist(
    c(vcov = "conley"),
    c(se = "Conley"),
    c(vcov = conley(300)),
    c(vcov = conley("200mi", pixel = 100)),
    c(vcov = conley(900, distance = "spherical") ~ py + px),
    c(vcov = con ~ py + px),
    c(cluster = conley(3000) ~ lat + lon),
    c(cluster = conley(cutoff = "200mi") ~ py + px),
    c(vcov = vcov_conley(lat = ~py, lon = ~px, cutoff = "150mi", pixel = 50)),
    c(vcov = vcov_conley("py", "px", 400, vcov_fix = FALSE))
  )
)

models <- alist(
  y ~ x + z | id + year,
  y ~ x | year + id,
  y ~ x + z | id + st + year,
  y ~ x | id + st^year,
  y ~ x | id[t] + year,
  y ~ x + z | id,
  y ~ x + z,
  y ~ z | id + year | e ~ x
)

defaults <- alist(
  NULL,
  setFixest_vcov(two_FE = "twoway"),
  setFixest_vcov(panel = "driscoll_kraay", one_FE = "cluster"),
  setFixest_ssc(ssc(K.adj = FALSE, G.adj = FALSE), "cluster"),
  setFixest_ssc(ssc(K.fixef = "none", t.df = 7), c("twoway", "DK", "conley")),
  setFixest_estimation(panel.id = ~ id + year),
  setFixest_estimation(lean = TRUE)
)

expect_routes_agree <- function(arguments, kind, default = NULL) {
  local_fixest()
  data <- errors_panel(holes = 0.05, seed = sample(1000, 1))
  eval(default)
  info <- deparse1(c(arguments, default))
  run <- function(verb, ...) heard(eval(as.call(c(verb, arguments, ...))))
  theirs <- run(quote(feols), notes = FALSE)$value
  formula <- withr::with_seed(1, run(quote(mosaic_feols), draws = 99))
  fitted <- withr::with_seed(1, heard(mosaic_feols(theirs, data, draws = 99)))
  expect_identical(fitted$warnings, formula$warnings, info = info)
  expect_equal(fitted$value$table, formula$value$table, info = info)
  expect_equal(fitted$value$ols, formula$value$ols, tolerance = 1e-5, info = info)
  expect_identical(nobs(formula$value), nobs(theirs), info = info)
  grouping <- formula$value$labels[["grouping"]] %||% "clusters"
  expect_identical(grouping, if (kind == "covered") "clusters" else kind, info = info)
  if (kind != "covered") {
    expect_beside(fitted$value, theirs, 1e-5, info)
  }
}

test_that("a formula and its fit agree with each other and with fixest, however errors are spelt", {
  withr::local_seed(1)
  one_of <- function(choices) choices[[sample.int(length(choices), 1)]]
  for (kind in names(spellings)) {
    for (spelling in spellings[[kind]]) {
      others <- list(
        weights = one_of(alist(NULL, ~w)),
        panel.id = one_of(alist(NULL, ~ id + year)),
        subset = one_of(alist(NULL, NULL, ~ t > 1)),
        ssc = one_of(alist(NULL, NULL, ssc(K.adj = FALSE))),
        lean = one_of(alist(NULL, TRUE)),
        fixef.tol = 1e-9
      )
      needs_effect <- identical(spelling$vcov, "cluster")
      model <- one_of(if (needs_effect) models[1:6] else models)
      arguments <- c(model, quote(data), as.list(spelling)[-1], Filter(Negate(is.null), others))
      expect_routes_agree(arguments, kind, one_of(defaults))
    }
  }
})

test_that("both routes follow the session's default errors", {
  withr::local_seed(2)
  for (lean in c(FALSE, TRUE)) {
    plain <- c(models[[1]], quote(data), lean = lean)
    panel <- c(plain, panel.id = quote(~ id + year))
    expect_routes_agree(plain, "two_way", defaults[[2]])
    expect_routes_agree(panel, "covered", defaults[[2]])
    expect_routes_agree(panel, "time", defaults[[3]])
    expect_routes_agree(c(models[[6]], plain[-1]), "clusters", defaults[[3]])
  }
  one_year <- c(quote(y ~ x | t + st), quote(data), subset = quote(~ t == 1))
  expect_routes_agree(one_year, "covered", defaults[[2]])
  local_fixest()
  data <- errors_panel(periods = 32)
  setFixest_vcov(panel = "DK")
  with_panel <- function(verb, ...) verb(y ~ x | id + year, data, panel.id = ~ id + year, ...)
  expect_message(with_panel(mosaic_feols), "as `setFixest_vcov()` has it", fixed = TRUE)
  expect_message(mosaic_feols(with_panel(feols), data), "`setFixest_vcov()` has", fixed = TRUE)
  expect_message(with_panel(mosaic_lm), "not followed")
  expect_silent(with_panel(mosaic_feols, cluster = ~id, draws = 99))
})
