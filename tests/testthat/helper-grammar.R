# Random models in fixest's formula language. tools/make-fixest-answers.R stores what `feols()`
# makes of them, so a change here needs that script run again.

grammar_seeds <- 1:120

grammar_data <- function() {
  data <- expand.grid(t = 1:8, id = 1:24)
  n <- nrow(data)
  years <- list(2001:2008, c(2001:2005, 2007:2009), seq(1990L, by = 4L, length.out = 8))
  data$year <- pick(years)[data$t]
  data$wave <- pick(list(factor, as.character, identity, as_new_year))(data$year)
  data[c("x", "z", "my x")] <- replicate(3, stats::rnorm(n), simplify = FALSE)
  data$w <- stats::runif(n, 0.5, 2)
  data$w2 <- data$w^2
  data$g <- sample(c("apple", "pear", "plum"), n, replace = TRUE)
  data$h <- factor(sample(c("lo", "mid", "hi"), n, replace = TRUE), c("lo", "none", "mid", "hi"))
  data$o <- ordered(sample(3, n, replace = TRUE))
  data$`my g` <- sample(c("u", "v"), n, replace = TRUE)
  data$post <- data$t > 3
  data$treated <- data$id %% 2
  data$region <- data$id %% 3
  data$day <- as.Date("2020-01-01") + sample(0:2, n, replace = TRUE)
  data$event <- ifelse(data$treated == 1, data$t - 3 - data$id %% 4 %/% 2, Inf)
  data$y <- data$x + data$id / 10 + stats::rnorm(n)
  data[stats::runif(n) > 0.04, ]
}

as_new_year <- function(year) {
  as.Date(paste0(year, "-01-01"))
}

pick <- function(options) {
  options[[sample.int(length(options), 1)]]
}

# Each way of losing rows may take a whole level with it.
with_losses <- function(data) {
  for (name in sample(c("y", "x", "z", "g", "h", "post", "w"), sample(0:3, 1))) {
    data[[name]][sample(nrow(data), 4)] <- NA
  }
  lost <- pick(list(data$g %in% "apple", data$h %in% "lo", data$t == 1, FALSE, FALSE))
  switch(sample(3, 1), data$y[lost] <- NA, data$w[lost] <- 0, data <- data[!lost, ])
  data
}

# One term at most is drawn from each group, so that few are collinear.
grammar_terms <- list(
  c("x", "x^2", "poly(w2, 2)", "log(abs(x))", "x * z", "x:z", "`my x`", "x:I(z > 0)"),
  c("g", "g * z", "g:z", "factor(g)", "i(g)", "i(g, z)", "i(g, ref = 'PEA')", "i(g, 'plum')"),
  c("h", "o", "h:x", "`my g`", "i(h)", "i(h, keep = '@^[hm]')", "i(`my g`, `my x`)", "h * post"),
  c(
    "i(t, treated, 3)",
    "i(t, i.treated, ref = 3, ref2 = 0)",
    "i(event, ref = c(-1, Inf))",
    "i(event, ref = c(-1, Inf, 40), keep = -9:1)",
    "i(treated, event, ref = 0)",
    "fixest::i(t, treated, ref = 2)",
    "i(t, keep = 2:3):z",
    "i(t) * w2",
    "factor(t)"
  ),
  c("i(post, ref = TRUE)", "i(region, post)", "i(day)", "i(region, day)", "i(day, '2020-01-02')"),
  c("l(x)", "l(z, 0:1)", "f(z, 2)", "d(x)", "l(x, 1, 0)", "l(g)", "I(l(z, 1:2))", "l(w2, -1):x")
)

grammar_effects <- c(
  "",
  "| id",
  "| id + t",
  "| id + region^t",
  "| id[t]",
  "| id + treated[[z]]",
  "| region[[w2]]",
  "| region^`my g`[w2] + t"
)

# The `formula`, the `data`, and other `arguments` that `feols()` and the verbs share.
grammar_case <- function(seed) {
  set.seed(seed)
  data <- with_losses(grammar_data())
  groups <- sort(sample(length(grammar_terms), sample(3, 1)))
  terms <- sample(vapply(grammar_terms[groups], pick, ""))
  intercept <- pick(c("", "", "", "0 +"))
  text <- paste("y ~", intercept, paste(terms, collapse = " + "), pick(grammar_effects))
  arguments <- list(
    panel.id = pick(c(~ id + year, ~ id + wave)),
    weights = pick(list(NULL, ~w)),
    offset = pick(list(NULL, NULL, ~w2)),
    # `feols()` cannot take lags in a subset.
    subset = if (!6 %in% groups) pick(list(NULL, ~ t > 1, ~ !g %in% "apple", ~ !h %in% "lo"))
  )
  list(
    formula = stats::as.formula(text, globalenv()),
    data = data,
    arguments = Filter(Negate(is.null), arguments)
  )
}

# Without removing singletons, the rows are those that a formula gives the verbs. It is `NULL`
# where `feols()` itself refuses, as when every term is collinear.
grammar_feols <- function(case) {
  withr::local_package("fixest")
  call <- c(quote(fixest::feols), case$formula, quote(case$data), case$arguments)
  settings <- list(fixef.rm = "none", fixef.tol = 1e-10, notes = FALSE)
  tryCatch(suppressMessages(eval(as.call(c(call, settings)))), error = function(error) NULL)
}

# What is compared: the terms, their estimates, and the rows used.
feols_answer <- function(fit) {
  if (!is.null(fit)) list(estimates = fit$coefficients, rows = fixest::obs(fit))
}

# Calls that stand for several models, or have `sunab()`. They are compared with `feols()` itself.
stepwise_case <- function(seed) {
  set.seed(seed)
  data <- with_losses(grammar_data())
  data$start <- c(sort(unique(data$year))[c(4, 6)], 10000)[1 + data$id %% 3]
  plain <- c("x", "z", "g", "h", "post", "x:g", "z:post", "g:h", "x:z", "i(g)", "i(t, treated, 3)")
  cohorts <- c(
    "sunab(start, year)",
    "sunab(start, year, att = TRUE)",
    "sunab(start, year, no_agg = TRUE)",
    "sunab_att(start, year)",
    "sunab(start, year):treated",
    "sunab(start, year) * w2"
  )
  terms <- sample(plain, 4)
  step <- sprintf("%s(%s, %s)", pick(stepwise_functions), terms[1], terms[2])
  terms <- if (seed %% 4 == 0) {
    c(pick(cohorts), pick(list(NULL, "x", "csw0(x, z)")))
  } else {
    sample(c(step, terms[2 + seq_len(sample(0:2, 1))]))
  }
  right <- sprintf(pick(c("%s", "%s", "0 + %s", "%s - 1")), paste(terms, collapse = " + "))
  effects <- pick(c("", "", "| id", "| id + t", "| sw0(id)"))
  list(
    formula = stats::as.formula(
      paste(pick(c("y", "y", "c(y, w)")), "~", right, effects),
      globalenv()
    ),
    data = data,
    arguments = pick(list(list(), list(weights = ~w), list(split = ~treated)))
  )
}
