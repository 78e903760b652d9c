# The one reader of fixest's ways to state errors, in a verb's call and in a fit's. What it reads
# has a `kind` and the `type` that named it, the `cluster` in the form of data-dependence.R, and
# any `ssc` and `vcov_fix`. A matrix or a function is of the kind "supplied".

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

# As in fixest, a name may be cut short and be in any case.
vcov_kind <- function(type) {
  found <- if (is_string(type)) pmatch(tolower(type), unlist(vcov_kinds)) else NA
  if (is.na(found)) "unknown" else rep(names(vcov_kinds), lengths(vcov_kinds))[found]
}

# `arguments` may have `vcov`, `se`, `cluster` and `ssc`. Beside `cluster`, fixest reads an `se`
# that names a clustering as no more than "cluster".
stated_errors <- function(arguments) {
  cluster <- arguments[["cluster"]]
  se <- arguments[["se"]]
  if (!is.null(cluster) && vcov_kind(se) %in% c("twoway", "multiway")) {
    se <- NULL
  }
  errors <- read_vcov(arguments[["vcov"]] %||% se)
  stated <- c(vcov = !is.null(arguments[["vcov"]]), se = !is.null(se), cluster = !is.null(cluster))
  if (all(stated[1:2]) || (stated[3] && !is.null(errors$cluster))) {
    both <- ticked(names(which(stated)))
    fail(
      "argument",
      sprintf("Both %s and %s are given.", both[1], both[2]),
      i = sprintf("Use %s alone.", both[2])
    )
  }
  if (!is.null(cluster)) {
    errors <- c(read_clusters(cluster), list(overruled = errors, ssc = errors$ssc))
  }
  errors$ssc <- errors$ssc %||% arguments[["ssc"]]
  errors
}

# fixest reads a formula in `cluster` as it reads one in `vcov`.
read_clusters <- function(cluster) {
  errors <- if (inherits(cluster, c("formula", "fixest_vcov_request"))) read_vcov(cluster)
  if (is.null(errors) || (is_one_sided(cluster) && is.null(errors$cluster))) {
    errors[c("kind", "cluster")] <- list("clustered", cluster)
  }
  Filter(Negate(is.null), errors)
}

read_vcov <- function(vcov) {
  # `list(label = vcov)` only gives it a label.
  vcov <- if (rlang::is_bare_list(vcov, 1)) vcov[[1]] else vcov
  if (is.null(vcov) || is.function(vcov) || is.matrix(vcov)) {
    return(if (!is.null(vcov)) list(kind = "supplied", supplied = vcov))
  }
  request <- if (inherits(vcov, "fixest_vcov_request")) unclass(vcov) else list(vcov = vcov)
  stated <- request[["vcov"]]
  type <- vcov_type(stated)
  list(
    kind = vcov_kind(type),
    type = type,
    cluster = requested_values(request) %||% cluster_of(type, stated, request$extra_args),
    ssc = ssc_in(stated) %||% request$ssc,
    vcov_fix = request$vcov_fix
  )
}

vcov_type <- function(vcov) {
  if (!inherits(vcov, "formula")) {
    return(vcov)
  }
  if (length(vcov) == 2) "cluster" else all.names(vcov[[2]])[1]
}

# The clusters that a request holds as values, under their names.
requested_values <- function(request) {
  values <- request$vcov_vars
  if (!is.null(values)) stats::setNames(values, request$var_names_all)
}

# A formula, or `NULL` for the default clusters.
cluster_of <- function(type, vcov, options) {
  kind <- vcov_kind(type)
  is_formula <- inherits(vcov, "formula")
  env <- (if (is_formula) environment(vcov)) %||% baseenv()
  variables <- function() if (is_formula) join_calls(cluster_expressions(untilded(vcov)), "+")
  switch(
    kind,
    clustered = if (!is.null(variables())) eval(call("~", variables()), env),
    twoway = eval(call("~", quote(twoway), variables() %||% 1), env),
    multiway = check_ways(3),
    independent = NULL,
    unknown = fail(
      c("vcov", "unsupported"),
      sprintf("fixest has no errors such as %s.", described(vcov)),
      i = "Leave them out to cluster by unit, or use `cluster = ~ state`."
    ),
    eval(call("~", dependence_call(kind, vcov, options), variables() %||% 1), env)
  )
}

# `vcov_conley(lat = ~ a, lon = ~ b)` makes `conley ~ ~a + ~b`.
untilded <- function(formula) {
  bare <- function(expr) {
    operands <- split_call(expr, "+")
    join_calls(lapply(operands, function(x) if (is_call(x, "~", n = 1)) bare(x[[2]]) else x), "+")
  }
  call("~", bare(formula[[length(formula)]]))
}

# A formula can hold `ssc()` among its terms.
ssc_in <- function(vcov) {
  calls <- if (inherits(vcov, "formula")) calls_in(vcov, "ssc")
  if (length(calls) > 0 && requireNamespace("fixest", quietly = TRUE)) {
    ssc <- function() eval(calls[[1]], list(ssc = fixest::ssc), environment(vcov))
    with_context(ssc(), "argument", "Could not evaluate `ssc()`.")
  }
}

dependence_options <- list(
  conley = function(cutoff = NULL, pixel = NULL, distance = NULL) as.list(environment()),
  DK = function(lag = NULL) as.list(environment()),
  NW = function(lag = NULL) as.list(environment())
)

# Such as `conley(cutoff = 500)`, with distances in km. `options` are those of a request.
dependence_call <- function(kind, vcov, options) {
  if (inherits(vcov, "formula") && is.call(vcov[[2]])) {
    options <- with_context(
      eval(as.call(c(dependence_options[[kind]], as.list(vcov[[2]])[-1])), environment(vcov)),
      "argument",
      sprintf("Could not evaluate %s.", ticked(vcov[[2]]))
    )
  }
  options <- list(
    cutoff = in_kilometres(options$cutoff),
    pixel = pixel_in_kilometres(options$pixel, options$cutoff),
    distance = options$distance,
    lag = if (!is.null(options$lag)) check_count(options$lag, "lag", least = 0)
  )
  as.call(c(as.name(kind), Filter(Negate(is.null), options)))
}

km_per_mile <- 1.60934

# fixest takes a number of km, or text such as "100mi".
in_kilometres <- function(cutoff) {
  if (is_string(cutoff) && grepl("^[0-9.]+ ?(m[a-z]*|km?)?$", cutoff)) {
    unit <- if (grepl("^[0-9. ]+m", cutoff)) km_per_mile else 1
    cutoff <- suppressWarnings(as.numeric(sub("[ a-z]+$", "", cutoff))) * unit
  }
  if (!is.null(cutoff) && !(is_number(cutoff) && cutoff >= 0)) {
    fail_argument("cutoff", "a number of km, or text such as \"100mi\"", cutoff)
  }
  c(cutoff)
}

# fixest measures a pixel in the units of the cutoff.
pixel_in_kilometres <- function(pixel, cutoff) {
  if (!is.null(pixel) && !(is_number(pixel) && pixel >= 0)) {
    fail_argument("pixel", "a number, zero or more", pixel)
  }
  miles <- identical(attr(cutoff, "metric"), "mi") || any(grepl("^[0-9. ]+m", cutoff))
  if (!is.null(pixel)) pixel * if (miles) km_per_mile else 1
}
