#!/usr/bin/env bash
# Installs what is missing to `run`, `test` or `release` the package, or to build its `site`.
# R and its packages come from apt where there is one, and otherwise from CRAN.
set -euo pipefail
purpose=$1

if ! command -v cargo >/dev/null; then
    echo "Rust is missing. Install it from https://rustup.rs, then run this again." >&2
    exit 1
fi

install_with_apt() {
    local sudo=
    [ "$(id -u)" = 0 ] || sudo=sudo
    echo "Installing with apt: $*"
    $sudo apt-get update -qq
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

programs=(R:r-base-dev gfortran:r-base-dev xz:xz-utils)
[ "$purpose" = run ] || programs+=(pandoc:pandoc qpdf:qpdf checkbashisms:devscripts)
# R CMD check --as-cran typesets the manual and validates the help pages.
[ "$purpose" != release ] || programs+=(pdflatex:texlive-{latex,fonts}-recommended texi2dvi:texinfo tidy:tidy)
if command -v apt-get >/dev/null; then
    absent=()
    for entry in "${programs[@]}"; do
        command -v "${entry%%:*}" >/dev/null || absent+=("${entry##*:}")
    done
    [ ${#absent[@]} = 0 ] || install_with_apt "${absent[@]}"
elif ! command -v Rscript >/dev/null; then
    echo "R is missing. Install it from https://www.r-project.org, then run this again." >&2
    exit 1
fi

# fixest and modelsummary are left to you, since Debian lacks them; their tests are then skipped.
missing_packages() {
    Rscript - "$purpose" <<'R'
purpose <- commandArgs(TRUE)
fields <- read.dcf("DESCRIPTION", c("Imports", if (purpose != "run") "Suggests"))
wanted <- trimws(sub("[(].*", "", unlist(strsplit(fields, ","))))
wanted <- c(wanted, switch(purpose, test = "lintr", release = "remotes", site = "pkgdown"))
wanted <- setdiff(wanted, c("fixest", "modelsummary"))
cat(Filter(function(name) !nzchar(system.file(package = name)), wanted))
R
}

packages=$(missing_packages)
if [ -n "$packages" ] && command -v apt-get >/dev/null; then
    read -ra names <<<"$(tr '[:upper:]' '[:lower:]' <<<"$packages")"
    install_with_apt "${names[@]/#/r-cran-}" || true
    packages=$(missing_packages)
fi
if [ -n "$packages" ]; then
    echo "Installing from CRAN into build/library: $packages"
    mkdir -p build/library
    Rscript -e 'install.packages(strsplit(commandArgs(TRUE), " ")[[1]], "build/library")' "$packages"
    [ -z "$(missing_packages)" ]
fi

if [ "$purpose" = test ] && ! { cargo clippy --version && cargo fmt --version; } >/dev/null 2>&1; then
    echo "Installing with rustup: clippy rustfmt"
    rustup component add clippy rustfmt
fi
