# Controls are fitted in each tile, or shared by all. This is what is asked of either way, and of
# the sums that it makes.
ways_of_controls <- list(
  tile = list(
    # `nested` says which effects lie within clusters, where this panel is not all of the data.
    sums = function(panel, pairing, settings, outcome, copies, nested) {
      tile_sums(panel, pairing, settings$tiles, outcome, copies)
    },
    pools = FALSE, # whether a flip is one regression on all of its tiles
    most_instruments = Inf,
    flips_two_ways = FALSE,
    guarantee = function(level) {
      list(
        controls = "but with controls fitted in each tile",
        finite = "exact",
        otherwise = "otherwise valid"
      )
    },
    # What titles and labels add, where these controls are not the usual ones of the invariance.
    under_symmetry = list(title = " with controls fitted in each tile", label = "by tile")
  ),
  shared = list(
    sums = function(panel, pairing, settings, outcome, copies, nested) {
      shared_sums(panel, pairing, settings$tiles, outcome, nested, settings$draws)
    },
    pools = TRUE,
    most_instruments = 1,
    flips_two_ways = TRUE,
    guarantee = function(level) {
      list(
        controls = "with controls shared by all tiles",
        finite = paste("coverage of at least", percent(max(0, 2 * level - 1))),
        otherwise = percent(level),
        caveats = c(
          controls = paste(
            "The proof stops short of",
            percent(level),
            "because the controls and fixed effects are fitted to all the data together."
          )
        )
      )
    },
    under_swaps = list(title = ", with shared controls", label = "shared")
  )
)

# Those of some settings, evidence or result.
controls_of <- function(x) {
  ways_of_controls[[x[["controls"]] %||% "tile"]]
}

panel_sums <- function(panel, pairing, settings, outcome, copies = 1, nested = NULL) {
  sums <- controls_of(settings)$sums(panel, pairing, settings, outcome, copies, nested)
  with_fields(sums, list(facts = panel_facts(panel), changes = changes_seen(panel, pairing)))
}

# A term's support is its number of informative tiles, and with shared controls the number that
# would leave as many flips without an estimate. It rests on the design alone.
support_of <- function(sums, threads, targets = reported_targets(sums$columns, sums$facts)) {
  stats::setNames(target_support(sums, targets, threads), names(targets))
}

target_support <- function(sums, targets, threads) UseMethod("target_support")

# A regressor with variation of its own in the contrasts cannot be collinear in the whole.
has_weak_term <- function(sums, source) UseMethod("has_weak_term")

# The `information` and expected `width` of each column of `targets`, which varies in so many
# `clusters`, and each target's `support` and informative `tiles`.
planned <- function(sums, targets, clusters, settings) UseMethod("planned")
