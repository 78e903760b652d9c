# The family of a generalised linear model, in a form that a saved fit can keep.

# `theta` is "estimated" for a negative binomial as `fenegbin()` fits it.
new_family <- function(name, link, object = NULL, theta = NULL, options = list()) {
  list(
    name = name,
    link = link,
    object = object, # only where the names do not make it again
    theta = theta,
    options = options # those of `feglm()` that say when it has converged, and which rows it drops
  )
}

standard_families <- c(
  c("poisson", "quasipoisson", "binomial", "quasibinomial"),
  c("gaussian", "Gamma", "inverse.gaussian")
)

standard_links <- c(
  c("log", "logit", "probit", "cloglog", "cauchit"),
  c("identity", "sqrt", "inverse", "1/mu^2")
)

# From any form that `feglm()` takes, or "negbin".
as_family <- function(family, env = globalenv()) {
  if (identical(family, "negbin")) {
    return(new_family("negbin", "log", theta = "estimated"))
  }
  object <- family
  if (is_string(family) && nzchar(family)) {
    binary <- family %in% c("logit", "probit")
    home <- if (family %in% standard_families) asNamespace("stats") else env
    object <- if (binary) stats::binomial(family) else get0(family, home, "function")
  }
  if (is.function(object) && "link" %in% names(formals(object))) {
    object <- tryCatch(object(), error = function(error) NULL)
  }
  if (!inherits(object, "family")) {
    wanted <- "\"poisson\", \"logit\", \"probit\", \"negbin\", or a family such as `Gamma(\"log\")`"
    fail_argument("family", wanted, family)
  }
  is_standard <- object$family %in% standard_families && object$link %in% standard_links
  new_family(object$family, object$link, if (!is_standard) object)
}

# Its functions. `theta` is the estimate of a negative binomial's.
family_object <- function(family, theta = NULL) {
  if (!is.null(family$theta)) {
    return(replace(stats::poisson(), "variance", list(function(mu) mu + mu^2 / unname(theta))))
  }
  family$object %||% do.call(getExportedValue("stats", family$name), list(link = family$link))
}

is_binomial <- function(family) {
  endsWith(family$name, "binomial")
}

is_for_counts <- function(family) {
  grepl("poisson|negbin|^Negative Binomial", family$name)
}

# As in "Mosaic logit".
family_label <- function(family) {
  if (is_binomial(family)) {
    return(if (family$link %in% standard_links[2:5]) family$link else linked("binomial", family))
  }
  name <- if (!is_for_counts(family)) {
    return(linked(family$name, family))
  } else if (endsWith(family$name, "poisson")) {
    "Poisson"
  } else {
    "negative binomial"
  }
  if (family$link == "log") name else linked(name, family)
}

linked <- function(name, family) {
  sprintf("%s GLM with %s link", name, family$link)
}

# What `exponentiate = TRUE` makes of its coefficients, if that has a name.
ratio_name <- function(family) {
  switch(family$link, log = "Rate ratio", logit = "Odds ratio", cloglog = "Hazard ratio")
}

# For what is done to linear models alone. The verb that was called is found on the stack, since
# each comes here by the same road.
refuse_as_linear <- function(spec) {
  verbs <- c(grep("^mosaic_", getNamespaceExports(topenv()), value = TRUE), "residuals.mosaic_lm")
  running <- lapply(seq_len(sys.nframe()), sys.function)
  verb <- Find(function(name) any(vapply(running, identical, NA, get(name, topenv()))), verbs)
  fail(
    "unsupported",
    sprintf(
      "`%s()` does not work on a fit of `mosaic_fepois()` or `mosaic_feglm()`.",
      sub("[.].*", "", verb %||% "This verb")
    ),
    x = "It rests on linear errors that may be flipped or swapped, and this model has none.",
    i = "`update()`, `mosaic_ci()` and `mosaic_joint()` are what follow such a fit."
  )
}
