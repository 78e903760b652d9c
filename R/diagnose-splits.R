# `draw()` says which clusters are in the first fold of a new split.
new_splitter <- function(coords, panel) {
  clusters <- panel$cluster$levels
  if (clusters < 4) {
    fail("cluster", "Two folds need at least four clusters.", i = "Name a finer `cluster`.")
  }
  places <- if (!is.null(coords)) cluster_places(coords, panel)
  draw <- function() {
    shuffled <- sample.int(clusters)
    if (!is.null(places)) {
      # The first is the centre, and the shuffle breaks ties in distance.
      distance <- colSums(
        (places$points[, shuffled, drop = FALSE] - places$points[, shuffled[1]])^2
      )
      shuffled <- shuffled[order(signif(distance, 10))]
    }
    seq_len(clusters) %in% shuffled[seq_len(clusters %/% 2)]
  }
  list(draw = draw, label = places$label %||% "at random")
}

# `points` has a column per cluster.
cluster_places <- function(coords, panel) {
  columns <- read_coords(coords, panel)
  names <- names(columns)
  first <- lapply(columns, `[`, unit_rows(panel))
  spherical <- length(names) == 2 && any(is_longitude(names)) && any(is_latitude(names))
  points <- if (spherical) {
    on_sphere(
      Map(as_numbers, first, names),
      "Give `~ lon + lat` in degrees; columns with other names are covariates."
    )
  } else {
    do.call(cbind, Map(as_covariate, first, names))
  }
  placed <- is.finite(rowSums(points))
  cluster <- unit_clusters(panel)[placed]
  unplaced <- setdiff(seq_len(panel$cluster$levels), cluster)
  if (length(unplaced) > 0) {
    fail(
      "coords",
      sprintf(
        "`coords` is missing for cluster %s.",
        shown_value(panel$cluster$values[unplaced[1]])
      ),
      i = "Fill it in, or leave the cluster out with `subset`."
    )
  }
  points <- rowsum(points[placed, , drop = FALSE], cluster) / tabulate(cluster)
  if (spherical) {
    axes <- axes_text(names[axis_order(first)$order], "great-circle")
    label <- paste("by great-circle distance in", axes)
    return(list(points = t(points / sqrt(rowSums(points^2))), label = label))
  }
  varying <- apply(points, 2, function(x) any(x != x[1]))
  if (!any(varying)) {
    fail(
      "coords",
      "`coords` is the same for every cluster.",
      i = "Name other columns, or none for random splits."
    )
  }
  list(
    points = t(scale(points[, varying, drop = FALSE])),
    label = paste("by nearness in", listed(names))
  )
}

as_covariate <- function(x, label) {
  check_not_numbers(x, label)
  if (!is.factor(x) && !is.character(x)) {
    return(as.double(as_numbers(x, label)))
  }
  categories <- used_categories(x, NULL)
  check_size(length(categories), length(categories) * length(x))
  outer(as.character(x), categories, `==`) + 0
}

# The panel of the `chosen` clusters, and OLS on it if a method asks. `common` is what all folds
# share: the `terms`, the `settings`, the user's `data` and any number of `bootstraps`.
new_fold <- function(panel, chosen, common) {
  panel <- restrict_panel(panel, c(FALSE, chosen)[panel$cluster$code + 1L])
  panel$trimmed <- trimmed_layout(panel)
  panel$averaged <- panel$averaged["first"] # every method sees the cells
  fold <- list2env(c(list(panel = panel), common), parent = emptyenv())
  terms <- match(common$terms, term_names(panel))
  delayedAssign("ols", least_squares(panel, terms), assign.env = fold)
  fold
}

# An array of values by term, quantity, method, fold and split.
run_splits <- function(first_fold, panel, common, methods) {
  terms <- common$terms
  # Widths are relative to this method's, so it runs even if it is not shown.
  methods$cluster <- methods[["cluster"]] %||% fold_methods$cluster
  quantities <- c(
    "estimate",
    "std.error",
    "failed",
    rep(c("lower", "upper"), each = length(overlap_alphas))
  )
  results <- array(
    NA_real_,
    c(length(terms), length(quantities), length(methods), 2, ncol(first_fold)),
    list(terms, quantities, names(methods), NULL, NULL)
  )
  failures <- list()
  cli::cli_progress_bar("Splitting", total = ncol(first_fold))
  for (split in seq_len(ncol(first_fold))) {
    for (side in 1:2) {
      fold <- new_fold(panel, first_fold[, split] == (side == 1), common)
      for (name in names(methods)) {
        found <- run_method(methods[[name]], fold)
        failures[[name]] <- failures[[name]] %||% found$failure
        results[terms, , name, side, split] <- found$values
      }
    }
    cli::cli_progress_update()
  }
  report_failures(failures, results)
  results
}

run_method <- function(method, fold) {
  tryCatch(
    {
      found <- method(fold)
      list(values = cbind(found$estimate, found$std.error, 0, found$lower, found$upper))
    },
    mosaicpanel_error = function(error) {
      if (inherits(error, "mosaicpanel_error_internal")) {
        stop(error)
      }
      values <- matrix(NA_real_, length(fold$terms), 3 + 2 * length(overlap_alphas))
      values[, 3] <- 1
      list(values = values, failure = error)
    }
  )
}

report_failures <- function(failures, results) {
  for (name in names(failures)) {
    failed <- results[1, "failed", name, , ]
    if (all(failed == 1)) {
      fail(
        "method",
        sprintf("The method %s failed in every fold.", ticked(name)),
        parent = failures[[name]]
      )
    }
    caution(
      "method",
      sprintf("The method %s failed in %s.", ticked(name), counted(sum(failed), "fold")),
      x = conditionMessage(failures[[name]])
    )
  }
}
