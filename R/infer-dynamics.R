# GLS leans on changes between neighbouring periods. This is what keeps it from passing off a
# short-run effect as the whole effect.

check_level_of_gls <- 0.05

# Adds the `dynamics`: a row for each column that is not the effect at one time already. `adoption`
# is the weight on the period of adoption.
with_dynamics <- function(fit, analysis, evidence) {
  sums <- analysis$sums
  panel <- analysis$source$panel
  estimable <- sums$columns[colSums(sums$informative) > 0]
  terms <- setdiff(estimable, c("(Intercept)", event_columns(sums$facts, panel$labels$time)))
  if (length(terms) == 0 || !is.null(analysis$change$combination)) {
    return(fit)
  }
  adoptions <- sums$gls$adoptions
  first_share <- function(term) sum(adoptions[[term]][, 1]) / sum(sums$a[, term])
  switching <- terms %in% names(adoptions)
  check <- gls_check(sums, terms, evidence, panel$threads)
  # Bonferroni's rule, with half of the level for the treatments if there are other terms too.
  rivals <- ifelse(switching, sum(switching), sum(!switching)) * length(unique(switching))
  rejects <- check$p.value * rivals <= check_level_of_gls
  adoption <- replace(
    rep(NA_real_, length(terms)),
    switching,
    vapply(terms[switching], first_share, 0)
  )
  fit$dynamics <- new_frame(c(
    list(term = terms, adoption = adoption),
    check,
    list(rejects = rejects)
  ))
  fit
}

# The rows of `dynamics` that reject, treatments first.
changing_terms <- function(dynamics) {
  rows <- which(dynamics$rejects)
  rows[order(is.na(dynamics$adoption[rows]), dynamics$p.value[rows])]
}

changing_line <- function(dynamics) {
  rows <- changing_terms(dynamics)
  sprintf(
    "The effect of %s seems to change with time: GLS and the unweighted estimate differ (p = %s).",
    listed(ticked(dynamics$term[rows])),
    listed(format_p(dynamics$p.value[rows]))
  )
}

# What a result of GLS says beneath its table.
gls_notes <- function(x, full = TRUE) {
  dynamics <- x[["dynamics"]]
  switching <- which(!is.na(dynamics$adoption))
  weighted <- !is_independent(x$serial)
  c(
    serial_line(x$serial),
    if (length(switching) > 0) {
      shares <- paste(whole_percent(dynamics$adoption[switching]), "for", dynamics$term[switching])
      sprintf(
        "Weight on the period of adoption: %s. `summary()` has the later lags.",
        listed(shares)
      )
    },
    if (weighted && !is.null(dynamics)) {
      c(
        if (full) "GLS leans on changes between neighbouring periods.",
        "If an effect builds up or fades, GLS estimates only its short-run part.",
        if (full) passing_line(dynamics)
      )
    }
  )
}

whole_percent <- function(share) {
  sprintf("%d%%", as.integer(round(100 * share)))
}

serial_line <- function(serial) {
  rho <- serial[["rho"]]
  noise <- serial[["noise"]]
  lasting <- sprintf("shocks of which %s is left a period later", percent(rho))
  words <- if (is_independent(serial)) {
    "independent, so GLS weights nothing here"
  } else if (noise == 0) {
    paste0(lasting, ", and no passing noise")
  } else {
    share <- "%s, and passing noise that makes %s of the variance of their changes"
    sprintf(share, lasting, percent(noise))
  }
  sprintf("Errors over time (rho = %s, noise = %s): %s.", format(rho), format(noise), words)
}

passing_line <- function(dynamics) {
  if (any(dynamics$rejects)) {
    return(NULL)
  }
  count <- nrow(dynamics)
  p <- format_p(min(dynamics$p.value))
  sprintf(
    "The check against the unweighted estimate does not reject (%s), which proves little.",
    if (count == 1) paste("p =", p) else sprintf("smallest p of %d terms = %s", count, p)
  )
}

# The exact check of GLS against the unweighted estimate: a p-value for each of `columns`. If the
# model is right, the difference in a tile is linear in its errors, and a flip changes its sign.
gls_check <- function(sums, columns, evidence, threads) {
  own <- function(x) x[, columns, drop = FALSE]
  informative <- own(sums$informative)
  plain <- lapply(sums$gls$unweighted, function(x) own(x) * informative)
  scaled <- ifelse(informative, plain$a * own(sums$c) / own(sums$a), 0)
  differences <- scaled - plain$c
  rounding <- 1e-10 * (abs(plain$c) + sqrt(plain$a * sums$unexplained))
  request <- c(
    list(a = plain$a, c = differences * (abs(differences) > rounding), informative = informative),
    list(draws = evidence$draws, seed = evidence$seed, tails = 0.025, null = 0)
  )
  list(
    unweighted = unname(colSums(plain$c) / colSums(plain$a)),
    p.value = p_value(call_core("intervals", request, threads), "two.sided")
  )
}
