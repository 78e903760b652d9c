# What a table says of its intervals. fixest's own words are for errors from a variance matrix.

# The `options` of `etable()`, with our notes, and hooks that mend its text before the user's run.
with_table_text <- function(options, columns, level, coefstat) {
  session <- getOption("fixest_etable")
  stated <- function(name) options[[name]] %||% session[[name]]
  fits <- lapply(columns, `[[`, "fit")
  methods <- vapply(fits, function(fit) if (is.null(fit)) "" else method_cell(fit), "")
  notes <- c(stated("notes"), notes_of_table(fits, level, coefstat))
  mend <- list(
    postprocess.tex = function(lines) mended_tex(lines, methods, level, coefstat),
    postprocess.df = function(table) mended_frame(table, methods, notes)
  )
  hooks <- lapply(stats::setNames(nm = names(mend)), stated)
  for (name in names(mend)) {
    own <- names(options) %in% if (is.function(hooks[[name]])) names(formals(hooks[[name]]))
    mend[[name]] <- and_then(mend[[name]], hooks[[name]], options[own])
    options <- options[!own]
  }
  blank <- any(vapply(columns, function(column) isTRUE(column$host[["is_blank"]]), NA))
  defaults <- c(list(se.below = TRUE, se.row = TRUE), if (blank) list(family = FALSE))
  defaults <- defaults[!names(defaults) %in% c(names(options), names(session))]
  replace(c(options, defaults), c("notes", names(mend)), c(list(notes), mend))
}

and_then <- function(first, second, arguments) {
  force(first)
  force(arguments)
  if (is.null(second)) first else function(x) do.call(second, c(list(first(x)), arguments))
}

# "OLS, 50 clusters".
method_cell <- function(fit) {
  method <- sub(" ?[(](regions|blocks)[)]|, (regions|blocks)", "", method_label(fit))
  grouping <- fit$labels[["grouping"]] %||% "clusters"
  tiles <- unname(fit$counts["tiles"])
  count <- if (grouping %in% names(tile_nouns)) {
    counted(tiles, tile_nouns[[grouping]])
  } else if (grouping == "clusters") {
    counted(fit$counts[["clusters"]], "cluster")
  }
  toString(c(sub("^Mosaic ", "", method), count))
}

notes_of_table <- function(fits, level, coefstat) {
  filled <- which(lengths(fits) > 0)
  said <- function(words) {
    each <- vapply(fits[filled], function(fit) paste(words(fit), collapse = " "), "")
    prefix <- function(text) {
      at <- filled[each == text]
      noun <- if (length(at) == 1) "Column" else "Columns"
      if (length(at) < length(filled)) sprintf("%s %s. ", noun, listed(at, Inf)) else ""
    }
    vapply(setdiff(each, ""), function(text) paste0(prefix(text), text), "", USE.NAMES = FALSE)
  }
  shown <- c(
    confint = sprintf("These are %s mosaic intervals, and stars are from", percent(level)),
    pvalue = "Parentheses and stars give"
  )
  c(paste(shown[[coefstat]], "mosaic p-values."), said(guarantee_note), said(caveats_note))
}

guarantee_note <- function(fit) {
  estimator <- estimator_of(fit)
  clusters <- counted(fit$counts[["clusters"]], "cluster")
  flipped <- fit$labels[["flipped"]] %||% sprintf("%s (%s).", clusters, fit$labels[["cluster"]])
  c(
    paste0(estimator$title(fit), ":"),
    flipped,
    estimator$wording(fit, guarantee(as_evidence(fit), fit$conf.level))
  )
}

caveats_note <- function(fit) {
  table <- fit$table
  set <- fit[["conf.set"]]
  floor <- table$p.value[at_floor(table$p.value, fit[["min.p"]]) & !is_open(table)]
  c(
    if (any(is.infinite(c(table$conf.low, table$conf.high)))) {
      "A term whose interval is unbounded has no stars, and its estimate is unreliable."
    },
    if (!is.null(set) && nrow(set) != 1) {
      sprintf("The confidence set is %s.", format_set(set, table$estimate, 4))
    },
    if (any(floor > 0.001)) {
      sprintf("No p-value can be under %s, which limits the stars.", format_p(max(floor)))
    }
  )
}

# A host has `NaN` for an infinite end, and `NA` where there is no interval.
mended_cells <- function(text) {
  text <- gsub("[NA; NA]", "", text, fixed = TRUE)
  text <- gsub("(NA)", "", text, fixed = TRUE)
  gsub("; NaN]", "; Inf]", gsub("[NaN;", "[-Inf;", text, fixed = TRUE), fixed = TRUE)
}

mended_tex <- function(lines, methods, level, coefstat) {
  # The count of tiles gets a line of its own, to keep the columns narrow.
  cells <- list(sub(", [0-9].*", "", methods), sub("^.*?(, (?=[0-9])|$)", "", methods, perl = TRUE))
  cells <- vapply(cells, paste, "", collapse = " & ")
  row <- sprintf("Mosaic inference & %s\\\\\n & %s\\\\\n", cells[1], cells[2])
  regmatches(lines, regexpr("Co-variance & [^\n]*\n", lines)) <- row
  footer <- if (coefstat == "confint") {
    sprintf("%s\\%% intervals in brackets", signif(100 * level, 6))
  } else {
    "p-values in parentheses"
  }
  regmatches(lines, regexpr("Mosaic co-variance matrix, [^}]*", lines)) <- footer
  lines <- gsub("[-Inf;", "[$-\\infty$;", mended_cells(lines), fixed = TRUE)
  gsub("; Inf]", "; $\\infty$]", lines, fixed = TRUE)
}

mended_frame <- function(table, methods, notes) {
  for (column in seq_along(methods) + 1) {
    table[[column]] <- mended_cells(table[[column]])
  }
  table[table[[1]] == "VCOV type", ] <- as.list(c("Mosaic inference", methods))
  structure(table, notes = notes, class = c("mosaic_etable", class(table)))
}

#' @export
print.mosaic_etable <- function(x, ...) {
  NextMethod()
  cat_wrapped(as.character(attr(x, "notes")))
  invisible(x)
}
