# Checks of single arguments. Each returns the value in the form that later code expects.

fail_argument <- function(name, wanted, value, ...) {
  fail("argument", sprintf("`%s` must be %s, not %s.", name, wanted, described(value)), ...)
}

is_number <- function(x) {
  is.numeric(x) && length(x) == 1 && is.finite(x)
}

is_one_sided <- function(x) {
  inherits(x, "formula") && length(x) == 2
}

check_count <- function(x, name, least = 1, most = .Machine$integer.max) {
  if (!is_number(x) || x != round(x) || x < least || x > most) {
    bound <- if (most < .Machine$integer.max) paste("to", with_commas(most)) else "up"
    fail_argument(name, paste("a whole number from", least, bound), x)
  }
  as.integer(x)
}

check_level <- function(x, name = "conf.level") {
  if (!is_number(x) || x <= 0 || x >= 1) {
    fail_argument(name, "a number between 0 and 1, such as 0.95", x)
  }
  as.numeric(x)
}

check_flag <- function(x, name) {
  if (!isTRUE(x) && !isFALSE(x)) {
    fail_argument(name, "`TRUE` or `FALSE`", x)
  }
  isTRUE(x)
}

check_choice <- function(x, name, choices) {
  if (identical(x, choices)) {
    return(choices[1])
  }
  found <- if (is_string(x)) pmatch(x, choices) else NA
  if (is.na(found)) {
    fail_argument(name, listed(shown_value(choices), most = 8, last = "or"), x)
  }
  choices[found]
}

# The positions of `term` among `terms`.
check_terms <- function(term, terms, collinear = NULL, name = "term") {
  if (is.numeric(term) && length(term) > 0 && all(term %in% seq_along(terms))) {
    return(as.integer(term))
  }
  if (!is.character(term) || length(term) == 0) {
    fail_argument(name, paste("one of", listed(shown_value(terms), last = "or")), term)
  }
  unknown <- setdiff(term, terms)
  if (length(unknown) > 0) {
    cause <- if (unknown[1] %in% collinear) "was dropped as collinear" else "is not in the model"
    fail(
      "term",
      sprintf("The term %s %s.", ticked(unknown[1]), cause),
      i = if (length(terms) > 0) sprintf("Its terms are %s.", listed(ticked(terms), most = 10))
    )
  }
  match(term, terms)
}

# The positions of the `terms` that any pattern in `keep` chooses, as in fixest: "!" negates one.
kept_terms <- function(keep, terms) {
  if (is.null(keep)) {
    return(seq_along(terms))
  }
  if (!is.character(keep) || length(keep) == 0 || anyNA(keep)) {
    fail_argument("keep", "regular expressions", keep)
  }
  chooses <- function(pattern) {
    xor(grepl(sub("^%?!?%?", "", pattern), terms), grepl("^%?!", pattern))
  }
  kept <- with_context(
    which(Reduce(`|`, suppressWarnings(lapply(keep, chooses)))),
    "argument",
    "`keep` is not a regular expression."
  )
  if (length(kept) == 0) {
    fail(
      "term",
      "`keep` matches no term.",
      i = sprintf("The terms are %s.", listed(ticked(terms), most = 10))
    )
  }
  kept
}

limits <- list(
  draws = 1e7,
  regressors = 2000,
  cells = 1e9,
  # Shared controls are refused only past all three of these.
  shared_columns = 400,
  few_flips = 1024,
  shared_seconds = 240,
  # Flips that will take more seconds than these say so.
  patience = 20
)

check_size <- function(columns, cells) {
  if (round(columns) > limits$regressors || cells > limits$cells) {
    fail(
      "limit",
      sprintf("The regressors would expand to %s.", counted(columns, "column")),
      x = sprintf(
        "The limits are %s, and %s in expanded columns.",
        counted(limits$regressors, "column"),
        counted(limits$cells, "number")
      ),
      i = "Absorb large factors as fixed effects, after `|` in the formula."
    )
  }
}
