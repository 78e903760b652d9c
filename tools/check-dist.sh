#!/usr/bin/env bash
# Installs the package in the three ways that users do, each from nothing, and checks the
# tarball as CRAN does. It compiles every crate four times.
set -euo pipefail
source tools/check-settings.sh
unset CARGO_TARGET_DIR R_LIBS
root=$PWD
tarball=$(ls "$root"/build/mosaicpanel_*.tar.gz)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
mkdir -p home repository/src/contrib
cp "$tarball" repository/src/contrib
Rscript -e 'tools::write_PACKAGES("repository/src/contrib")'
awk '/^```/ { inside = /^``` ?r$/ } inside && !/^```/' "$root/README.md" >example.R
[ -s example.R ]

# Installs into an empty library, and runs the README's example from there.
try_install() {
    echo "== $1"
    mkdir "$1"
    R_LIBS="$work/$1" Rscript -e "$2" -e "stopifnot(dir.exists('$1/mosaicpanel'))" -e 'source("example.R", print.eval = TRUE)'
}

(
    export RUSTUP_HOME="${RUSTUP_HOME:-$HOME/.rustup}" HOME="$work/home" CARGO_NET_OFFLINE=true
    unset CARGO_HOME
    try_install from-tarball "install.packages('$tarball', repos = NULL)"
    try_install from-repository "install.packages('mosaicpanel', repos = 'file://$work/repository')"
)
[ -z "$(ls -A home)" ] || { echo "The install left files in the home folder." >&2 && exit 1; }
try_install from-git "remotes::install_git('file://$root', git = 'external', upgrade = 'never')"

# The manual's default typewriter font comes only in a LaTeX package of over a gigabyte.
R_RD4PDF=times,hyper R CMD check --as-cran "$tarball"
! grep '^Status:.*WARNING' mosaicpanel.Rcheck/00check.log
