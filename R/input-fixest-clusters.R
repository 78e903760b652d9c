# The clustering of a fit from `feols()`. Its variance has a label, such as "Clustered (state)",
# which may or may not name a column; clusters are accepted if they reproduce that variance.

# A formula or the values of the cluster, or `NULL` if the fit has none or does not tell.
fixest_cluster <- function(fit, sample, inputs) {
  request <- unwrapped_vcov(fit$summary_flags$vcov)
  supplied <- is.matrix(request) && nzchar(variance_label(request))
  variance <- if (supplied) request else fixest_variance(fit)
  label <- variance_label(variance)
  if (is_dependent_label(label)) {
    return(fitted_dependence(label, if (!supplied) request))
  }
  if (!grepl("^(Clustered|(Two|Three|Four)-way)", label)) {
    return(unclustered_errors(label, as_request(request)))
  }
  if (holds_values(request)) {
    return(requested_values(request))
  }
  label <- sub("^Clustered \\((.*)\\)$", "\\1", label)
  if (is_multiway_label(label, names(inputs$data))) {
    return(multiway_cluster(label, sample, variance))
  }
  named_fixest_cluster(fit, sample, label, variance, certain = !supplied && !isTRUE(fit$lean))
}

is_dependent_label <- function(label) {
  grepl("^(Driscoll-Kraay|Conley)($| [(])", label)
}

is_multiway_label <- function(label, columns) {
  grepl(" & |^(Two|Three|Four)-way$", gsub("`[^`]*`", "", label)) && !label %in% columns
}

# The label names the dimensions. The smaller one must still have the clusters that the fit saw.
multiway_cluster <- function(label, sample, variance) {
  scope <- sample$scope
  names <- strsplit(label, " & (?=([^`]*`[^`]*`)*[^`]*$)", perl = TRUE)[[1]]
  check_ways(length(names) + 2 * grepl("^(Three|Four)-way$", label))
  cluster <- names_as_formula(names, names(scope$columns))
  environment(cluster) <- scope$env
  count <- function(way) encode(way$values, sample$keep, scope$threads)$levels
  fewest <- tryCatch(
    min(vapply(dependence_variables(cluster, "two_way", sample), count, 0L)),
    mosaicpanel_error = function(error) 0L
  )
  if (fewest != (attr(variance, "min_cluster_size") %||% max(fewest, 1))) {
    fail(
      "cluster",
      sprintf("The fit's clusters, %s, cannot be recovered from its data.", shown_value(label)),
      i = "State them, as in `cluster = ~ state + year`."
    )
  }
  cluster
}

# A `cluster` that is given takes the place of the fit's errors.
notify_replaced_errors <- function(fit, inputs) {
  label <- variance_label(fit$cov.scaled)
  wider <- is_dependent_label(label) || is_multiway_label(label, names(inputs$data))
  scope <- list(total = nrow(inputs$data), columns = inputs$data)
  if (wider && is.null(dependence_kind(single_cluster(inputs$cluster, scope)))) {
    notify_narrowed(sprintf("The fit's errors, %s,", shown_value(label)), "the given clusters")
  }
}

# The fit's correction for small samples, unless it is fixest's usual one.
fixest_ssc <- function(fit) {
  ssc <- fit[["ssc"]] %||% attr(fit$cov.scaled, "ssc") %||% fit$summary_flags$ssc
  if (!is.null(ssc$K.adj) && !identical(ssc, fixest::ssc())) ssc
}

variance_label <- function(variance) {
  attr(variance, "vcov_type") %||% attr(variance, "type") %||% ""
}

unclustered_errors <- function(label, request) {
  if (startsWith(label, "Newey")) {
    newey_west_cluster(request$vcov, request$extra_args)
  } else if (!grepl("^(IID|Standard|Heteroskedasticity|HC[0-9]$|NA |$)", label)) {
    caution_unknown_clusters(sprintf(
      "The fit's errors (%s) do not say by what they cluster, if at all.",
      shown_value(label)
    ))
  }
}

# `certain` says that the label is known to name columns, so that a failure lies with the data.
named_fixest_cluster <- function(fit, sample, label, variance, certain) {
  named <- labelled_cluster(label, sample$scope)
  if (certain && label %in% fit$fixef_vars) {
    return(named)
  }
  candidates <- c(list(named), if (!certain) list(called_cluster(fit, sample$scope$env)))
  found <- Find(function(cluster) gives_variance(cluster, fit, sample, variance), candidates)
  if (!is.null(found)) {
    return(found)
  }
  if (certain) {
    fail_values_differ("the clusters")
  }
  caution_unknown_clusters(sprintf(
    "The fit's clusters, labelled %s, cannot be recovered from its data.",
    shown_value(label)
  ))
}

# To fixest, `a*b` is the product.
labelled_cluster <- function(label, scope) {
  expr <- as_expression(label, names(scope$columns))
  stats::as.formula(call("~", if (is_call(expr, "*")) call("I", expr) else expr), scope$env)
}

called_cluster <- function(fit, env) {
  tryCatch(eval(fit$call$cluster, env), error = function(error) NULL)
}

gives_variance <- function(cluster, fit, sample, variance) {
  values <- tryCatch(read_cluster(cluster, sample)$values, mosaicpanel_error = function(error) NULL)
  if (is.null(values) || !is.na(first_missing(values, sample$keep))) {
    return(FALSE)
  }
  key <- encode(values, sample$keep, sample$scope$threads)
  if (key$levels != (attr(variance, "G") %||% key$levels)[1]) {
    return(FALSE)
  }
  ours <- unadjusted_variances(fit, sample, key)
  theirs <- diag(variance)[names(ours)]
  # The fit may have either correction for small samples, or both.
  size <- attr(variance, "df.K") %||% attr(variance, "dof.K") %||% fit$nparams
  corrections <- outer(
    c(1, key$levels / (key$levels - 1)),
    c(1, (fit$nobs - 1) / (fit$nobs - size))
  )
  tolerance <- if (is.null(fit$scores)) 1e-3 else 1e-6
  allowed <- tolerance * theirs + 1e-12 * max(diag(variance)) + 1e-16 * nrow(variance)
  allowed <- allowed + (attr(ours, "rounding") %||% 0)
  any(vapply(corrections, function(x) all(abs(x * ours - theirs) <= allowed, na.rm = TRUE), NA))
}

# The clustered variances of the fit's terms, by name. A lean fit has no scores, and with
# instruments it then leaves only the number of clusters to compare.
unadjusted_variances <- function(fit, sample, key) {
  if (!is.null(fit$scores)) {
    request <- list(values = fit$scores, code = take_rows(key$code, sample$at), levels = key$levels)
    sums <- call_core("group_sums", request, sample$scope$threads)$sums
    bread <- fit$cov.iid / fit$sigma2
    # With nearly collinear terms, fixest's own product loses most of its digits.
    rounding <- 1e-14 * colSums((abs(sums) %*% abs(bread))^2)
    return(structure(colSums((sums %*% bread)^2), rounding = rounding))
  }
  if (length(fit$iv_first_stage) == 0) {
    panel <- lean_panel(sample)
    sums <- rowsum(least_squares_of(panel)$influence, key$code[panel$design$layout$offsets + 1L])
    stats::setNames(colSums(sums^2), term_names(panel)[seq_len(ncol(sums))])
  }
}
