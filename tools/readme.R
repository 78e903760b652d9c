# Makes README.md, with its output, from README.Rmd.
invisible(knitr::knit("README.Rmd", quiet = TRUE))
