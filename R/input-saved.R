# How a fit gets back to its data without holding them.
#
# A fit's formula has an empty environment of its own. While the fit is in memory, that
# environment keys a weak reference to the spec and its panel, which `saveRDS()` does not follow.
# A fit read from a file looks for its data by its recipe instead. Either way, the data must
# reproduce the fit's sums before they are used.

recipe_of <- function(spec) {
  recipe <- spec$recipe
  settings <- list(panel.id = panel_id_of(spec), cluster = spec$cluster, tiles = spec$tiles)
  small <- vapply(settings, function(x) is.language(x) || (is.atomic(x) && length(x) <= 2), NA)
  recipe[names(settings)[small]] <- settings[small]
  c(lapply(recipe, compact_call), list(dialect = spec$dialect))
}

spec_from_recipe <- function(fit, data, caller) {
  recipe <- fit$recipe
  lazy <- function(expr) if (!is.null(expr)) rlang::new_quosure(expr, caller)
  spec <- list(
    formula = structure(fit$formula, .Environment = caller),
    dialect = recipe$dialect,
    data = data %||% eval(recipe$data, caller),
    panel.id = eval(recipe$panel.id, caller),
    cluster = eval(recipe$cluster, caller),
    tiles = eval(recipe$tiles, caller) %||% fit$tiles,
    weights = lazy(recipe$weights),
    subset = lazy(recipe$subset),
    offset = lazy(recipe$offset),
    recipe = recipe[c("data", "cluster", "weights", "subset", "offset")]
  )
  if (spec$dialect == "lm") absorb_large_factors(spec) else spec
}

# The spec of `fit`, with a panel `built` that reproduces it. `changes` names the arguments that
# will change: if they need a new panel, what it will be read from is checked, not the old panel.
recall <- function(fit, data, caller, threads, changes = NULL) {
  check_format(fit)
  spec <- remembered_spec(fit)
  if (is.null(data) && inherits(spec$data, "mosaic_partitions")) {
    return(utils::modifyList(spec, list(threads = threads)))
  }
  rebuilt <- function() {
    spec <- spec %||% spec_from_recipe(fit, data, caller)
    spec$data <- data %||% spec$data
    spec$threads <- threads
    if (!is.null(data) || needs_new_panel(changes)) {
      spec$built <- NULL
    }
    spec$built <- suppressMessages(as_panel(spec))
    spec$built$threads <- threads
    if (!reproduces(fit, drop_terms(spec$built, fit$collinear))) {
      stop("Their sums by tile differ from the fit's.", call. = FALSE)
    }
    spec
  }
  tryCatch(rebuilt(), error = function(error) fail_other_data(error, given = !is.null(data)))
}

reproduces <- function(fit, panel) {
  if (any(panel_counts(panel) != fit$counts[1:4])) {
    return(FALSE)
  }
  sums <- tile_sums(panel, fit$invariance, fit$tiles, outcome = TRUE)
  close <- function(new, old) all(abs(new - old) <= 1e-7 * rep(colSums(abs(old)), each = nrow(old)))
  identical(dimnames(sums$a), dimnames(fit$a)) && close(sums$a, fit$a) && close(sums$c, fit$c)
}

# `chosen` is the fit's own pairing and tiles, unless the call changes what they rested on.
spec_from_fit <- function(fit, given, caller) {
  spec <- recall(fit, given$data, caller, given$threads, names(given))
  given$data <- NULL
  spec <- with_changes(spec, fit, given)
  if (!is.null(spec$built)) {
    spec$built <- drop_terms(spec$built, fit$collinear)
    spec$chosen <- if (is.null(given$invariance) && is.null(given$tiles)) {
      fit[c("invariance", "tiles")]
    }
  }
  spec
}

with_changes <- function(spec, fit, given) {
  spec$invariance <- spec$invariance %||% fit$invariance
  spec$draws <- fit$draws
  changed <- setdiff(names(given), "recipe")
  spec[changed] <- given[changed]
  for (name in intersect(changed, names(given$recipe))) {
    spec$recipe[name] <- given$recipe[name]
  }
  if (needs_new_panel(changed)) {
    spec$built <- NULL
  }
  spec
}

needs_new_panel <- function(changes) {
  any(c("data", "formula", "panel.id", "cluster", "weights", "subset", "offset") %in% changes)
}
