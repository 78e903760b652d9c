# An estimator is all that sets a verb's method apart. Each is put together beside its verb, in
# `NAME_estimator()`. Settings and results hold its `name`, and other code asks the record.
new_estimator <- function(
  name,
  verb, # its signature has the settings that the estimator takes, and their defaults
  summarise, # (fit, targets, panel): adds what `summary()` shows; `panel` may be `NULL`
  compared, # (x): the `labels` and the `note` of the estimates that a summary compares
  title, # (x): the heading of a printout
  label, # (x): the name in a table or a legend
  wording, # (x, promise): the guarantee as a sentence
  refit, # (spec): fixest's own fit of the model, or `NULL`; tables take its fit statistics
  guarantee = function(controls, level) c(controls$guarantee(level), estimator = "OLS"),
  own = list(), # the settings and `rules` that make the verb what it is, whatever a fit had
  prepare = function(given, caller) given, # the verb's arguments, before they are read
  check = function(spec) NULL, # refuses what it cannot do
  check_panel = function(panel) NULL, # the same for a plan, once the data are read
  instead = function(spec) rules_of(spec$inputs)$estimator, # for verbs that do not follow it
  needs_order = FALSE, # whether it reads the periods in their order under symmetry too
  adapts = FALSE, # whether it takes a dependence's tiles, and controls by tile, unasked
  reweigh = NULL, # (sums, panel, settings): its own sums, from the unweighted ones
  beside = NULL, # (analysis, spec, targets): the estimates and errors that are shown beside ours
  keep = function(fit, analysis, evidence) fit, # adds what every result of it holds
  report = function(fit, analysis, spec, call) fit, # adds what only its verb's result holds
  is_same = NULL, # (new, old): whether evidence is a result's, if not by `is_same_evidence()`
  test_wording = NULL, # (x): the guarantee of a joint test, unless that is exact
  alert = function(x) NULL, # prints what stands right beneath the table
  notes = function(x, full) NULL, # the lines before the guarantee
  by = NULL, # how a joint test's title names it
  # An estimator that flips no tiles has these too.
  fit = NULL, # (spec, request): what its verb returns
  reproduces = NULL, # (fit, spec, panel): whether these data are the fit's
  joint = NULL # (fit, term, keep, null, threads): the joint test that follows a fit
) {
  new_record("estimator", environment())
}

estimators <- new.env(parent = emptyenv())

# That of some settings, evidence or result. This is the one call that goes up the layers.
estimator_of <- function(x) {
  name <- x[["estimator"]] %||% "lm"
  estimators[[name]] %||% assign(name, get(paste0(name, "_estimator"))(), estimators)
}

# Whether the periods may be in no order, and every row is taken as it is.
is_unordered <- function(invariance, settings) {
  estimator <- estimator_of(settings)
  !is.null(estimator$fit) || (identical(invariance$type, "symmetry") && !estimator$needs_order)
}
