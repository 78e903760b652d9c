# The clustering that a call to `feols()` states in `vcov`.

# These take units to be independent, so clustering by unit allows all that they do.
unit_level_vcovs <- c(
  c("iid", "normal", "standard"),
  c("hetero", "white", "hc1", "hc2", "hc3"),
  c("nw", "newey_west")
)

cluster_from_vcov <- function(quosure, name, known) {
  vcov <- with_context(rlang::eval_tidy(quosure), "argument", "Could not evaluate `vcov`.")
  clustered <- inherits(vcov, "formula") && (length(vcov) == 2 || vcov[[2]] == "cluster")
  if (clustered) {
    return(if (length(vcov) == 3) vcov[-2] else vcov)
  }
  if (identical(vcov, "twoway")) {
    refuse_two_way()
  }
  if (is_string(vcov) && tolower(vcov) %in% unit_level_vcovs) {
    notify(
      "vcov",
      sprintf("%s errors have no counterpart here.", shown_value(vcov)),
      i = "The clusters are the units, unless `cluster` says otherwise."
    )
    return(NULL)
  }
  if (!identical(vcov, "cluster")) {
    if (name == "") {
      fail_unknown_argument(name, known)
    }
    fail(
      "unsupported",
      sprintf("`%s` asks for %s, which is no clustering.", name, described(vcov)),
      i = "Leave it out to cluster by unit, or use `cluster = ~ state`."
    )
  }
}
