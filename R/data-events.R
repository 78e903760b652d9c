# What is known of a sample's columns besides their values: for `sunab()`, the `cohorts` that
# are averaged, and for an event study, the `events` in the order of their levels. Those of any
# `others` among the `i()` terms are an attribute, as is each one's `place` among the variables.

read_columns <- function(sample, categories) {
  c(build_columns(sample, categories), event_tables(sample, categories))
}

event_tables <- function(sample, categories) {
  members <- term_members(sample$model$terms)
  alone <- Filter(
    function(i) is_indicator(sample$variables[[i]]),
    unlist(members[lengths(members) == 1])
  )
  is_sunab <- function(i) {
    is_indicator(sample$variables[[i]]) && !is.null(sample$variables[[i]]$cohorts)
  }
  crossed <- Position(function(term) length(term) > 1 && any(vapply(term, is_sunab, NA)), members)
  if (!is.na(crossed)) {
    caution_sunab_interaction(attr(sample$model$terms, "term.labels")[crossed])
  }
  sunab <- Filter(is_sunab, alone)
  if (length(sunab) > 1) {
    fail("unsupported", "The model has more than one `sunab()`.", i = "Keep one of them.")
  }
  at <- c(sunab, Filter(function(i) length(sample$variables[[i]]$factors) == 1, alone))
  if (length(at) == 0) {
    return(list())
  }
  set <- term_set(sample, categories, "regressors")
  if (length(sunab) == 0) {
    events_of <- function(i) {
      events <- indicator_events(set$variables[[i]], set$codings[[i]], indicator_names(i, set))
      structure(events, place = i)
    }
    tables <- lapply(at, events_of)
    first <- Position(function(x) is_timed(x, sample$ids$labels[2]), tables, nomatch = 1L)
    others <- if (length(tables) > 1) tables[-first]
    return(list(events = structure(tables[[first]], others = others)))
  }
  caution_no_reference(
    split_cells(categories[[at[1]]]$used),
    sample$variables[[at[1]]]$cohorts$reference
  )
  x <- set$variables[[at[1]]]
  cells <- set$codings[[at[1]]]
  cohorts <- cohort_table(x, cells, sample)
  list(cohorts = cohorts, events = cohort_events(cohorts, x$factors[[1]]$label))
}

# Whether the levels of some `events` look like times, or times from an event.
is_timed <- function(events, time_label) {
  label <- attr(events, "variable")
  numbers <- suppressWarnings(as.numeric(events$level))
  named <- grepl(paste0(time_names, "|event|^rel|since"), label, ignore.case = TRUE)
  identical(label, time_label) || (!anyNA(numbers) && (named || any(numbers < 0)))
}

indicator_events <- function(x, cells, names) {
  shown <- cells$status %in% c("column", "reference")
  term <- replace(rep(NA_character_, length(shown)), cells$status == "column", names)
  events <- new_frame(list(term = term[shown], level = cells$categories[[1]][shown]))
  structure(events, variable = x$factors[[1]]$label)
}

# fixest averages only over times that are whole numbers; a bin with a name stays as it is.
cohort_table <- function(x, cells, sample) {
  wanted <- cells$status == "column"
  column <- cell_names(x, cells)[wanted]
  level <- cells$categories[[1]][wanted]
  whole <- grepl("^-?[0-9]+$", level)
  table <- new_frame(list(
    column = column,
    term = ifelse(whole, paste0(x$factors[[1]]$label, "::", level), column),
    time = as.numeric(replace(level, !whole, NA)),
    size = vapply(
      cell_rows(x, cells, sample$scope$threads),
      weighted_count,
      0,
      sample,
      USE.NAMES = FALSE
    )
  ))
  structure(table, aggregate = x$cohorts$aggregate, reference = x$cohorts$reference)
}

weighted_count <- function(rows, sample) {
  rows <- if (is.null(sample$keep)) rows else rows[sample$keep[rows]]
  if (is.null(sample$weights)) length(rows) else sum(as.double(sample$weights[rows]))
}

cohort_events <- function(cohorts, label) {
  timed <- cohorts[!is.na(cohorts$time) & !duplicated(cohorts$term), ]
  reference <- setdiff(attr(cohorts, "reference"), timed$time)
  time <- c(timed$time, reference)
  term <- c(timed$term, rep(NA_character_, length(reference)))
  events <- new_frame(list(term = term[order(time)], level = as.character(sort(time))))
  structure(events, variable = label)
}
