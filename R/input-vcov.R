# The clustering that a call to `feols()` states in `vcov`.

# fixest's names for its errors. Those that take units to be independent ask for nothing that
# clustering by unit does not allow.
vcov_kinds <- list(
  clustered = "cluster",
  multiway = c("twoway", "threeway", "fourway"),
  independent = c("iid", "normal", "standard", "hetero", "white", "hc1", "hc2", "hc3"),
  independent = c("nw", "newey_west"),
  dependent = c("dk", "driscoll_kraay", "conley", "conley_hsiang", "conley-hsiang", "hsiang")
)

# The `cluster` and the `ssc` that it states, if any. `name` is the argument's, which is empty if it
# was given by position, and `known` are the verb's own.
from_vcov <- function(quosure, name, known) {
  vcov <- with_context(rlang::eval_tidy(quosure), "argument", "Could not evaluate `vcov`.")
  vcov <- unwrapped_vcov(vcov)
  Filter(Negate(is.null), list(cluster = cluster_from_vcov(vcov, name, known), ssc = ssc_in(vcov)))
}

# A formula can hold `ssc()` among its terms.
ssc_in <- function(vcov) {
  if (inherits(vcov, "fixest_vcov_request")) {
    return(vcov$ssc)
  }
  calls <- if (inherits(vcov, "formula")) calls_in(vcov, "ssc")
  if (length(calls) > 0 && requireNamespace("fixest", quietly = TRUE)) {
    ssc <- function() eval(calls[[1]], list(ssc = fixest::ssc), environment(vcov))
    with_context(ssc(), "argument", "Could not evaluate `ssc()`.")
  }
}

# A formula or the values of the cluster, or `NULL` for the default one.
cluster_from_vcov <- function(vcov, name, known) {
  if (is.null(vcov)) {
    return(NULL)
  }
  if (is.function(vcov) || is.matrix(vcov)) {
    return(caution_unknown_clusters("`vcov` does not say by what it clusters, if at all."))
  }
  if (is.list(vcov) && !is.null(vcov$vcov_vars)) {
    return(if (length(vcov$vcov_vars) == 1) vcov$vcov_vars[[1]] else refuse_two_way())
  }
  cluster_of_type(if (inherits(vcov, "fixest_vcov_request")) vcov$vcov else vcov, name, known)
}

# `list(label = vcov)` only gives it a label.
unwrapped_vcov <- function(vcov) {
  if (is.list(vcov) && !is.object(vcov) && length(vcov) == 1) vcov[[1]] else vcov
}

cluster_of_type <- function(vcov, name, known) {
  is_formula <- inherits(vcov, "formula")
  type <- if (!is_formula) {
    vcov
  } else if (length(vcov) == 2) {
    "cluster"
  } else {
    all.names(vcov[[2]])[1]
  }
  switch(
    vcov_kind(type),
    clustered = if (is_formula && !is.null(cluster_expression(vcov))) {
      stats::as.formula(call("~", cluster_expression(vcov)), environment(vcov))
    },
    multiway = refuse_two_way(),
    independent = notify_no_counterpart(shown_value(type)),
    dependent = refuse_vcov(vcov),
    if (name == "") fail_unknown_argument(name, known) else refuse_vcov(vcov)
  )
}

# As in fixest, a name may be cut short and be in any case.
vcov_kind <- function(type) {
  found <- if (is_string(type)) pmatch(tolower(type), unlist(vcov_kinds)) else NA
  if (is.na(found)) "unknown" else rep(names(vcov_kinds), lengths(vcov_kinds))[found]
}

notify_no_counterpart <- function(type) {
  notify(
    "vcov",
    sprintf("%s errors have no counterpart here.", type),
    i = "Unless `cluster` is given, the clusters are the default ones: the units of any `panel.id`."
  )
  NULL
}

refuse_vcov <- function(vcov) {
  fail(
    "unsupported",
    sprintf("`vcov` asks for %s, which is no clustering.", described(vcov)),
    i = "Leave it out to cluster by unit, or use `cluster = ~ state`."
  )
}

caution_unknown_clusters <- function(cause) {
  caution(
    "cluster",
    cause,
    x = "Unless `cluster` is given, the clusters are the default ones, which may be too small.",
    i = "State them, as in `cluster = ~ state`."
  )
  NULL
}
