# The independence test under one invariance, which is called a run.

# A run without `parts` is degenerate.
test_invariance <- function(invariance, panel, settings, statistics) {
  chosen <- choose_pairing(
    memory_source(panel),
    invariance,
    function(pairing, without) run_test(drop_terms(panel, without), pairing, settings, statistics),
    support = function(run) run$informative,
    is_weak = function(run) any(run$informative == 0)
  )
  panel <- drop_terms(panel, chosen$collinear)
  run <- with_reserves(chosen$result, panel, settings, statistics)
  if (is_degenerate(run, statistics)) {
    return(c(run, list(refused = refused_parts(run))))
  }
  if (!run$noisy) {
    fail_without_noise()
  }
  combine_statistics(run, statistics$functions, panel, settings$draws)
}

is_degenerate <- function(run, statistics) {
  run$free < 2 ||
    length(refused_parts(run)) > 0 ||
    (all(run$degenerate) && length(statistics$functions) == 0)
}

# The degenerate statistics that were asked for by name.
refused_parts <- function(run) {
  Filter(function(part) !isTRUE(part$optional), run$quadratic[run$degenerate])
}

# If treatment starts in one pair of periods, every score is zero and so is the covariance.
# Where these two link too few tiles to reject, the reserves join them. Other statistics do not
# count, since they look for other dependence: adding one must not take the reserves away.
with_reserves <- function(run, panel, settings, statistics) {
  if (length(statistics$reserves) == 0) {
    return(run)
  }
  linked_by <- function(parts) {
    length(run_test(panel, run$invariance, settings, list(quadratic = parts), draws = NULL)$flipped)
  }
  usual <- Filter(
    function(part) isTRUE(part$optional) && !isTRUE(part$spatial),
    statistics$quadratic
  )
  alone <- length(usual) == length(statistics$quadratic) + length(statistics$functions)
  linked <- if (alone) length(run$flipped) else linked_by(usual)
  if (linked >= tiles_needed() || linked_by(c(usual, statistics$reserves)) <= linked) {
    return(run)
  }
  statistics$quadratic <- c(statistics$quadratic, statistics$reserves)
  run_test(panel, run$invariance, settings, statistics)
}

# With `draws = NULL` it only finds which statistics are degenerate.
run_test <- function(panel, invariance, settings, statistics, draws = settings$draws) {
  scheme <- odd_scheme(invariance, panel)
  design <- design_for(panel, scheme, intercept = FALSE)
  parts <- usable_parts(statistics$quadratic, panel)
  tile <- test_tiles(
    panel,
    invariance,
    settings$tiles,
    c(list(design = design, scheme = scheme), linked_clusters(parts, panel))
  )
  parts <- lapply(parts, function(part) {
    if (is.null(part$group)) part else group_graph(part, panel, tile)
  })
  seed <- if (!is.null(draws)) draw_seed(max(tile), draws)
  run <- call_core(
    "test",
    list(
      design = design,
      scheme = scheme,
      outcome = panel$outcome,
      tile = tile,
      statistics = parts,
      draws = draws,
      seed = seed,
      flip_all = length(statistics$functions) > 0
    ),
    panel$threads
  )
  c(run, list(invariance = invariance, tile = tile, seed = seed, quadratic = parts))
}

# Regressors go by name until here, since dropping a collinear one moves the others.
usable_parts <- function(parts, panel) {
  terms <- term_names(panel)
  parts <- Filter(
    function(part) is.null(part$name) || !part$optional || part$name %in% terms,
    parts
  )
  lapply(parts, function(part) {
    c(part, if (!is.null(part$name)) list(term = check_terms(part$name, terms, panel$collinear)))
  })
}

test_tiles <- function(panel, invariance, tiles, request) {
  if (identical(tiles, "auto")) {
    return(choose_tiles("test_tiles", request, panel))
  }
  tile_request(tiles, panel)$tile %||%
    tile_sums(panel, invariance, tiles, outcome = FALSE)$tiling$tile
}

combine_statistics <- function(run, functions, panel, draws) {
  values <- run$values
  labels <- vapply(run$quadratic, `[[`, "", "label")
  names(values) <- labels[!run$degenerate]
  components <- run$components
  if (length(functions) > 0) {
    own <- randomize_functions(functions, panel, run, draws)
    values <- c(values, stats::setNames(asplit(own$standardised, 2), names(own$observed)))
    # A function that multiplies residuals cannot tell a flip from its opposite.
    ends <- own$standardised[c(1, nrow(own$standardised)), , drop = FALSE]
    components <- as.integer(all(abs(ends[1, ] - ends[2, ]) < tie_tolerance))
  }
  largest <- as.vector(do.call(pmax, unname(values)))
  observed <- vapply(values, `[`, 0, 1, USE.NAMES = FALSE)
  share_beyond <- function(x, observed) sum(x >= observed - tie_tolerance) / length(x)
  list(
    invariance = run$invariance,
    statistic = largest[1],
    p.value = share_beyond(largest, largest[1]),
    min.p = max(1 / length(largest), 2^(components - length(run$flipped))),
    parts = new_frame(list(
      invariance = rep(invariance_label(run$invariance), length(values)),
      part = names(values),
      statistic = observed,
      p.value = as.numeric(Map(share_beyond, values, observed)),
      adj.p.value = vapply(observed, share_beyond, 0, x = largest)
    )),
    skipped = labels[run$degenerate],
    robust = length(functions) == 0,
    flipped = length(run$flipped),
    pairs = describe_invariance(run$invariance, time_labels(panel_facts(panel)$times)),
    tiles = as_tiles(tile_table(panel$cluster$values, run$tile)),
    randomization = if (length(largest) > 1e4) {
      stats::quantile(largest, stats::ppoints(1e4), names = FALSE, type = 1)
    } else {
      largest
    }
  )
}

# In standard deviations. A flip and its opposite must tie despite rounding.
tie_tolerance <- 1e-9
