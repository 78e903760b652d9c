# Placebo assignments. The evidence is the `portions` that give any assignment's regression, and the
# `lines` of the terms at hand.
#
# `u` and `v` have a row for each assignment, the real one first, and a column for each term. Under
# the null b, an assignment's statistic is `u + (estimate - b) * v`. That is on the scale of the
# real one's, which is `estimate - b`. It is `NA` where the assignment cannot estimate the term.

# Enumerated assignments need no seed, and leave R's generator alone.
placebo_evidence <- function(sums, targets, draws, threads) {
  own <- sums[c("portions", "path", "scales", "estimate", "lengths", "unexplained", "about")]
  evidence <- as_evidence(list(
    kind = "placebo",
    estimator = "placebo",
    columns = sums$columns,
    draws = draws,
    seed = if (assignment_count(sums$path) > draws + 1) sample.int(.Machine$integer.max, 2),
    placebo = own
  ))
  evidence$placebo$lines <- placebo_lines(evidence, lapply(targets, list), 1, threads)
  evidence
}

# Each of `terms` is a list of targets, whose sum by `weights` it is.
placebo_lines <- function(evidence, terms, weights, threads) {
  own <- evidence$placebo
  loadings <- lapply(terms, term_loadings, weights, names(own$estimate))
  probe <- probe_of(own)
  found <- assigned(evidence, Map(placebo_target, terms, list(weights), loadings), probe, threads)
  stray <- abs(found$shifted - found$v * rep(found$shifted[1, ], each = nrow(found$v)))
  size <- vapply(loadings, function(x) sum(abs(x) * probe), 0)
  estimate <- vapply(loadings, function(x) sum((x * own$estimate)[x != 0]), 0)
  found$u[1, ] <- 0 * found$u[1, ]
  found$v[1, ] <- 1 + found$u[1, ]
  list(
    u = found$u,
    v = found$v,
    estimate = replace(estimate, is.na(found$u[1, ]), NA),
    exact = colSums(stray > 1e-7 * rep(size, each = nrow(stray)), na.rm = TRUE) == 0,
    terms = terms
  )
}

# A term is exact if no other coefficient reaches its placebos. This change in them all shows that.
probe_of <- function(own) {
  ifelse(is.na(own$estimate), 0, (2 + sin(seq_along(own$lengths))) / own$lengths)
}

# A term's weight on each of `columns`, in the real assignment.
term_loadings <- function(targets, weights, columns) {
  loading <- function(target, weight) {
    replace(numeric(length(columns)), match(names(target), columns), weight * target / sum(target))
  }
  stats::setNames(Reduce(`+`, Map(loading, targets, weights)), columns)
}

# Another null moves all of a term's coefficients by as much. Each assignment averages cohorts by
# their sizes in it, and any other weights are fixed.
placebo_target <- function(targets, weights, loadings) {
  parts <- function(target, weight) {
    at <- match(names(target), names(loadings))
    if (all(grepl(":cohort::", names(target), fixed = TRUE))) {
      list(columns = list(at), weights = weight)
    } else {
      list(columns = as.list(at), weights = weight * target / sum(target))
    }
  }
  parts <- Map(parts, unname(targets), weights)
  list(
    columns = unlist(lapply(parts, `[[`, "columns"), FALSE),
    weights = as.double(unlist(lapply(parts, `[[`, "weights"))),
    direction = sign(loadings) / sum(abs(loadings))
  )
}

# On the real assignment's scale: `u`, `v`, and how far the estimates are `shifted` by a change of
# `shift` in the coefficients. `clusters` are those that each treats.
assigned <- function(evidence, targets, shift, threads) {
  request <- c(
    evidence$placebo[c("portions", "path", "scales")],
    list(targets = targets, shifts = list(shift), draws = evidence$draws, seed = evidence$seed)
  )
  found <- call_core("placebo_lines", request, threads)
  sigma <- found$lines[[3]]
  ratio <- rep(sigma[1, ], each = nrow(sigma)) / sigma
  scaled <- lapply(found$lines[-3], function(x) `colnames<-`(x * ratio, names(targets)))
  c(stats::setNames(scaled, c("u", "v", "shifted")), found["clusters"])
}

with_lines <- function(evidence, lines) {
  evidence$placebo$lines <- lines
  replace(evidence, "columns", list(names(lines$estimate)))
}

tallied <- function(evidence, alpha, alternative, nulls, threads) {
  request <- list(alpha = alpha, alternative = alternative, nulls = as.double(nulls))
  lines <- evidence$placebo$lines[c("u", "v", "estimate")]
  call_core("placebo_intervals", c(request, lines), threads)
}

# nolint start: object_name_linter, object_length_linter. The generics are in another file.
#' @export
averaged.mosaic_placebo <- function(evidence, targets, threads) {
  lines <- evidence$placebo$lines
  at <- match(names(targets), names(lines$estimate))
  own <- function(x) if (is.matrix(x)) x[, at, drop = FALSE] else x[at]
  with_lines(
    evidence,
    if (anyNA(at)) {
      placebo_lines(evidence, lapply(targets, list), 1, threads)
    } else {
      lapply(lines, own)
    }
  )
}

#' @export
combined.mosaic_placebo <- function(evidence, weights, name) {
  terms <- stats::setNames(list(unlist(evidence$placebo$lines$terms, FALSE)), name)
  with_lines(evidence, placebo_lines(evidence, terms, weights, thread_count()))
}

#' @export
flip_columns.mosaic_placebo <- function(evidence, terms, level, threads, alternative, null) {
  lines <- evidence$placebo$lines
  found <- tallied(evidence, 1 - level, alternative, null, threads)
  estimate <- unname(lines$estimate)
  known <- function(x, otherwise = NA) replace(c(x), is.na(estimate), otherwise)
  sides <- c(alternative != "less", alternative != "greater")
  table <- new_table(
    terms,
    estimate,
    known(found$std_error),
    known(found$p_value),
    known(replace(found$bounds[, 1], !sides[1], -Inf), -Inf),
    known(replace(found$bounds[, 2], !sides[2], Inf), Inf)
  )
  count <- nrow(lines$u)
  ties <- pmax(sides[1] * found$ties[, 1], sides[2] * found$ties[, 2], 1)
  list(
    table = table,
    starved = (sides[1] & table$conf.low == -Inf) %in%
      TRUE |
      (sides[2] & table$conf.high == Inf) %in% TRUE,
    # Ties are counted for each tail, and a two-sided test here has only one between them.
    support = known(log2(count * sum(sides) / ties), 0),
    flips = rep(count, length(terms)),
    ties = ties / sum(sides)
  )
}

#' @export
p_values_at.mosaic_placebo <- function(evidence, nulls, alternative, threads) {
  c(tallied(evidence, 0.05, alternative, nulls, threads)$p_value)
}

#' @export
support_in.mosaic_placebo <- function(evidence, found = NULL) {
  information <- stats::setNames(rep(1, length(evidence$columns)), evidence$columns)
  list(information = information, tiles = NULL, support = found$support)
}

#' @export
shortfall.mosaic_placebo <- function(evidence, flipped, level, tail) {
  count <- nrow(evidence$placebo$lines$u)
  few <- (1 - level) * count < 1 - 1e-9
  cause <- if (few) {
    sprintf("there are only %s.", counted(count, "assignment"))
  } else {
    paste(
      "too many assignments are as extreme as the real one at every value. They cannot estimate",
      "it, for want of a period or a group, or share a treated cluster that is much noisier.",
      "If periods are lacking, leave out the clusters that lack them with `subset`, or bin event",
      "times, as in `i(time, bin = )`."
    )
  }
  brief <- if (few) counted(count, "assignment") else "too many assignments tie"
  list(
    brief = rep(brief, length(flipped$support)),
    full = ifelse(flipped$support == 0, "not identified.", cause),
    lacks_draws = rep(few && !is.null(evidence$seed), length(flipped$support))
  )
}

#' @export
is_same_evidence.mosaic_placebo <- function(new, old) {
  new <- new$placebo
  old <- old$placebo
  identical(new$path, old$path) &&
    identical(names(new$estimate), names(old$estimate)) &&
    is_close(new$unexplained, old$unexplained, old$unexplained) &&
    is_close(new$estimate, old$estimate, abs(old$estimate) + sqrt(old$unexplained) / old$lengths)
}
# nolint end
