#' Wages and union membership of young men
#'
#' A balanced panel of 545 men in the United States, observed each year from 1980 to 1987.
#'
#' @format A data frame with 4,360 rows:
#' \describe{
#'   \item{`id`, `year`}{The man and the year.}
#'   \item{`wage`}{The log of the hourly wage.}
#'   \item{`union`}{1 if the wage was set by collective bargaining, else 0.}
#'   \item{`married`}{1 if married, else 0.}
#'   \item{`exper`}{Years of experience: age minus 6 minus `school`.}
#'   \item{`school`}{Years of schooling.}
#'   \item{`health`}{1 if he has a health problem, else 0.}
#'   \item{`ethn`, `industry`, `occupation`, `residence`}{Factors. `residence` has missing values.}
#' }
#' @source The National Longitudinal Survey's Youth Sample, as prepared by Vella, F. and
#'   Verbeek, M. (1998), Whose wages do unions raise? A dynamic model of unionism and wage rate
#'   determination for young men, *Journal of Applied Econometrics* 13, 163-183. It is taken from
#'   `Males` in the plm package, by Yves Croissant, Giovanni Millo and Kevin Tappe.
#' @examples
#' with(wages, tapply(wage, list(union = union, year = year), mean))
"wages"

#' Castle laws and homicide in US states
#'
#' The 50 states from 2000 to 2010. Between 2005 and 2009, 21 of them adopted
#' a law that widened the right to use lethal force in self-defence.
#'
#' @format A data frame with 550 rows:
#' \describe{
#'   \item{`state`, `year`}{The state's number and the year.}
#'   \item{`homicide`}{The log of homicides per 100,000 people.}
#'   \item{`law`}{1 from the year of adoption on, else 0.}
#'   \item{`adopted`}{The year in which the law took effect, or `Inf` if there is none.}
#'   \item{`unemployment`, `poverty`}{Rates, in percent.}
#' }
#' @source Cheng, C. and Hoekstra, M. (2013), Does strengthening self-defense law deter crime or
#'   escalate violence? Evidence from expansions to castle doctrine, *Journal of Human Resources*
#'   48, 821-854. It is taken from `castle` in the causaldata package (0.1.4, MIT licence), by Nick
#'   Huntington-Klein and Malcolm Barrett.
#' @seealso `vignette("reporting")`.
#' @examples
#' table(castle_laws$adopted[castle_laws$year == 2000])
"castle_laws"

#' Wages and unemployment in US states
#'
#' The 48 contiguous states from 1979 to 2018, with their places.
#'
#' @format A data frame with 1,920 rows:
#' \describe{
#'   \item{`state`, `year`}{The state's postal code and the year.}
#'   \item{`wage`}{The mean log wage.}
#'   \item{`unemployment`}{The rate, in percent.}
#'   \item{`lon`, `lat`}{The state's centre, in degrees, from R's [state.center].}
#' }
#' @source The Current Population Survey, as prepared by Arkhangelsky, D., Athey, S., Hirshberg,
#'   D. A., Imbens, G. W. and Wager, S. (2021), Synthetic difference-in-differences, *American
#'   Economic Review* 111, 4088-4118. It is taken from `CPS` in their synthdid package (0.0.9, BSD
#'   3-clause licence).
#' @seealso [tiles_space()] and `vignette("shocks")`.
#' @examples
#' with(state_wages, tapply(unemployment, year, mean))
"state_wages"

#' Rice farmers offered insurance
#'
#' Households in China that were offered weather insurance in the second round of an experiment.
#' In the first round, whether buying was the default option had been assigned at random.
#'
#' @format A data frame with 1,410 rows:
#' \describe{
#'   \item{`village`, `hamlet`}{The administrative village, and the natural village within it.}
#'   \item{`bought`}{1 if the household bought insurance, else 0.}
#'   \item{`peers`}{The share of first-round households in the hamlet that bought it.}
#'   \item{`default`}{1 if buying was their default option, else 0.}
#'   \item{`intensive`}{1 if the household had the longer information session, else 0.}
#'   \item{`age`, `literate`}{The age of the household's head, and 1 if the head can read. Both
#'     have missing values.}
#' }
#' @source Cai, J., de Janvry, A. and Sadoulet, E. (2015), Social networks and the decision to
#'   insure, *American Economic Journal: Applied Economics* 7, 81-108. It is taken from
#'   `social_insure` in the causaldata package (0.1.4, MIT licence), by Nick Huntington-Klein and
#'   Malcolm Barrett.
#' @seealso `vignette("instruments")`.
#' @examples
#' with(rice_insurance, tapply(peers, default, mean))
"rice_insurance"
