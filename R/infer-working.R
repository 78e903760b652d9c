# What results make of a working regression: the fit's own estimates, its checks, and its words.

# Flips of many linked levels take milliseconds each. Their number then comes down to what about
# three seconds allow, by counts alone.
affordable_draws <- function(panel) {
  nested <- nested_effects(panel)
  levels <- sum(vapply(panel$design$effects[!nested], `[[`, 0, "levels"))
  columns <- length(term_names(panel)) + 1
  by_elimination <- (levels + columns)^3 / 40
  by_iteration <- (if (any(nested)) 15 else 2) * columns * panel$used
  draws <- c(9999L, 4999L, 1999L)
  max(draws[draws * min(by_elimination, by_iteration) <= 3e9], 999L)
}

# The working regression's estimates are one more step of the fit. That step must be tiny, and the
# fit's own estimates then take their place.
with_fitted_estimates <- function(fit, analysis, evidence) {
  working <- analysis$source$panel$working
  whole <- (fit$ways[[1]] %||% fit)$shared
  own <- fitted_estimates(analysis, fit$columns)
  errors <- sqrt(whole$unexplained / analysis$sums$contrasts / whole$information)
  steps <- abs(whole$estimate - own)
  # The flips of a term that is running off to infinity all take the same step.
  deviations <- apply(utils::head(whole$values, 200), 2, stats::sd, na.rm = TRUE)
  is_near <- steps <= pmin(0.05 * errors, 0.5 * deviations + 1e-6 * (1 + abs(own)), na.rm = TRUE)
  # Where the fit left out other terms than we do, the rest stand for other things.
  same_terms <- setequal(analysis$collinear, analysis$source$collinear) && !anyNA(own)
  if (
    whole$unexplained < (1 - 1e-6) * working$squares || (same_terms && !all(is_near, na.rm = TRUE))
  ) {
    fail_unconverged("One more step would move it.")
  }
  exact <- function(x) {
    x$shared$estimate[which(is_near)] <- own[which(is_near)]
    x
  }
  if (is.null(fit$ways)) exact(fit) else replace(fit, "ways", list(lapply(fit$ways, exact)))
}

# Those of `columns`, one of which may be a combination.
fitted_estimates <- function(analysis, columns) {
  estimates <- analysis$source$panel$working$means$estimates
  weights <- analysis$change$combination
  if (!is.null(weights)) {
    estimates[analysis$change$name] <- sum(weights * estimates[names(weights)])
  }
  stats::setNames(estimates[columns], columns)
}

# A fit that is made again agrees with the first only up to their tolerances.
is_same_working_evidence <- function(new, old) {
  new <- (new$ways[[1]] %||% new)$shared
  old <- (old$ways[[1]] %||% old)$shared
  agrees <- function(name, size) all(abs(new[[name]] - old[[name]]) <= size, na.rm = TRUE)
  agrees("information", 1e-3 * old$information) &&
    agrees("unexplained", 1e-3 * old$unexplained) &&
    agrees("estimate", 1e-5 * sqrt(old$unexplained / old$information))
}

# The fit's own interval. As in fixest it is normal where the family has no dispersion to estimate.
fitted_interval <- function(analysis, spec, targets) {
  estimates <- fitted_estimates(analysis, columns_in(targets))
  ols <- supplied_interval(analysis, spec, targets, estimates) %||%
    ols_of_analysis(analysis, spec, targets)
  own <- vapply(targets, function(x) sum(x * estimates[names(x)]) / sum(x), 0)
  near <- which(abs(ols$estimate - own) <= 0.05 * ols$std.error)
  ols$estimate[near] <- own[near]
  if (spec$inputs$family$name %in% c("poisson", "binomial", "negbin")) {
    ols$df[!is.na(ols$df)] <- Inf
  }
  ols
}

# One-way errors that came with the fit, or that its scores give, take no regression of ours.
supplied_interval <- function(analysis, spec, targets, estimates) {
  panel <- changed_panel(analysis$source$panel, analysis$change)
  own <- if (is.null(panel$dependence) && !anyNA(estimates)) one_way_errors(panel, spec)
  if (!is.null(own)) {
    terms <- names(estimates)
    fit <- list(
      estimate = estimates,
      variance = own$variance[terms, terms, drop = FALSE],
      df = own$df
    )
    ols_table(fit, terms, targets)
  }
}

one_way_errors <- function(panel, spec) {
  if (has_fitted_errors(spec, panel)) {
    own <- spec$inputs$fitted_errors
    return(if (identical(own$kind, "clustered")) own)
  }
  means <- panel$working$means
  panel$labels$cluster <- cluster_name(panel, spec$inputs)
  ssc <- spec$inputs$ssc %||% session_ssc(spec$inputs$cluster, panel)
  terms <- names(means$estimates)
  if (has_rows_and_terms(panel, NROW(means$scores), terms) && !isTRUE(ssc$K.exact)) {
    code <- take_rows(panel$cluster$code, means$at)
    request <- list(values = means$scores, code = code, levels = panel$cluster$levels)
    parts <- call_core("group_sums", request, panel$threads)$sums %*% means$bread
    variance <- `dimnames<-`(crossprod(parts), list(terms, terms))
    corrected(list(variance = variance, rank = length(terms)), with_intercept_column(panel), ssc)
  }
}

# With fixed effects, a binary model's estimates are off by about their size times the levels over
# the rows. This adds the terms for which that is half a standard error or more.
with_bias_warning <- function(fit, analysis, spec, call) {
  if (!is_binomial(spec$inputs$family)) {
    return(fit)
  }
  table <- fit$table[fit$table$term != "(Intercept)", ]
  errors <- fit$ols$std.error[match(table$term, fit$ols$term)]
  errors[is.na(errors)] <- table$std.error[is.na(errors)]
  share <- incidental_share(analysis$source$panel)
  bias <- abs(table$estimate) * share / errors
  biased <- which(bias >= 0.5)
  if (length(biased) > 0) {
    fit$labels$biased <- table$term[biased]
    caution(
      "bias",
      sprintf(
        "The estimate of %s is biased, and so is its interval.",
        first_and_last(ticked(table$term[biased]))
      ),
      x = sprintf(
        "With %s rows to a fixed effect, this %s is off by up to about %.1f standard errors.",
        format(signif(1 / share, 2)),
        fit$labels$family,
        max(bias[biased])
      ),
      i = "`alpaca::biasCorr()` and `bife::bias_corr()` correct it. Linear models have none."
    )
  }
  fit
}

# Levels over rows. Many dummies count as levels too, and a share of many trials as many rows.
incidental_share <- function(panel) {
  effects <- Filter(function(effect) effect$role != "constant", panel$design$effects)
  dummies <- length(term_names(panel)) - length(panel$cohorts$column) - length(panel$events$term)
  levels <- sum(vapply(effects, `[[`, 0, "levels")) + if (dummies > 20) dummies else 0
  levels / panel$used * panel$working$dispersion
}

working_guarantee <- function(x, promise) {
  many <- switch(
    x$labels[["grouping"]] %||% "clusters",
    clusters = "clusters",
    two_way = "clusters in both dimensions",
    paste0(tile_nouns[[x$labels$grouping]], "s")
  )
  scope <- if (isTRUE(x[["cohorts_left_out"]] > 0)) {
    ", only for the cohorts that are averaged"
  } else {
    ""
  }
  sprintf(
    "Guarantee%s: none in finite samples; %s with many independent %s, %s %s",
    scope,
    promise$otherwise,
    many,
    "if the fit is consistent.",
    paste0("With few it is ", sprintf("%s, and ", promise$calibration), "only simulated.")
  )
}

working_notes <- function(x, full) {
  shown <- c(x$table$term, names(x[["estimate"]]))
  separated <- intersect(x$labels[["separated"]], c(x$columns, names(x[["null.value"]])))
  biased <- intersect(x$labels[["biased"]], shown)
  c(
    if (length(separated) > 0) {
      sprintf(
        "No finite estimate: %s. Some outcomes are predicted perfectly.",
        first_and_last(separated)
      )
    },
    if (length(biased) > 0) {
      sprintf("Biased by few rows to a fixed effect: %s.", first_and_last(biased))
    },
    if (!full && !is.null(x$seed) && x$draws < 9999) {
      sprintf("Flips: %s; `draws` asks for more.", counted(x$draws, "random draw"))
    }
  )
}

# Why a `target` is unbounded, if separation is the cause.
separation_reason <- function(panel, target) {
  columns <- names(target[[1]])
  # A combination is named by its terms.
  terms <- if (all(columns %in% term_names(panel))) columns else strsplit(columns, " [-+*] ")[[1]]
  if (any(sub("^-", "", terms) %in% panel$labels[["separated"]])) {
    c(
      "It separates outcomes that are all zero, or all one, from the rest.",
      "Its estimate is infinite, whatever number the fit stopped at."
    )
  }
}

working_test_guarantee <- function(x) {
  tiles <- paste0(
    c(tile_nouns, clusters = "cluster")[[x$labels[["grouping"]] %||% "clusters"]],
    "s"
  )
  sprintf(
    "Guarantee: none in finite samples; the level holds with many independent %s, %s",
    tiles,
    "if the fit is consistent. With few it is only simulated."
  )
}
