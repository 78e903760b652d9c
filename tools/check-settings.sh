# Settings under which R CMD check needs no network and no suggested package.
export _R_CHECK_FORCE_SUGGESTS_=false _R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false
# Some versions of testthat warn in every test if LC_ALL is set.
unset LC_ALL
export LANG=C.UTF-8 LC_CTYPE=C.UTF-8 LC_COLLATE=C.UTF-8 R_PROFILE_USER="$PWD/build/offline.R"
# The tests run in two processes, which leaves no core for the threads of a BLAS.
export OPENBLAS_NUM_THREADS=1
mkdir -p build/no-packages/src/contrib build/no-packages/web/packages
touch build/no-packages/src/contrib/PACKAGES
# --as-cran asks this table whether a suggested package that is not installed is orphaned.
Rscript --vanilla -e 'saveRDS(cbind(Package = character(), Maintainer = character()), commandArgs(TRUE))' \
    build/no-packages/web/packages/packages.rds
echo "options(repos = c(CRAN = 'file://$PWD/build/no-packages'))" >"$R_PROFILE_USER"
