# Which terms of an `i()` event study come after treatment, for their mean. A model cannot state
# that, so it is read from the levels and held against the data.

# The panel's events. Their attribute `treated` has the `sizes` and `times` of those terms, all the
# study's `terms` and a `note` for printouts. Or it has the `refusal` that their mean gets.
with_treated <- function(panel, sample) {
  events <- panel$events
  if (is.null(events) || !is.null(panel$cohorts)) {
    return(events)
  }
  tables <- c(list(events), attr(events, "others"))
  timed <- Filter(function(table) is_timed(with_numbered_levels(table), panel$labels$time), tables)
  studies <- Filter(length, lapply(timed, read_study, panel, sample))
  treated <- if (length(studies) > 1) {
    no_mean(
      sprintf("The model has %d event studies.", length(studies)),
      "If the others are controls by period, write them without `ref`."
    )
  } else if (length(studies) == 1 && !is.null(sample$scope$partition)) {
    no_mean("Its weights need the whole data, and these come in partitions.")
  } else if (length(studies) == 1) {
    treated_terms(studies[[1]], panel, sample)
  }
  structure(events, treated = treated)
}

# A level that is no number is judged later, with a reason.
with_numbered_levels <- function(events) {
  numbers <- level_numbers(events$level)
  replace(events, "level", list(replace(numbers, is.na(numbers), 0)))
}

no_mean <- function(cause, remedy = NULL) {
  list(refusal = c(x = cause, i = remedy))
}

# An event study counts periods from treatment, or sets a treated group against a reference period.
# Its `levels` have a `term` or are a `reference`; those that `keep` left out are neither.
read_study <- function(events, panel, sample) {
  x <- sample$variables[[attr(events, "place")]]
  level <- levels(x$factors[[1]]$x)
  term <- events$term[match(level, events$level)]
  reference <- level %in% events$level & is.na(term)
  relative <- any(level_numbers(level) < 0, na.rm = TRUE)
  if (relative || (any(reference) && !is.null(x$slope))) {
    code <- as.integer(x$factors[[1]]$x)
    rows <- if (is.null(sample$keep)) seq_along(code) else which(sample$keep)
    list(
      label = attr(events, "variable"),
      relative = relative,
      grouped = !is.null(x$slope),
      levels = new_frame(list(level = level, term = term, reference = reference)),
      rows = if (is.null(x$slope)) rows else rows[x$slope$x[rows] != 0],
      code = code
    )
  }
}

# Bins at the ends may be called "5+" or "<=-5".
level_numbers <- function(levels) {
  suppressWarnings(category_numbers(sub("^[<>]= ?|[+]$", "", as_utf8(as.character(levels)))))
}

treated_terms <- function(study, panel, sample) {
  study$levels$time <- level_times(study, panel)
  study <- without_untreated(study, panel, sample)
  levels <- study$levels
  level <- structure(study$code[study$rows], levels = levels$level, class = "factor")
  rows <- split(study$rows, level)
  levels$size <- vapply(rows, weighted_count, 0, sample["weights"], USE.NAMES = FALSE)
  levels <- levels[!is.infinite(levels$time) & (levels$size > 0 | !study$relative), ]
  levels <- levels[order(levels$time), ]
  references <- levels$time[levels$reference]
  after <- if (study$relative) levels$time >= 0 else levels$time > max(references, -Inf)
  after <- levels[which(after & !is.na(levels$term) & levels$size > 0), ]
  doubt <- doubt_about_levels(study, levels, after) %||% doubt_about_order(study, panel)
  doubt %||%
    list(
      sizes = stats::setNames(after$size, after$term),
      times = after$time,
      terms = study$levels$term,
      note = mean_note(study, levels, after, checked = !is.null(panel$labels$time))
    )
}

# Numbers, dates, or the order of the panel's own periods. Other labels get `NA`.
level_times <- function(study, panel) {
  level <- study$levels$level
  numbers <- level_numbers(level)
  if (!all(is.na(numbers))) {
    numbers
  } else if (identical(study$label, panel$labels$time)) {
    panel$period$code[study$rows][match(seq_along(level), study$code[study$rows])]
  } else {
    as.numeric(as.Date(ifelse(grepl("^[0-9-]{10}$", level), level, NA), "%Y-%m-%d"))
  }
}

# Units that are never treated are often given the event time 0, or one such as 1000. Theirs never
# changes, and their rows are no treated ones. Those in a last bin that others reach are.
without_untreated <- function(study, panel, sample) {
  effect <- Find(function(effect) effect$role != "constant", panel$design$effects)
  unit <- if (is.null(panel$labels$time)) effect$code else panel$unit$code
  if (study$grouped || is.null(unit)) {
    return(study)
  }
  code <- study$code[study$rows]
  unit <- unit[study$rows] + 1L
  counts <- tabulate(unit)
  last <- replace(rep(1L, length(counts)), unit, code)
  still <- tabulate(unit[code == last[unit]], length(counts)) == counts & counts > 1
  in_level <- function(code) tabulate(code, nrow(study$levels))
  reached <- in_level(code) > in_level(rep(last[still], counts[still]))
  untreated <- still & (study$levels$time %in% 0 | !reached)[last]
  if (any(untreated)) replace(study, "rows", list(study$rows[!untreated[unit]])) else study
}

doubt_about_levels <- function(study, levels, after) {
  label <- ticked(study$label)
  unknown <- levels$level[is.na(levels$time) & (!is.na(levels$term) | !study$relative)]
  unknown <- intersect(unknown, levels$level[levels$size > 0])
  late <- levels$level[which(levels$reference & levels$time > 0 & study$relative)]
  before <- levels[which(levels$time < min(after$time, Inf)), ]
  before <- before[before$reference | !is.na(before$term), ]
  if (length(unknown) > 0) {
    no_mean(
      sprintf("The level %s of %s is no time.", shown_value(unknown[1]), label),
      "Number the periods from treatment, and give a bin a name such as \"5\" or \"5+\"."
    )
  } else if (length(late) > 0) {
    no_mean(
      sprintf("The reference %s of %s comes after treatment.", late[1], label),
      "Count periods from treatment, and use `ref = -1`."
    )
  } else if (nrow(after) == 0) {
    no_mean(sprintf("No term of %s comes after treatment, or after the reference.", label))
  } else if (!study$relative && any(before$size == 0)) {
    no_mean(
      sprintf(
        "No row is in the treated group when %s is %s.",
        label,
        before$level[before$size == 0][1]
      ),
      "Mark that group in all periods. If units adopt at different dates, use `sunab()`."
    )
  } else if (!study$relative && nrow(before) < 2 && nrow(after) > 1) {
    no_mean(
      sprintf(
        "The reference is the first level of %s, and may not be the last untreated one.",
        label
      ),
      "Make the last untreated period the `ref`. If it is, number it -1 and the next one 0."
    )
  }
}

# A time rises within units. It may start again at a second event, but seldom. The first few
# thousand units tell.
doubt_about_order <- function(study, panel) {
  if (is.null(panel$labels$time) || identical(study$label, panel$labels$time)) {
    return(NULL)
  }
  rows <- study$rows[(!is.na(study$levels$term))[study$code[study$rows]]]
  unit <- panel$unit$code[rows]
  rows <- rows[unit <= min(unit) + 5000L]
  rows <- rows[order(panel$unit$code[rows], panel$period$code[rows], method = "radix")]
  later <- diff(panel$unit$code[rows]) == 0 & diff(panel$period$code[rows]) > 0
  steps <- diff(study$levels$time[study$code[rows]])[later]
  if (3 * sum(steps < 0, na.rm = TRUE) > sum(steps > 0, na.rm = TRUE)) {
    no_mean(
      sprintf(
        "%s does not rise with %s within units.",
        ticked(study$label),
        ticked(panel$labels$time)
      ),
      "An event time is the period less the first treated one."
    )
  }
}

mean_note <- function(study, levels, after, checked) {
  ends <- after$term[unique(c(1, nrow(after)))]
  start <- if (study$relative) {
    sprintf("at %s = %s", study$label, after$level[1])
  } else {
    paste("after the reference,", utils::tail(levels$level[levels$reference], 1))
  }
  sprintf(
    "ATT: %s. Treatment is taken to start %s%s.",
    if (nrow(after) == 1) {
      ends
    } else {
      sprintf("the mean of %s to %s, weighted by their treated rows", ends[1], ends[2])
    },
    start,
    if (study$relative && !checked) ", and that variable to rise with time" else ""
  )
}
