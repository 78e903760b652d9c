# Stores what `feols()` makes of the random models in tests/testthat/helper-grammar.R, so that
# they are tested where fixest is absent. Usage: Rscript tools/make-fixest-answers.R

source("tests/testthat/helper-grammar.R")

answers <- lapply(grammar_seeds, function(seed) {
  case <- grammar_case(seed)
  c(list(formula = deparse1(case$formula)), feols_answer(grammar_feols(case)))
})
attr(answers, "fixest") <- format(utils::packageVersion("fixest"))
saveRDS(answers, "tests/testthat/fixtures/fixest-answers.rds", compress = "xz")
