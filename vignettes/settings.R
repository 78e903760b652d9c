knitr::opts_chunk$set(collapse = TRUE, comment = "#>", fig.width = 6.5, fig.height = 3.4, dpi = 96)
options(mosaicpanel.nthreads = 2, cli.progress_show_after = Inf, width = 84, knitr.kable.NA = "")

has <- function(package) requireNamespace(package, quietly = TRUE)

# The tables that the scripts in tools/studies/ write.
results <- function(name) utils::read.csv(file.path("results", paste0(name, ".csv")))

percent <- function(x, digits = 0) ifelse(is.na(x), NA, sprintf("%.*f%%", digits, 100 * x))

# The smallest and the largest, or one number if they look the same.
span <- function(x, form = "%.0f") paste(unique(sprintf(form, range(x))), collapse = " to ")

# A table whose first column is text, and whose columns are named as its arguments are.
show_table <- function(..., digits = 1) {
  columns <- data.frame(..., check.names = FALSE)
  align <- c("l", rep("r", ncol(columns) - 1))
  knitr::kable(columns, digits = digits, row.names = FALSE, align = align)
}
