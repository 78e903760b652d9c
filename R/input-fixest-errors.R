# The errors of any fixest fit. Its variance has a label, such as "Clustered (state)", and it may
# still hold the request that made it. What that request names is read as in a call. Anything else
# is a guess, and is taken only if it reproduces the variance.

# `inputs` with the fit's `cluster` and `ssc`, and its own numbers in `fitted_errors`. `sample` is
# the fit's, and `tiles` are the call's.
with_fitted_errors <- function(inputs, fit, sample, tiles = NULL) {
  stated <- requested_errors(fit, sample$scope$env)
  variance <- fixest_variance(fit, inputs$data)
  label <- errors_label(stated, variance)
  own_ssc <- is.null(inputs$ssc)
  inputs$ssc <- inputs$ssc %||% stated$ssc %||% chosen_ssc(variance)
  inputs$tuning <- with_vcov_fix(inputs$tuning, stated)
  inputs$states_errors <- inputs$states_errors || !is.null(stated$kind)
  if (!is.null(inputs$cluster)) {
    notify_replaced_errors(label, inputs)
    return(inputs)
  }
  errors <- recovered_errors(fit, sample, stated, label)
  if (is.null(errors)) {
    tiles_stand_in(tiles, unrecovered_cause(label))
  }
  notify_fitted_errors(fit, stated, errors)
  inputs$cluster <- errors$cluster
  if (own_ssc && !identical(errors$kind, "independent")) {
    own <- own_errors(fit, variance, sample)
    inputs$fitted_errors <- c(own, list(kind = errors$kind, of = unclass(inputs)[errors_fields]))
  }
  inputs
}

# A fit without errors of its own gets the session's default, as it does when it is printed.
fixest_variance <- function(fit, data = NULL) {
  fit[["data"]] <- data
  fit$cov.scaled %||%
    with_context(
      suppressWarnings(stats::vcov(fit, attr = TRUE)),
      "vcov",
      "fixest could not compute the fit's default errors.",
      i = "State them, as in `summary(fit, cluster = ~ state)`."
    )
}

# The `variance` by our names for the terms, and the `df` of the fit's own intervals.
own_errors <- function(fit, variance, sample) {
  terms <- names(fit$coefficients)
  ours <- if (!is.null(sample$columns)) columns_as_fitted(fit, sample)$names[terms]
  terms[!is.na(ours)] <- ours[!is.na(ours)]
  uses_t <- fit$method_type == "feols" ||
    (fit$method_type == "feglm" && !fit$family$family %in% c("poisson", "binomial"))
  df <- attr(variance, "df.t") %||% max(fit$nobs - fit$nparams, 1)
  list(
    variance = matrix(variance, length(terms), dimnames = list(terms, terms)),
    df = if (uses_t) as.double(df) else Inf,
    rows = fit$nobs
  )
}

# What the fit was asked for. It is `certain` if the fit holds the request. A lean one has only its
# call, whose variables may have changed, and which `summary()` may have overruled.
requested_errors <- function(fit, env) {
  flags <- fit$summary_flags
  if (is.null(flags$vcov)) {
    arguments <- picked(as.list(fit$call), c("vcov", "se", "cluster", "ssc"))
    arguments <- lapply(arguments, function(x) or_nothing(eval(x, fixest_requests(), env)))
    arguments$ssc <- flags$ssc %||% arguments$ssc
    return(or_nothing(stated_errors(arguments)))
  }
  # Of a large matrix, fixest keeps only the code.
  is_code <- is.language(flags$vcov) && !inherits(flags$vcov, "formula")
  vcov <- if (is_code) large_matrix(fit, flags) else flags$vcov
  c(stated_errors(list(vcov = vcov, ssc = flags$ssc)), certain = TRUE)
}

# Only one that fixest made has a label worth running its code for.
large_matrix <- function(fit, flags) {
  again <- if (!is.null(attr(fit$cov.scaled, "ssc"))) or_nothing(eval(flags$vcov, flags$call_env))
  if (is.matrix(again)) again else fit$cov.scaled
}

# A call may name these, though fixest is no longer attached.
fixest_requests <- function() {
  names <- c("ssc", "conley", "DK", "NW", "driscoll_kraay", "newey_west")
  mget(c(names, paste0("vcov_", c("cluster", "conley", "DK", "NW"))), asNamespace("fixest"))
}

# fixest's defaults carry the name of their errors. For all but clusters it may change `K.fixef`.
chosen_ssc <- function(variance) {
  ssc <- attr(variance, "ssc")
  if (is.null(attr(ssc, "vcov_label")) && grepl("^Clustered", variance_label(variance))) ssc
}

variance_label <- function(variance) {
  attr(variance, "vcov_type") %||% attr(variance, "type") %||% ""
}

label_kinds <- c(
  clustered = "^(Clustered|(Two|Three|Four)-way)",
  independent = "^(IID$|Standard$|Heteroskedasticity|HC[0-9]$|NA )",
  NW = "^Newey-West",
  DK = "^Driscoll-Kraay",
  conley = "^Conley($| [(])",
  unknown = ""
)

# The `text` of the label, its `kind` and the `detail` in its parentheses, with the `variance` that
# it is said of. `summary()` relabels what is supplied to it, so that is looked at as it was.
errors_label <- function(stated, variance) {
  if (isTRUE(stated$certain) && identical(dim(stated$supplied), dim(variance))) {
    attributes(variance) <- attributes(stated$supplied)
  }
  text <- variance_label(variance)
  list(
    text = text,
    kind = names(which(vapply(label_kinds, grepl, NA, text)))[1],
    detail = if (grepl("^[^(]*[(].*[)]$", text)) sub("^[^(]*[(](L=)?(.*)[)]$", "\\2", text),
    variance = variance
  )
}

# The `kind` and the `cluster` of the fit's errors, or `NULL` if they cannot be told.
recovered_errors <- function(fit, sample, stated, label) {
  supplied <- identical(stated$kind, "supplied")
  certain <- is.null(fit$cov.scaled) || (isTRUE(stated$certain) && !supplied)
  if (label$kind == "independent") {
    return(if (!supplied || gives_independent_variance(fit, label)) label["kind"])
  }
  if (label$kind == "unknown") {
    return(NULL)
  }
  candidates <- if (label$kind == "clustered") {
    candidate_clusters(sample, stated, label)
  } else {
    candidate_dependences(fit, sample, stated, label)
  }
  holds <- if (certain) is_unchanged else gives_variance
  found <- Find(function(cluster) holds(cluster, fit, sample, label$variance), candidates)
  if (certain && is.null(found)) {
    fail_values_differ(if (label$kind == "clustered") "the clusters" else "the errors' variables")
  }
  if (!is.null(found)) list(kind = label$kind, cluster = found)
}

# Values come before the label, which may then be the name of another column.
candidate_clusters <- function(sample, stated, label) {
  names <- labelled_ways(label, names(sample$scope$columns))
  check_ways(length(names))
  exprs <- lapply(names, as_expression, names(sample$scope$columns))
  # To fixest, `a*b` is the product.
  exprs <- lapply(exprs, function(expr) if (is_call(expr, "*")) call("I", expr) else expr)
  named <- if (length(exprs) > 0) eval(call("~", join_calls(exprs, "+")), sample$scope$env)
  is_values <- !is.null(stated$cluster) && !inherits(stated$cluster, "formula")
  c(if (is_values) list(stated$cluster), if (!is.null(named)) list(named))
}

labelled_ways <- function(label, columns) {
  if (is.null(label$detail) || label$detail %in% columns) {
    return(label$detail)
  }
  strsplit(label$detail, " & (?=([^`]*`[^`]*`)*[^`]*$)", perl = TRUE)[[1]]
}

# What was stated, then what fixest would take by default. Each gets the label's lag or cutoff.
candidate_dependences <- function(fit, sample, stated, label) {
  kind <- label$kind
  ids <- lapply(fit[["panel.id"]], as_expression, names(sample$scope$columns))
  completed <- function(vcov) {
    cluster <- read_vcov(vcov)$cluster
    own <- cluster_expressions(cluster)
    wanted <- c(NW = 2, DK = 1, conley = 0)[[kind]]
    lacking <- utils::head(utils::tail(ids, wanted), max(wanted - length(own), 0))
    cluster[[3]] <- join_calls(c(lacking, own), "+") %||% 1
    if (kind == "conley") {
      cluster[[2]]$cutoff <- cluster[[2]]$cutoff %||% labelled_cutoff(label$detail)
    } else {
      cluster[[2]]$lag <- labelled_number(label$detail)
    }
    cluster
  }
  if (identical(stated$kind, kind) && isTRUE(stated$certain)) {
    return(list(completed(stated$cluster)))
  }
  effects <- lapply(sample$model$effects, function(effect) join_calls(effect$factors, "^"))
  others <- switch(
    kind,
    conley = list(conley(distance = "spherical") ~ 1),
    DK = lapply(unique(effects), function(time) eval(call("~", quote(DK), time), sample$scope$env))
  )
  lapply(c(if (identical(stated$kind, kind)) stated$cluster, kind, others), completed)
}

labelled_number <- function(detail) {
  number <- suppressWarnings(as.numeric(sub("(km|mi)$", "", detail)))
  if (isTRUE(number >= 0)) number
}

labelled_cutoff <- function(detail) {
  number <- labelled_number(detail)
  if (!is.null(number)) number * if (endsWith(detail, "mi")) km_per_mile else 1
}

unrecovered_cause <- function(label) {
  if (label$kind == "unknown") {
    named <- if (nzchar(label$text)) sprintf(" (%s)", shown_value(label$text)) else ""
    return(sprintf("The fit's errors%s do not say which may depend on each other.", named))
  }
  c(
    sprintf("The fit's variance, labelled %s, cannot be reproduced.", shown_value(label$text)),
    x = "It may rest on other variables, or be a sum, which keeps the label of its first part."
  )
}

# As the fit's formula would be told.
notify_fitted_errors <- function(fit, stated, errors) {
  if (identical(errors$kind, "independent")) {
    notify_no_counterpart(stated)
  }
  type <- session_vcov(length(fit$fixef_vars), !is.null(fit[["panel.id"]]))
  if (is.null(stated$kind) && !is.null(type) && inherits(errors$cluster, "formula")) {
    if (identical(dependence_kind(errors$cluster), dependence_kind(read_vcov(type)$cluster))) {
      notify_session_vcov(type)
    }
  }
}

# A `cluster` that is given takes the place of the fit's errors.
notify_replaced_errors <- function(label, inputs) {
  ways <- if (label$kind == "clustered") labelled_ways(label, names(inputs$data))
  wider <- label$kind %in% c("DK", "conley") || length(ways) > 1
  scope <- list(total = nrow(inputs$data), columns = inputs$data)
  if (wider && is.null(dependence_kind(single_cluster(inputs$cluster, scope)))) {
    notify_narrowed(sprintf("The fit's errors, %s,", shown_value(label$text)), "the given clusters")
  }
}
