# GLS over time, with controls by tile. The weights, `serial`, come from products of residuals
# within tiles. Under symmetry no flip changes those, so the sums are as exact as unweighted ones.

# nolint start: object_name_linter. The generics are in another file.
#' @export
guarantee.mosaic_gls <- function(evidence, level) {
  promise <- new_guarantee(
    evidence,
    "with controls fitted in each tile",
    "exact",
    "otherwise only simulated,"
  )
  replace(promise, c("estimator", "beside"), list("GLS", "OLS"))
}
# nolint end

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
