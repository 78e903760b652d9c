# The inputs are the data, and what says which of their rows count and how they are grouped.
new_inputs <- function(
  data = NULL, # a data frame, or partitions
  panel.id = NULL,
  cluster = NULL,
  weights = NULL,
  subset = NULL,
  offset = NULL,
  split = NULL, # one sample of a split; see data-split.R
  fitted_rows = NULL, # the rows that another package's fit used
  columns = NULL, # columns that stand beside the data's own
  regressors = NULL, # the regressors, where another package's fit has built them
  checked = NULL, # what was read to check another package's fit; see `read_sample()`
  panel.time.step = NULL, # as in `feols()`
  panel.duplicate.method = NULL, # as in `feols()`
  lag_panel = NULL, # a list with the `panel.id` by which another package's fit took its lags
  partition = NULL, # its name, where `data` is one partition
  all_times = NULL, # the distinct times of the whole data, where `data` is one partition
  rules = "mosaic", # a name in `sample_rules`
  fixef.rm = NULL, # as in `feols()`
  collin.tol = NULL, # as in `feols()`
  states_errors = FALSE, # whether the call asked for a kind of errors, which may name no clusters
  ssc = NULL, # as in `feols()`, for the clustered errors beside ours
  tuning = NULL, # for those too: `vcov_fix`, and the arguments that set fixest's precision
  fitted_errors = NULL, # the variance that another package's fit came with
  family = NULL, # of a generalised linear model; see `new_family()`
  starts = NULL, # the starting values of its fit
  unordered = FALSE, # whether the invariance has no use for the order of time
  repeated = "error" # what a swap does with several rows in a unit and period
) {
  new_record("inputs", environment())
}

# Arguments with a value for each row, which may be expressions of the columns.
row_arguments <- c("weights", "subset", "offset")

# Arguments that name identifiers.
key_arguments <- c("panel.id", "cluster")

# Arguments of `feols()` that say how lags are taken.
lag_rule_arguments <- c("panel.time.step", "panel.duplicate.method")

# All that a verb's arguments say about the inputs.
input_arguments <- c("data", key_arguments, row_arguments, lag_rule_arguments)

panel_id_of <- function(inputs) {
  inputs$panel.id %||%
    declared_ids(attr(inputs$data, "panel_info")$panel.id) %||%
    (if (inherits(inputs$data, "pdata.frame")) names(attr(inputs$data, "index"))[1:2]) %||%
    session_ids(inputs)
}

# The identifiers from `fixest::panel()`. Their names say so, also in a saved fit's recipe, where
# they would otherwise pass for a `panel.id` that overrules its rules for lags.
declared_ids <- function(formula) {
  if (!is.null(formula)) {
    stats::setNames(vapply(split_call(formula[[2]], "+"), label_of, ""), rep("declared", 2))
  }
}

# What `fixest::setFixest_estimation()` has made the default of `feols()`.
feols_default <- function(name, inputs) {
  if (is.null(inputs$partition)) rules_of(inputs)$defaults()[[name]]
}

# As in `feols()`, a default that names other columns is passed over.
session_ids <- function(inputs) {
  ids <- feols_default("panel.id", inputs)
  names <- if (is.character(ids)) trimws(unlist(strsplit(ids, ","))) else all.vars(ids)
  if (is.data.frame(inputs$data) && all(names %in% names(inputs$data))) ids
}

# The rules by which a sample is drawn from the data: our own, or those of `feols()`.
sample_rules <- list(
  mosaic = list(
    estimator = "lm", # the one that has these rules
    rewrites = FALSE, # whether terms and lags are read as `feols()` rewrites them
    needs_ids = TRUE, # whether a row is of no use without its unit and period
    prunes = FALSE, # whether singletons and rows without a cluster go
    follows_vcov = FALSE, # whether `setFixest_vcov()` gives the default errors
    defaults = function() NULL # those that the session has set
  ),
  feols = list(
    estimator = "feols",
    rewrites = TRUE,
    needs_ids = FALSE,
    prunes = TRUE,
    follows_vcov = TRUE,
    defaults = function() getOption("fixest_estimation")
  )
)

rules_of <- function(inputs) {
  sample_rules[[inputs$rules]]
}
