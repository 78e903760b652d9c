# What the result of placebo assignments says beneath its table.

placebo_notes <- function(x, full) {
  own <- x$placebo
  about <- own$about
  count <- if (is.null(x$seed)) assignment_count(own$path) else x$draws + 1
  c(
    sprintf(
      "Treated: %s of %s (%s).%s",
      with_commas(length(about$treated)),
      counted(length(own$path), "cluster"),
      listed(about$treated),
      toString(sprintf(" Periods: %s, since no `panel.id` was given.", about$implied_period))
    ),
    sprintf(
      "Placebos: %s ways to give %s to these clusters. The smallest attainable p-value is %s.",
      if (is.null(x$seed)) {
        paste("all", with_commas(count))
      } else {
        paste(with_commas(x$draws), "random")
      },
      listed(ticked(about$names)),
      format_p(own[["min.p"]] %||% (fewest_ties(own$lines) / count))
    ),
    scale_line(about, !is.null(own$scales)),
    noisy_line(about)
  )
}

# The real assignment, and those that cannot estimate a term, are as extreme at any value.
fewest_ties <- function(lines) {
  1 + min(colSums(is.na(lines$u[-1, , drop = FALSE])))
}

scale_line <- function(about, scaled) {
  unknown <- "Clusters are taken to be equally noisy"
  if (!scaled) {
    "Scale: none, so a noisy treated cluster is rejected too often."
  } else if (about$measured) {
    paste0(
      sprintf(
        "Scale: each cluster's noise in the %s before %s.",
        counted(about$before, "period"),
        about$start
      ),
      if (about$mirrored) " It does little here: code the treatment so that the untreated have 0."
    )
  } else if (about$before >= periods_for_scale) {
    sprintf(
      "Scale: %s, since the controls leave most no noise before %s.",
      tolower(unknown),
      about$start
    )
  } else {
    sprintf(
      "Scale: %s. Measuring that takes %d periods before treatment, and %s.",
      tolower(unknown),
      periods_for_scale,
      if (about$timed) paste("the model shows", about$before) else "a `panel.id` to tell them"
    )
  }
}

noisy_line <- function(about) {
  if (length(about$noisy) > 0) {
    sprintf(
      "Caution: the treated %s %s %s among the noisiest fifth of the clusters before treatment. %s",
      if (length(about$noisy) > 1) "clusters" else "cluster",
      listed(about$noisy),
      if (length(about$noisy) > 1) "were" else "was",
      "Placebos reject too often for such clusters, even when scaled."
    )
  }
}

placebo_guarantee <- function(exact) {
  assumed <- paste(
    "if any cluster could as well have been a treated one, as when the treatment is assigned at",
    "random, and the effect is the same in all."
  )
  paste(
    if (exact) {
      paste("Guarantee: exact in finite samples", assumed)
    } else {
      paste(
        "Guarantee: valid with many untreated clusters",
        assumed,
        "It is not exact, since estimates stand in for the treatment's other coefficients."
      )
    },
    "It holds on average over which clusters are treated, and not for each choice of them."
  )
}
