# A scheme is one half of an invariance in the form that Rust reads: matrices of `periods` and
# `coefficients` with a column per contrast. `half` is -1 for the odd half and 1 for the even.
# `NULL` means that the half is empty.

scheme_for <- function(invariance, periods, half = -1) {
  t <- seq_len(periods)
  switch(
    invariance$type,
    symmetry = paired_scheme(t, rep(-1, periods), half),
    reversal = paired_scheme(rev(t), rep(1, periods), half),
    local = paired_scheme(local_partners(t, invariance), rep(1, periods), half),
    matrix = matrix_scheme(invariance$matrix, half)
  )
}

# The odd half, or an error that says why the panel has none.
odd_scheme <- function(invariance, panel) {
  periods <- panel$period$levels
  if (is.null(panel$labels$time) && invariance$type != "symmetry") {
    fail_without_ids()
  }
  if (invariance$type == "matrix" && nrow(invariance$matrix) != periods) {
    fail(
      "invariance",
      sprintf(
        "`P` has %s, but the rows used have %s.",
        counted(nrow(invariance$matrix), "row"),
        counted(periods, "period")
      ),
      i = "Give it a row and a column for each period."
    )
  }
  scheme_for(invariance, periods) %||%
    fail(
      "invariance",
      sprintf(
        "With %s, `invariance = %s` has nothing to swap.",
        counted(periods, "period"),
        invariance_code(invariance)
      ),
      i = "Use more periods, or `invariance = \"symmetry\"`."
    )
}

# Swapping part of a block would break the dependence within it, so blocks move only whole.
local_partners <- function(t, invariance) {
  block <- (t - 1L) %/% invariance$block - invariance$offset
  whole <- length(t) %/% invariance$block - invariance$offset
  paired <- block >= 0 & block < whole - whole %% 2L
  t + paired * ifelse(block %% 2L == 0L, 1L, -1L) * invariance$block
}

# P takes period t to `sign[t]` times period `partner[t]`.
paired_scheme <- function(partner, sign, half) {
  t <- seq_along(partner)
  first <- t[partner > t | (partner == t & sign == half)]
  if (length(first) == 0) {
    return(NULL)
  }
  paired <- partner[first] != first
  if (!any(paired)) {
    return(list(periods = rbind(first), coefficients = rbind(rep(1, length(first)))))
  }
  list(
    periods = rbind(first, partner[first]),
    coefficients = rbind(ifelse(paired, sqrt(0.5), 1), paired * half * sign[first] * sqrt(0.5))
  )
}

# The rows of the projection (I + half P) / 2 span the half and keep its inner products, so no
# basis has to be chosen. Each lists every period of its block, so that a unit has all or none.
matrix_scheme <- function(p, half) {
  p[abs(p) < 1e-12] <- 0
  if (all(rowSums(p != 0) == 1)) {
    partner <- max.col(abs(p), "first")
    return(paired_scheme(partner, sign(p[cbind(seq_along(partner), partner)]), half))
  }
  projection <- (diag(nrow(p)) + half * p) / 2
  block <- linked_sets(p != 0)
  width <- max(tabulate(block))
  first <- which(diag(projection) > 1e-12)
  members <- lapply(first, function(t) c(t, setdiff(which(block == block[t]), t)))
  list(
    periods = vapply(members, function(m) c(m, rep(m[1], width - length(m))), integer(width)),
    coefficients = vapply(
      members,
      function(m) c(projection[m[1], m], numeric(width - length(m))),
      numeric(width)
    )
  )
}

# The first member of the set that each row of `linked` is in.
linked_sets <- function(linked) {
  block <- seq_len(nrow(linked))
  for (t in block) {
    joined <- block %in% block[c(t, which(linked[t, ]))]
    block[joined] <- min(block[joined])
  }
  block
}

keeps_constants <- function(scheme) {
  any(abs(colSums(scheme$coefficients)) >= 1e-12)
}

# The design, with its `intercept` as a regressor if this half can estimate one.
design_for <- function(panel, scheme, intercept = TRUE) {
  if (nrow(scheme$periods) > 2 && nrow(scheme$periods) * as.double(panel$used) > limits$cells) {
    fail(
      "limit",
      "`P` mixes too many periods for a panel of this size.",
      i = "Use a sparser matrix."
    )
  }
  (if (intercept && keeps_constants(scheme)) with_intercept_column(panel) else panel)$design
}
