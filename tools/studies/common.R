# What the studies and benchmarks share. Run them from the repository's root, with the package
# installed. Each writes its table to vignettes/results/, where the manual reads it.

library(mosaicpanel)

ids <- ~ unit + time

save_results <- function(table, name) {
  numeric <- vapply(table, is.double, NA)
  table[numeric] <- lapply(table[numeric], signif, 4)
  utils::write.csv(
    table,
    file.path("vignettes", "results", paste0(name, ".csv")),
    row.names = FALSE
  )
  print(table, row.names = FALSE)
}

# With KEEP=1 in the environment, a long study keeps the rows that its table has, and computes only
# the methods that it lacks. Each run has its own seed, so the result is that of a full run.
# These are the rows of the table `name` that have the values in `...`; `NULL` without KEEP.
kept_rows <- function(name, ...) {
  if (Sys.getenv("KEEP") != "1") {
    return(NULL)
  }
  table <- utils::read.csv(file.path("vignettes", "results", paste0(name, ".csv")))
  wanted <- list(...)
  table[Reduce(`&`, Map(`==`, table[names(wanted)], wanted)), ]
}

# Reports each target, and fails the script if one is missed.
check_targets <- function(...) {
  met <- c(...)
  cat(sprintf("%s: %s\n", ifelse(met, "met", "MISSED"), names(met)), sep = "")
  if (!all(met)) quit(status = 1)
}

# Run `i` has seed `i`, so results do not depend on the number of cores. One row per run.
simulate <- function(runs, run) {
  results <- parallel::mclapply(
    seq_len(runs),
    mc.cores = parallelly::availableCores(),
    function(i) {
      options(mosaicpanel.nthreads = 1)
      set.seed(i)
      suppressMessages(run())
    }
  )
  for (result in results) {
    if (inherits(result, "try-error")) stop(result)
  }
  do.call(rbind, results)
}

panel_folder <- function() {
  folder <- commandArgs(trailingOnly = TRUE)[1]
  if (is.na(folder) || !file.exists(file.path(folder, "canal.csv.xz"))) {
    stop("Pass the folder with canal.csv.xz, newspapers.csv.xz and minimum-wage.csv.xz.")
  }
  folder
}

# Regressions from textbooks, manuals and replications. Each has a fixest `formula`, its `data`,
# `panel.id`, `cluster` and `weights`, the `term`s of interest, its `kind` and its `source`.
real_regressions <- function(folder) {
  readRDS(file.path(folder, "regressions.rds"))
}

covers <- function(ends, truth) {
  ends[1] <= truth && truth <= ends[2]
}

# The interval that `mosaic_feols()` prints beside its own.
clustered_interval <- function(fit, term) {
  ols <- fit$ols[fit$ols$term == term, ]
  ols$estimate + c(-1, 1) * stats::qt(0.975, ols$df) * ols$std.error
}

# Each has `model`, `data`, `panel.id` and `cluster`, named as the verbs' arguments are.
real_panels <- function(folder) {
  read <- function(name) utils::read.csv(file.path(folder, paste0(name, ".csv.xz")))
  from_plm <- function(name) get(utils::data(list = name, package = "plm", envir = environment()))
  case <- function(model, data, unit, cluster = unit) {
    list(model = model, data = data, panel.id = c(unit, "year"), cluster = cluster)
  }
  list(
    newspapers = case(changeprestout ~ changedailies | st^year, read("newspapers"), "cnty90"),
    canal = case(rebellions ~ canal_post | county + year, read("canal"), "county"),
    `minimum-wage` = case(lemp ~ treated | county + year, read("minimum-wage"), "county", "state"),
    wages = case(wage ~ union + married + I(exper^2) | id + year, wages, "id"),
    Produc = case(
      log(gsp) ~ log(pcap) + log(pc) + log(emp) + unemp | state + year,
      from_plm("Produc"),
      "state"
    ),
    EmplUK = case(log(emp) ~ log(wage) + log(capital) | firm + year, from_plm("EmplUK"), "firm")
  )
}

state_panel <- function(data, y, unit, time) {
  panel <- stats::na.omit(data.frame(y = eval(y, data), unit = data[[unit]], time = data[[time]]))
  transform(panel, unit = match(unit, unique(unit)), time = match(time, sort(unique(time))))
}

# Real outcomes of states, each with `y`, `unit` and `time`.
state_outcomes <- function(folder) {
  regressions <- real_regressions(folder)
  from_regression <- function(name) {
    case <- regressions[[name]]
    ids <- all.vars(case$panel.id)
    state_panel(case$data, case$formula[[2]], ids[1], ids[2])
  }
  produc <- real_panels(folder)$Produc$data
  list(
    "state product" = state_panel(produc, quote(log(gsp)), "state", "year"),
    unemployment = state_panel(produc, quote(unemp), "state", "year"),
    homicide = from_regression("castle_bacon"),
    divorce = from_regression("wolfers_static"),
    suicide = from_regression("divorce_suicide_es"),
    "young adults' deaths" = from_regression("mlda_trends"),
    "traffic deaths" = from_regression("driving"),
    "cigarette sales" = from_regression("prop99"),
    gonorrhoea = from_regression("abortion_dd")
  )
}

on_panel <- function(verb, case, ...) {
  suppressMessages(rlang::exec(verb, !!!case, ...))
}

# Rows are sorted by unit and then time. `sizes` is the number of units in each cluster.
empty_panel <- function(sizes, periods) {
  data <- expand.grid(time = seq_len(periods), unit = seq_len(sum(sizes)))
  data$cluster <- rep(seq_along(sizes), sizes)[data$unit]
  data
}

# One draw for each cluster and period, repeated for the cluster's units.
cluster_shocks <- function(data, draw = stats::rnorm) {
  matrix(draw(max(data$cluster) * max(data$time)), ncol = max(data$time))[cbind(
    data$cluster,
    data$time
  )]
}

# The errors of the paper's Section 3.2.4: autocorrelated, heteroskedastic and clustered. The
# skewed variant has centred exponential draws in place of the Laplace and Gaussian ones.
paper_errors <- function(data, skewed = FALSE, rho = 0.5) {
  centred <- function(n) stats::rexp(n) - 1
  laplace <- function(n) stats::rexp(n) - stats::rexp(n)
  own <- data$time^0.25 * sqrt(1 - rho^2) * (if (skewed) centred else laplace)(nrow(data))
  errors <- matrix(
    own + cluster_shocks(data, if (skewed) centred else stats::rnorm),
    max(data$time)
  )
  for (t in seq_len(nrow(errors))[-1]) {
    errors[t, ] <- errors[t, ] + rho * errors[t - 1, ]
  }
  c(errors)
}

# 48 clusters of 4 units on an 8 by 6 grid of degrees at the equator, over 20 periods.
grid_panel <- function() {
  data <- empty_panel(rep(4, 48), 20)
  data$lon <- (data$cluster - 1) %% 8
  data$lat <- (data$cluster - 1) %/% 8
  data
}

# The package's own OLS, which its tests hold to sandwich: the first term's estimate, its
# clustered error and that error's degrees of freedom.
clustered_ols <- function(case) {
  inside <- asNamespace("mosaicpanel")
  panel <- inside$as_panel(inside$spec_of(case, globalenv()))
  fit <- inside$least_squares(panel, 1L)
  c(list(estimate = fit$estimate), inside$clustered_error(fit, panel))
}

# What the user of `mosaic_placebo()` names in the real regressions with few treated clusters.
# The design says who that is, not this list.
treatments <- c(
  organ_did = "Treated",
  organ_es = "California",
  prop99 = "treated",
  abortion_dd = "repeal",
  abortion_ddd = "repeal"
)
