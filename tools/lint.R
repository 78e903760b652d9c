# Lints the files given, or else all R code, and fails on any lint. The package must be installed.
# Usage: Rscript tools/lint.R [FILE...]
options(warn = 2)
library(mosaicpanel)
library(testthat)

# lintr looks at one file at a time, so what tests and studies share has to be in reach.
shared <- attach(NULL, name = "shared")
for (file in c(
  Sys.glob("tests/testthat/helper-*.R"),
  Sys.glob("tools/studies/*-designs.R"),
  "tools/studies/common.R"
)) {
  sys.source(file, shared)
}

files <- commandArgs(TRUE)
if (length(files) == 0) {
  folders <- c("R", "tests", "tools", "vignettes")
  files <- list.files(folders, "[.](R|Rmd)$", full.names = TRUE, recursive = TRUE)
}
lints <- unlist(lapply(files, lintr::lint), recursive = FALSE)
for (lint in lints) {
  cat(sprintf("%s:%d: %s [%s]\n", lint$filename, lint$line_number, lint$message, lint$linter))
}
cat(length(files), "files,", length(lints), "lints\n")
quit(status = length(lints) > 0)
