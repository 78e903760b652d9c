# Weights between units, as a graph. A `node` is a set of units within one tile; `from`, `to`
# and `weight` are the edges, which stand for both directions if they are `mirrored`.

as_edges <- function(s) {
  edges <- if (is.data.frame(s) || is.character(s)) list_edges(s) else matrix_edges(s)
  if (is.null(edges)) {
    fail_argument("s", "a matrix with row and column names, a data frame of edges, or `~ group`", s)
  }
  usable <- is.numeric(edges$weight) || is.logical(edges$weight)
  if (!usable || !all(is.finite(edges$weight) & !is.na(edges$from) & !is.na(edges$to))) {
    fail(
      "statistic",
      "`s` has missing names, or weights that are not finite numbers.",
      i = "Use 0 for no link."
    )
  }
  edges
}

list_edges <- function(s) {
  if (NCOL(s) %in% 2:3) {
    s <- lapply(as.data.frame(s), without_labels)
    list(
      from = s[[1]],
      to = s[[2]],
      weight = if (length(s) == 3) s[[3]] else rep(1, length(s[[1]]))
    )
  }
}

matrix_edges <- function(s) {
  if (length(dim(s)) != 2 || is.null(rownames(s)) || is.null(colnames(s))) {
    return(NULL)
  }
  at <- if (is.matrix(s)) {
    which(s != 0 | is.na(s), arr.ind = TRUE)
  } else {
    Matrix::which(s != 0 | is.na(s), arr.ind = TRUE)
  }
  list(
    from = rownames(s)[at[, 1]],
    to = colnames(s)[at[, 2]],
    weight = s[at],
    names = union(rownames(s), colnames(s)),
    directed = TRUE
  )
}

edge_part <- function(statistic, panel) {
  edges <- statistic$edges
  # Repeated rows are laid out as further units of the same name.
  laid_out <- panel$unit$values[panel$design$layout$unit_code]
  units <- unique(laid_out)
  names <- edges$names %||% unique(c(as_id(edges$from), as_id(edges$to)))
  between <- if (statistic$between == "auto") {
    guess_between(names, units, panel)
  } else {
    statistic$between
  }
  ids <- if (between == "units") units else panel$cluster$values
  report_unmatched(names, ids, between)
  ends <- lapply(edges[c("from", "to")], match_labels, ids)
  known <- !is.na(ends$from) & !is.na(ends$to)
  graph <- list(
    from = ends$from[known],
    to = ends$to[known],
    weight = as.double(edges$weight[known])
  )
  graph <- check_edges(graph, ids, isTRUE(edges$directed))
  node <- if (between == "units") match(laid_out, units) else unit_clusters(panel)
  c(graph, list(kind = "pairs", label = paste("pairs of", between), node = node, mirrored = FALSE))
}

as_id <- function(x) {
  if (is.factor(x)) as.character(x) else x
}

guess_between <- function(names, units, panel) {
  found <- function(ids) sum(!is.na(match_labels(names, ids)))
  as_units <- found(units)
  as_clusters <- found(panel$cluster$values)
  if (
    as_clusters < as_units || (panel$cluster$levels == length(units) && as_clusters == as_units)
  ) {
    return("units")
  }
  if (as_clusters > as_units || as_clusters %in% c(0, panel$cluster$levels)) {
    return("clusters")
  }
  fail(
    "statistic",
    "The names in `s` could be units or clusters.",
    i = "Say which, with `between = \"units\"` or `between = \"clusters\"`."
  )
}

report_unmatched <- function(names, ids, between) {
  unmatched <- names[is.na(match_labels(names, ids))]
  if (length(unmatched) == length(names)) {
    fail(
      "statistic",
      "No name in `s` is a unit or a cluster of the rows used.",
      i = sprintf("The %s have names such as %s.", between, shown_value(ids[1]))
    )
  }
  if (length(unmatched) > 0) {
    caution(
      "unmatched",
      sprintf(
        "%s in `s` not among the %s used, such as %s; their weights are ignored.",
        counted(length(unmatched), "name is", "names are"),
        between,
        shown_value(unmatched[1])
      )
    )
  }
}

# Refuses repeated edges, and adds the reverses that an edge list leaves out.
check_edges <- function(graph, ids, directed) {
  key <- function(from, to) from * (length(ids) + 1) + to
  repeated <- anyDuplicated(key(graph$from, graph$to))
  if (repeated > 0) {
    ends <- ids[c(graph$from[repeated], graph$to[repeated])]
    fail(
      "statistic",
      sprintf("`s` links %s twice.", listed(shown_value(ends))),
      i = "Give each pair one weight."
    )
  }
  graph$weight <- graph$weight / max(abs(graph$weight), 1e-300)
  if (directed) {
    return(graph)
  }
  lone <- !key(graph$to, graph$from) %in% key(graph$from, graph$to)
  Map(c, graph, list(graph$to[lone], graph$from[lone], graph$weight[lone]))
}

group_part <- function(by, panel) {
  check_not_outcome(by, panel, "s")
  label <- label_of(by[[2]])
  groups <- unit_values(evaluate_crossed(by[[2]], panel$scope, environment(by)), panel, label)
  group <- encode(groups, !is.na(groups), panel$threads)$code
  list(kind = "pairs", label = sprintf("pairs (same %s)", label), group = group)
}

# A group's units in one tile make one node, so the edges wait for the tiles.
group_graph <- function(part, panel, tile) {
  unit_tile <- tile[unit_clusters(panel)]
  keys <- list(list(code = part$group), list(code = unit_tile))
  node <- cross_keys(keys, part$group > 0, panel$threads)$code
  members <- split(seq_len(max(node)), part$group[match(seq_len(max(node)), node)])
  edges <- sum(choose(lengths(members), 2))
  if (edges > 5e7) {
    fail(
      "limit",
      sprintf("%s needs %s between tiles.", ticked(part$label), counted(edges, "link")),
      i = "Use fewer `tiles`."
    )
  }
  ends <- function(pick) as.integer(unlist(lapply(members, pick), use.names = FALSE))
  c(
    part,
    list(
      node = node,
      from = ends(function(nodes) rep(nodes, seq_along(nodes) - 1)),
      to = ends(function(nodes) nodes[sequence(seq_along(nodes) - 1)]),
      weight = rep(1, edges),
      mirrored = TRUE
    )
  )
}

# The clusters that the statistics link, which tiles should keep apart.
linked_clusters <- function(parts, panel) {
  cluster <- unit_clusters(panel)
  ends <- function(end) {
    as.integer(unlist(lapply(parts, function(part) {
      if (!is.null(part$node)) cluster[match(seq_len(max(part$node)), part$node)][part[[end]]]
    })))
  }
  grouped <- Find(function(part) !is.null(part$group), parts)
  list(from = ends("from"), to = ends("to"), groups = grouped$group[!duplicated(cluster)])
}
