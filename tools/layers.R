# Checks that each file in R/ calls only its own layer and lower ones, and that no circle of
# calls has more than five files. Usage: Rscript tools/layers.R

layers <- list(
  "utils",
  "model",
  "data",
  "panel",
  "design",
  "source",
  "evidence",
  c("infer", "test", "diagnose"),
  "input",
  "mosaic"
)
largest_circle <- 5

files <- basename(Sys.glob("R/*.R"))
definitions <- lapply(stats::setNames(nm = files), function(file) {
  defines <- function(expr) rlang::is_call(expr, "<-") && is.symbol(expr[[2]])
  code <- Filter(defines, as.list(parse(file.path("R", file))))
  stats::setNames(lapply(code, `[[`, 3), vapply(code, function(expr) as.character(expr[[2]]), ""))
})
definitions <- Filter(length, definitions)
files <- names(definitions)
home <- stats::setNames(rep(files, lengths(definitions)), unlist(lapply(definitions, names)))
layer <- rep(seq_along(layers), lengths(layers))[match(sub("[-_].*", "", files), unlist(layers))]
names(layer) <- files

faults <- c(
  sprintf("%s is in no layer", files[is.na(layer)]),
  sprintf("%s is defined twice", names(home)[duplicated(names(home))])
)
reaches <- diag(length(files)) > 0
dimnames(reaches) <- list(files, files)
for (file in files) {
  globals <- function(expr) codetools::findGlobals(as.function(list(expr)))
  used <- intersect(unlist(lapply(definitions[[file]], globals)), names(home))
  reaches[file, home[used]] <- TRUE
  above <- used[which(layer[home[used]] > layer[file])]
  faults <- c(faults, sprintf("%s calls up to %s in %s", file, above, home[above]))
}
for (file in files) {
  reaches <- reaches | outer(reaches[, file], reaches[file, ])
}
circles <- unique(lapply(files, function(file) files[reaches[file, ] & reaches[, file]]))
large <- Filter(function(circle) length(circle) > largest_circle, circles)
faults <- c(faults, sprintf("a circle of calls: %s", vapply(large, toString, "")))

writeLines(faults)
cat(length(files), "files; the largest circle has", max(lengths(circles)), "\n")
quit(status = length(faults) > 0)
