# With shared controls, partitions must give the levels of the effects that they share one code.

# For each effect, the label of each level. Units need none, since no two partitions share one.
level_labels <- function(panel, model) {
  effects <- panel$design$effects
  if (panel$intercept) {
    return(list("1"))
  }
  if (length(effects) != length(model$effects)) {
    fail(
      "unsupported",
      "Shared controls on partitions do not work with an effect that varies within averaged cells.",
      i = "Write that effect as a factor among the regressors, or use `controls = \"tile\"`."
    )
  }
  rows <- panel$design$layout$offsets + 1L
  labels <- function(effect, stated) {
    first <- rows[match(seq_len(effect$levels), effect$code[rows])]
    values <- lapply(stated$factors, function(x) value_labels(evaluate(x, panel$scope)[first]))
    replace(do.call(paste, c(values, sep = "\r")), is.na(first), NA)
  }
  Map(
    function(effect, stated) if (effect$role != "unit") labels(effect, stated),
    effects,
    model$effects
  )
}

agree_on_effects <- function(surveys) {
  levels <- agree_on_levels(lapply(surveys, `[[`, "levels"))
  nested <- vapply(levels, `[[`, NA, "nested")
  slopes <- agree_on_slopes(lapply(surveys, `[[`, "slopes"), nested)
  list(levels = levels, nested = nested, slopes = slopes)
}

# For each effect, whether it is `nested` in clusters, and if not the `labels` of all its levels.
agree_on_levels <- function(surveys) {
  lapply(seq_along(surveys[[1]]), function(i) {
    found <- lapply(surveys, `[[`, i)
    labels <- stats::na.omit(unlist(lapply(found, `[[`, "labels")))
    nested <- all(vapply(found, `[[`, NA, "nested")) && !anyDuplicated(labels)
    list(nested = nested, labels = if (!nested) unique(labels))
  })
}

with_agreed_levels <- function(panel, model, agreed) {
  recoded <- function(effect, own, agreed) {
    # Periods are numbered on the whole calendar already.
    if (agreed$nested || effect$role == "period") {
      return(effect)
    }
    effect$code <- c(0L, match(own, agreed$labels, 0L))[effect$code + 1L]
    replace(effect, "levels", length(agreed$labels))
  }
  Map(recoded, panel$design$effects, level_labels(panel, model), agreed)
}
