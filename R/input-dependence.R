# Conley's and Driscoll and Kraay's errors, in the one form that data-dependence.R reads.

dependence_options <- list(
  conley = function(cutoff = NULL, pixel = NULL, distance = NULL) as.list(environment()),
  DK = function(lag = NULL) as.list(environment()),
  NW = function(lag = NULL) as.list(environment())
)

# `vcov` is a name or a formula, and `options` are those of a request such as `conley(500)`.
dependence_formula <- function(kind, vcov, options = NULL) {
  is_formula <- inherits(vcov, "formula")
  env <- if (is_formula) environment(vcov) else baseenv()
  if (is_formula && is.call(vcov[[2]])) {
    options <- with_context(
      eval(as.call(c(dependence_options[[kind]], as.list(vcov[[2]])[-1])), env),
      "argument",
      sprintf("Could not evaluate %s.", ticked(vcov[[2]]))
    )
  }
  options <- Filter(
    Negate(is.null),
    list(
      cutoff = in_kilometres(options$cutoff),
      pixel = options$pixel,
      distance = options$distance,
      lag = if (!is.null(options$lag)) check_count(options$lag, "lag", least = 0)
    )
  )
  variables <- if (is_formula) join_calls(cluster_expressions(vcov), "+")
  eval(call("~", as.call(c(as.name(kind), options)), variables %||% 1), env)
}

# Newey and West's errors are covered by clustering on the unit, if they name one. With a time
# alone, they may be those of a single series.
newey_west_cluster <- function(vcov, options) {
  variables <- if (inherits(vcov, "formula")) cluster_expressions(vcov)
  if (length(variables) == 2) {
    notify(
      "vcov",
      sprintf("Newey-West errors are covered by clustering on %s.", ticked(variables[[1]]))
    )
    eval(call("~", variables[[1]]), environment(vcov))
  } else if (length(variables) == 1) {
    dependence_formula("NW", vcov, options)
  }
}

# fixest takes a number of km, or text such as "100mi".
in_kilometres <- function(cutoff) {
  if (is_string(cutoff) && grepl("^[0-9.]+ ?(m[a-z]*|km?)?$", cutoff)) {
    miles <- grepl("^[0-9. ]+m", cutoff)
    cutoff <- suppressWarnings(as.numeric(sub("[ a-z]+$", "", cutoff))) * if (miles) 1.60934 else 1
  }
  if (!is.null(cutoff) && !(is_number(cutoff) && cutoff >= 0)) {
    fail_argument("cutoff", "a number of km, or text such as \"100mi\"", cutoff)
  }
  c(cutoff)
}

as_request <- function(vcov) {
  if (inherits(vcov, "fixest_vcov_request")) vcov else list(vcov = vcov)
}

# That of a fit whose errors have the `label`, such as "Conley (500km)", and came from `request`.
fitted_dependence <- function(label, request) {
  kind <- if (startsWith(label, "Conley")) "conley" else "DK"
  stated <- as_request(request)
  formula <- dependence_formula(kind, stated$vcov, stated$extra_args)
  detail <- sub("^[^(]*[(](L=)?(.*)[)]$", "\\2", label)
  if (detail != label && kind == "conley") {
    formula[[2]]$cutoff <- formula[[2]]$cutoff %||% in_kilometres(detail)
  } else if (detail != label) {
    formula[[2]]$lag <- as.integer(detail)
  }
  formula
}
