# fixest's `sunab()`: an indicator for each cohort at each time from its treatment.

# The category of the rows that get no column.
no_event <- "(reference)"

read_sunab <- function(expr, scope, model) {
  arguments <- sunab_arguments(expr)
  setting <- function(name) indicator_setting(arguments[[name]], scope)
  label <- sunab_label(expr, arguments$period, model)
  cohort <- evaluate(arguments$cohort, scope)
  period <- evaluate(arguments$period, scope)
  rows <- which(!is.na(cohort) & !is.na(period))
  events <- event_times(cohort[rows], period[rows], setting, label)
  reference <- reference_times(arguments[["ref.p"]], events$time, scope)
  roles <- cohort_roles(events, setting("ref.c"), as_feols = model$dialect == "expanded")
  caution_missing_cohorts(cohort, period, any(roles$comparison))
  active <- !roles$comparison & !events$time %in% reference & !events$cohort %in% setting("ref.c")
  time <- as_categories(binned(events$time[active], setting("bin.rel")), scope$threads)
  caution_unaveraged(used_categories(time, events$time[active] >= 0))
  caution_early_bins(used_categories(time, events$time[active] < 0))
  codes <- replace(rep(nlevels(time) + 1L, length(rows)), active, as.integer(time))
  time <- structure(codes, levels = c(levels(time), no_event), class = "factor")
  on_scope <- function(x) x[match(seq_len(scope$n), replace(rows, roles$lost, NA))]
  factors <- list(
    list(label = label, x = on_scope(time), ref = if (!all(active)) no_event),
    list(label = "cohort", x = on_scope(as_categories(events$cohort, scope$threads)))
  )
  aggregate <- model$as_fitted$aggregate %||% sunab_aggregate(expr, setting)
  new_indicator(expr, factors, cohorts = list(aggregate = aggregate, reference = reference))
}

# A fit of `sunab_att()` knows its period only by the name of that argument.
sunab_label <- function(expr, period, model) {
  if (is_call(expr, "sunab_att") && !is.null(model$as_fitted)) {
    return("period")
  }
  sub("^[[:alpha:]][[:alpha:]_.]*[$]", "", label_of(period))
}

sunab_arguments <- function(expr) {
  arguments <- known_arguments(
    function(cohort, period, ref.c, ref.p, bin, bin.rel, bin.c, bin.p, att, no_agg, ...) NULL,
    expr
  )
  if (!all(c("cohort", "period") %in% names(arguments))) {
    fail(
      "formula",
      sprintf("%s lacks a variable.", ticked(expr)),
      i = "Write `sunab(cohort, period)`."
    )
  }
  arguments
}

sunab_aggregate <- function(expr, setting) {
  asks <- function(name) check_flag(setting(name) %||% FALSE, name)
  if (asks("no_agg")) {
    "none"
  } else if (asks("att") || is_call(expr, "sunab_att")) {
    "att"
  } else {
    "period"
  }
}

# Each row's `cohort` and its `time` from treatment. Periods on both sides of 0 are such times.
event_times <- function(cohort, period, setting, label) {
  if (length(cohort) == 0) {
    fail("empty", "`sunab()` has no row with a cohort and a period.", i = never_treated_remedy)
  }
  cohort <- binned(cohort, setting("bin.c"))
  period <- binned(period, setting("bin.p"))
  relative <- is.numeric(period) && min(period) < 0 && max(period) > 0 && any(period == 0)
  bins <- setting("bin")
  if (!is.null(bins) && (relative || !is.null(c(setting("bin.c"), setting("bin.p"))))) {
    fail(
      "argument",
      "`bin` in `sunab()` needs calendar periods, and no other bins for them or the cohorts.",
      i = "Use `bin.c`, `bin.p` or `bin.rel`."
    )
  }
  cohort <- binned(cohort, bins_that_occur(bins, cohort))
  period <- binned(period, bins)
  time <- if (relative) period else time_from_treatment(cohort, period, label)
  if (!relative) {
    unseen <- unseen_starts(unique(cohort), unique(period))
    caution_unseen_starts(unseen[!unseen %in% setting("ref.c")])
  }
  list(cohort = cohort, time = as.double(time))
}

never_treated_remedy <- "A cohort is a first treated period. Give the never treated a later one."

# Bins of periods, without those that hold no cohort.
bins_that_occur <- function(bins, cohort) {
  if (is.null(bins) || (is.character(bins) && grepl("^(!*bin|cut)::", bins[1]))) {
    return(bins)
  }
  cohorts <- unique(cohort)
  occurring <- lapply(if (is.list(bins)) bins else list(bins), function(bin) {
    if (inherits(bin, "formula")) {
      return(sort(cohorts[which(eval(bin[[2]], list(x = cohorts)))]))
    }
    if (is.character(bin)) {
      return(unlist(lapply(bin, text_categories, as.character(cohorts), NULL)))
    }
    bin[bin %in% cohorts]
  })
  if (any(lengths(occurring) > 0)) occurring[lengths(occurring) > 0]
}

# A cohort that is none of the periods is never treated, and stays at time -1.
time_from_treatment <- function(cohort, period, label) {
  treated <- cohort %in% unique(period)
  if (!any(treated)) {
    fail(
      "variable",
      sprintf("No cohort in `sunab()` is one of the periods of %s.", ticked(label)),
      i = never_treated_remedy
    )
  }
  position <- if (is.numeric(cohort) || is.numeric(period)) {
    function(x) if (is.numeric(x)) x else as.numeric(as.character(x))
  } else {
    periods <- sort(unique(period[treated]))
    caution_if_misordered(periods, seq_along(periods), label, "`sunab()` counts periods")
    function(x) match(as.character(x), as.character(periods))
  }
  replace(rep(-1, length(cohort)), treated, position(period[treated]) - position(cohort[treated]))
}

# `.F` and `.L` are the first and the last time.
reference_times <- function(expr, time, scope) {
  ends <- list2env(list(.F = min(time), .L = max(time)), parent = scope$env)
  reference <- evaluate_freely(expr %||% -1, scope, ends)
  if (!is.numeric(reference) || anyNA(reference)) {
    fail_argument("ref.p", "whole numbers of periods from treatment", reference)
  }
  as.double(reference)
}

# A cohort that is not seen both before and after its treatment is a `comparison`. To reproduce the
# estimates of fixest 0.14, `as_feols` follows it to the row: it overlooks the first row of each
# cohort but the first, and where the k-th cohort is always treated, the k-th row is `lost`.
cohort_roles <- function(events, references, as_feols) {
  cohorts <- unique(events$cohort)
  cohort <- match(events$cohort, cohorts)
  looked_at <- !as_feols | duplicated(cohort) | cohort == 1
  has <- function(rows) tabulate(cohort[rows], length(cohorts)) > 0
  before <- has(looked_at & events$time < 0)
  after <- has(looked_at & events$time >= 0)
  treated <- !(before & after) & has(events$time >= 0)
  caution_treated_comparisons(cohorts[treated & !cohorts %in% references])
  list(comparison = !(before & after)[cohort], lost = if (as_feols) which(after & !before))
}
