# The clustering that a call to `feols()` states in `vcov`.

# fixest's names for its errors. Those that take units to be independent ask for nothing that
# clustering by unit does not allow.
vcov_kinds <- list(
  clustered = "cluster",
  twoway = "twoway",
  multiway = c("threeway", "fourway"),
  independent = c("iid", "normal", "standard", "hetero", "white", "hc1", "hc2", "hc3"),
  NW = c("nw", "newey_west"),
  DK = c("dk", "driscoll_kraay"),
  conley = "conley"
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
  if (holds_values(vcov)) {
    return(requested_values(vcov))
  }
  request <- as_request(vcov)
  cluster_of_type(request$vcov, name, known, request$extra_args)
}

holds_values <- function(request) {
  is.list(request) && !is.null(request$vcov_vars)
}

# The clusters that a request holds as values: a vector, or a named list of several.
requested_values <- function(request) {
  values <- request$vcov_vars
  if (length(values) == 1) values[[1]] else stats::setNames(values, request$var_names_all)
}

# `list(label = vcov)` only gives it a label.
unwrapped_vcov <- function(vcov) {
  if (is.list(vcov) && !is.object(vcov) && length(vcov) == 1) vcov[[1]] else vcov
}

cluster_of_type <- function(vcov, name, known, options) {
  is_formula <- inherits(vcov, "formula")
  type <- if (!is_formula) {
    vcov
  } else if (length(vcov) == 2) {
    "cluster"
  } else {
    all.names(vcov[[2]])[1]
  }
  variables <- function() if (is_formula) join_calls(cluster_expressions(vcov), "+")
  env <- if (is_formula) environment(vcov) else baseenv()
  kind <- vcov_kind(type)
  switch(
    kind,
    clustered = if (!is.null(variables())) eval(call("~", variables()), env),
    twoway = eval(call("~", quote(twoway), variables() %||% 1), env),
    multiway = check_ways(3),
    independent = notify_no_counterpart(shown_value(type)),
    NW = newey_west_cluster(vcov, options) %||% notify_no_counterpart(shown_value(type)),
    DK = ,
    conley = dependence_formula(kind, vcov, options),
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
