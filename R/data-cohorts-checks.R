# Where the data defeat `sunab()`. `feols()` goes on in silence, with numbers of another meaning.

named_cohorts <- function(cohorts) {
  paste(if (length(cohorts) > 1) "cohorts" else "cohort", listed(shown_value(sort(cohorts))))
}

caution_treated_comparisons <- function(cohorts) {
  if (length(cohorts) > 0) {
    caution(
      "cohort",
      sprintf(
        "As in fixest, `sunab()` takes as untreated the %s, though treated.",
        named_cohorts(cohorts)
      ),
      x = "It does so for a cohort with too few rows before its treatment, or after.",
      i = "Leave such cohorts out with `subset`."
    )
  }
}

caution_unseen_starts <- function(cohorts) {
  if (length(cohorts) > 0) {
    caution(
      "cohort",
      sprintf("As in fixest, `sunab()` takes as never treated the %s.", named_cohorts(cohorts)),
      x = "It does so for a cohort that is none of the periods, even if later ones are seen.",
      i = "Give a treated cohort its first period in the data, or leave it out with `subset`.",
      i = "Give the never treated a cohort after the last period."
    )
  }
}

# The `cohorts` that are none of the `periods` but come before the last. Zero, and negative numbers
# far from the periods, are customary codes for the never treated.
unseen_starts <- function(cohorts, periods) {
  cohorts <- cohorts[!cohorts %in% periods]
  is_date <- inherits(periods, c("Date", "POSIXt"))
  as_number <- function(x) {
    if (is_date || is.numeric(x)) as.double(x) else suppressWarnings(as.double(as.character(x)))
  }
  start <- as_number(cohorts)
  ends <- range(as_number(periods))
  if (anyNA(ends)) {
    ends <- range(as.character(periods))
    return(cohorts[as.character(cohorts) > ends[1] & as.character(cohorts) < ends[2]])
  }
  is_code <- !is_date & (start == 0 | start < min(0, ends[1] - diff(ends)))
  cohorts[which(start < ends[2] & (start > ends[1] | !is_code))]
}

# A few stray `NA` are missing values. As many as a unit has may be its code for never.
caution_missing_cohorts <- function(cohort, period, has_comparison) {
  missing <- if (anyNA(cohort)) sum(is.na(cohort) & !is.na(period)) else 0
  if (missing > 0 && (!has_comparison || missing >= sum(!is.na(unique(period))))) {
    caution(
      "cohort",
      sprintf("`sunab()` drops the %s whose cohort is `NA`.", counted(missing, "row")),
      x = if (!has_comparison) "That leaves no untreated cohort to compare with.",
      i = "If those are never treated, give them a cohort after the last period, such as `Inf`."
    )
  }
}

# `labels` are those of the times at and after treatment.
caution_unaveraged <- function(labels) {
  odd <- labels[!grepl("^[0-9]+$", labels)]
  if (length(odd) > 0) {
    caution(
      "average",
      sprintf(
        "As in fixest, the ATT and the averages by time of `sunab()` leave out the %s %s.",
        if (length(odd) > 1) "times" else "time",
        listed(shown_value(odd))
      ),
      x = "They take only times from treatment that are whole numbers, from 0 on.",
      i = "Count periods in steps of one, and name a bin by a number, as in `list(\"3\" = 3:5)`."
    )
  }
}

# `labels` are those of the times before treatment.
caution_early_bins <- function(labels) {
  odd <- labels[!startsWith(labels, "-")]
  if (length(odd) > 0) {
    caution(
      "average",
      sprintf(
        "As in fixest, the cohorts' means of `sunab()` take in %s.",
        listed(shown_value(odd))
      ),
      x = "They take every bin whose name has no minus sign first, even from before treatment.",
      i = "Name such a bin by a negative number, as in `list(\"-3\" = -5:-3)`."
    )
  }
}

# `used` are the cells of the sample, as their times and their cohorts.
caution_no_reference <- function(used, reference) {
  is_reference <- used[[1]] == no_event
  lacking <- setdiff(used[[2]][!is_reference], used[[2]][is_reference])
  if (length(lacking) > 0) {
    caution(
      "reference",
      sprintf(
        "`sunab()` has no row of the %s at the reference time %s.",
        named_cohorts(utils::type.convert(lacking, as.is = TRUE)),
        listed(shown_value(reference), last = "or")
      ),
      x = "Such a cohort's effects are measured against another time, often its last treated one.",
      i = "Add to `ref.p` a time before treatment at which the cohort is seen."
    )
  }
}

caution_sunab_interaction <- function(term) {
  caution(
    "notation",
    sprintf("The columns of %s are reported one by one.", ticked(term)),
    x = "`feols()` averages them by event time, together with any of `sunab()` alone.",
    i = "For averages by group, use `sunab()` alone, with `split`."
  )
}
