#' Formulas, fitted models and data
#'
#' What every verb accepts as `model` and `data`. Formulas follow fixest, which need not be
#' installed.
#'
#' @section Formulas:
#' `y ~ x1 + log(x2) + f | unit + time` has regressors before the bar and any number of fixed
#' effects after it. It is the model that `feols()` fits. Terms are named as [model.matrix()] names
#' them, and those of `i()`, `sunab()` and instruments as fixest does. A fit of fixest, and
#' [mosaic_feols()], keep all of fixest's names.
#'
#' | Notation | Meaning |
#' | --- | --- |
#' | `state^year` | An effect for each combination. |
#' | `unit[t]`, `unit[[t]]` | A slope on `t` for each unit, with and without the unit's effect. |
#' | `i(f, x, ref, keep)` | An indicator for each level of `f`, times `x` if it is given. |
#' | `i(f, i.g)` | An indicator for each combination, with `ref2` and `keep2` for `g`. |
#' | `sunab(cohort, period)` | Sun and Abraham's effects by time from treatment. |
#' | `l(x, k)`, `f(x, k)`, `d(x, k)` | Lag, lead and difference. `k` can be a vector. |
#' | `x^2`, `(a + b)^2` | A square, as in fixest and unlike `lm()`. |
#' | `offset(z)` | A regressor whose coefficient is one. |
#' | `c(y1, y2)`, `sw()`, `csw()` | Several models; see [mosaic_multi]. |
#' | `y ~ .` | All other columns, in a formula without a bar. |
#'
#' In `y ~ w | unit + time | x ~ z`, `z` is an instrument for `x`, whose term is `fit_x`.
#'
#' Macros such as `.[x]` and `..controls`, and the bins of `i()` and `sunab()`, work if fixest is
#' installed. A macro on the left that stands for several outcomes gives several models.
#'
#' Slopes need no centring: `unit[year, year2]` gives the result of `unit[t, t2]`, and so do dates
#' and their powers. With no effect for the unit, the origin in `unit[[year]]` is part of the model.
#'
#' A model has an intercept unless a fixed effect absorbs it; slopes such as `unit[[t]]` do not.
#' It is reported under `"symmetry"`; swapping periods cannot identify it.
#'
#' These are refused: non-linear families, three-way clustering, several endogenous regressors, and
#' lags of the outcome or of the endogenous regressor. A lag of one or two periods that was made by
#' hand is recognised by its values. Without a `panel.id`, that needs the unit and the time to be
#' among the effects, the clusters or columns named like `id` and `year`, or the rows to be sorted.
#' Other functions of past outcomes cannot be recognised, and they void the guarantees too. So do
#' weights or a `subset` that depend on the outcome.
#'
#' In a few places `feols()` does not do what the notation says: it multiplies `a:b` among the
#' effects, takes the codes of `cut(x, 3)` as numbers if all columns are numeric, pairs the
#' columns of `poly(x, 2):poly(z, 2)`, reads `l(x, fill = 0)` as `l(x, 0)`, and codes the factors
#' in each step of `sw()` as if the other terms were not there. A formula then gets its plain
#' meaning and a warning, except in [mosaic_feols()], which follows `feols()`.
#'
#' @section Factors:
#' As in `feols()`, the reference is a factor's first level, or the first value among the rows in
#' `subset`, whether or not its rows are then used. If none of them is, the last level is dropped
#' as collinear and takes its place. A fit from `lm()` keeps its own coding.
#'
#' In `i()`, any value is a level, `Inf` too. Numbers in `ref` and `keep` may name absent levels.
#' Text must match a level, in full, by its start or as a pattern after `"@"`. `ref = TRUE` is the
#' first level.
#'
#' In `sunab()`, a cohort that is none of the periods is never treated; code those as 0, or as any
#' time after the last. It follows fixest 0.14, and warns where that loses the effect:
#'
#' | In the data | What happens |
#' | --- | --- |
#' | A cohort starts between two periods, or is never seen untreated | It joins the comparisons. |
#' | A cohort has no row at `ref.p` | Its effects are measured against another time. |
#' | The cohort is `NA` | The rows are dropped. |
#' | An event time is a fraction, or a bin's name no number | It is left out of the averages. |
#' | `sunab()` is in an interaction | That term's columns are not averaged. |
#'
#' Which cohorts fixest takes as comparisons can depend on the order of the rows. Only
#' [mosaic_feols()] and a fit from `feols()` copy that.
#'
#' @section Lags:
#' Lags are taken before `subset` and missing values remove rows. Other terms, such as `poly()`,
#' see only the rows in `subset`. The step comes from the argument `panel.time.step`, from
#' `fixest::panel()` or from the fit.
#'
#' | Step | A lag goes back to | Default for |
#' | --- | --- | --- |
#' | `"unitary"` | One common step earlier; an empty year is a gap. | Whole numbers |
#' | `"consecutive"` | The previous time that any unit has. | All other times |
#' | `"within.consecutive"` | The unit's own previous row. | |
#' | A number | The time that much earlier. | |
#'
#' @section Fitted models:
#' A fit from `feols()`, `plm()` (within, pooling or first differences) or `lm()` brings its
#' formula, sample, weights, panel identifiers and clustering. With first differences, the
#' invariance is about the differenced errors. In `lm()`, dummies for the unit, the time, or a
#' factor of more than 20 levels become fixed effects.
#'
#' The data are found through the model's call and checked against the fit. If they are gone or
#' have changed, an error asks for `data =`. Columns that the fit did not use cannot be checked.
#' A fit from `feols()` must have the terms that are read here, and [mosaic_feols()] refuses one
#' whose estimates it cannot reproduce. It keeps the averages that `summary(fit, agg = )` gave it.
#' Clusters are accepted if they reproduce the fit's standard errors. Where a function or a bare
#' matrix gave those errors, or a lean fit has lost its clusters, a warning asks for `cluster =`.
#'
#' @section Data:
#' Data frames, tibbles, data.tables, pdata.frames and Stata files read by haven work in any
#' order of rows. Rows with missing or infinite values, or zero weight, are dropped and counted.
#' Each unit has one cluster. A swap of periods needs at most one row in each unit and period, or
#' `repeated = "average"`.
#'
#' Identifiers can be numbers, integer64, factors or text, and `a^b` crosses them in `panel.id`,
#' `cluster` and `tiles`. Blank text, and values that differ only in spaces, letter case or a stray
#' byte, get a warning. Text that is not valid UTF-8 is read as Latin-1. A regressor that holds
#' numbers as text is an error, or a warning where `feols()` is followed.
#'
#' Time can be a number, a date or date-time, `yearmon`, `yearqtr`, an ordered factor, or text such
#' as `"7"`, `"2001Q3"`, `"2001m10"`, `"2001-03"`, `"Jan 2001"` or `"wave 10"`. Text is never
#' ordered alphabetically. Where its order would be a guess, as with `"FY99"` and `"FY00"`,
#' `"032001"`, or the twelve months without a year, it follows a factor's own levels if those were
#' chosen, and is otherwise refused. Two periods need no order, and nor does `"symmetry"`, unless
#' the model has lags.
#'
#' @examples
#' set.seed(1)
#' mosaic_lm(wage ~ l(union, 0:1) + i(married) | id + ethn^year, wages, panel.id = ~ id + year)
#'
#' dummies <- lm(wage ~ union + industry + factor(year), wages)
#' mosaic_ci(dummies, term = "union", panel.id = ~ id + year, tiles = 10)
#' @name mosaic_models
NULL
