limits <- list(
  draws = 1e7,
  regressors = 2000,
  cells = 1e9,
  # Shared controls are refused only past all three of these.
  shared_columns = 400,
  few_flips = 1024,
  shared_seconds = 120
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
