# Settings under which R CMD check needs no network and no suggested package.
export _R_CHECK_FORCE_SUGGESTS_=false _R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false
export LANG=C.UTF-8 LC_ALL=C.UTF-8 R_PROFILE_USER="$PWD/build/offline.R"
mkdir -p build/no-packages/src/contrib build/no-packages/web/packages
touch build/no-packages/src/contrib/PACKAGES
# --as-cran asks this table whether a suggested package that is not installed is orphaned.
Rscript --vanilla -e 'saveRDS(cbind(Package = character(), Maintainer = character()), commandArgs(TRUE))' \
    build/no-packages/web/packages/packages.rds
echo "options(repos = c(CRAN = 'file://$PWD/build/no-packages'))" >"$R_PROFILE_USER"
