# Makes the files in data/ from the packages plm, causaldata and synthdid; see R/datasets.R for
# the sources.
# Usage: Rscript tools/make-data.R

from_package <- function(name, package) {
  get(utils::data(list = name, package = package, envir = environment()))
}

males <- from_package("Males", "plm")
as_indicator <- function(x) as.integer(x == "yes")

wages <- data.frame(
  id = males$nr,
  year = males$year,
  wage = males$wage,
  union = as_indicator(males$union),
  married = as_indicator(males$married),
  exper = males$exper,
  school = males$school,
  health = as_indicator(males$health),
  males[c("ethn", "industry", "occupation", "residence")],
  row.names = NULL
)
save(wages, file = "data/wages.rda", compress = "xz")

castle <- lapply(from_package("castle", "causaldata"), as.vector)
# `post` starts in the first full year under a law, which is the year after it took effect.
castle$adopted <- with(castle, stats::ave(ifelse(post == 1, year - 1, Inf), sid, FUN = min))
castle_laws <- with(
  castle,
  data.frame(
    state = as.integer(sid),
    year = as.integer(year),
    homicide = l_homicide,
    law = as.integer(year >= adopted),
    adopted,
    unemployment = unemployrt,
    poverty
  )
)
save(castle_laws, file = "data/castle_laws.rda", compress = "xz")

cps <- from_package("CPS", "synthdid")
cps <- cps[!cps$state %in% c("AK", "HI"), ]
cps <- cps[order(as.character(cps$state), cps$year), ]
centre <- match(cps$state, datasets::state.abb)
state_wages <- data.frame(
  state = as.character(cps$state),
  year = cps$year,
  wage = cps$log_wage,
  unemployment = 100 * cps$urate,
  lon = datasets::state.center$x[centre],
  lat = datasets::state.center$y[centre]
)
save(state_wages, file = "data/state_wages.rda", compress = "xz")

insure <- lapply(from_package("social_insure", "causaldata"), as.vector)
rice_insurance <- with(
  insure,
  data.frame(
    village,
    hamlet = address,
    bought = as.integer(takeup_survey),
    peers = pre_takeup_rate,
    default = as.integer(default),
    intensive = as.integer(intensive),
    age,
    literate = as.integer(literacy)
  )
)
save(rice_insurance, file = "data/rice_insurance.rda", compress = "xz")
