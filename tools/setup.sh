#!/usr/bin/env bash
# Usage: tools/setup.sh PURPOSE [COMMAND...]
# Installs what is missing to `run`, `test` or `release` the package, to make its `docs` or `site`,
# or to test it on the `oldest` R and Rust. Then runs the command with that R.
#
# `run` takes the R on the PATH. So do the others, if it has fixest and modelsummary or can get them
# from CRAN. Otherwise micromamba, if it is there, makes an environment in the cache.
# Set CRAN to choose a mirror.
set -euo pipefail
purpose=$1
cache=${XDG_CACHE_HOME:-$HOME/.cache}/mosaicpanel
current_r=4.5
not_in_debian="fixest modelsummary"
export PATH="$PATH:$HOME/.cargo/bin"

have() { command -v "$1" >/dev/null; }
stop() { echo "$*" >&2 && exit 1; }
lower() { tr '[:upper:]' '[:lower:]' <<<"$*"; }
ask_r() { Rscript -e "cat($1)" "${@:2}"; }

# The lowest version that DESCRIPTION allows of R or rustc.
promised() { sed -nE "s/.* $1 \(>= ([0-9]+\.[0-9]+).*/\1/p" DESCRIPTION; }

# Those of the packages that R lacks.
absent() { ask_r 'Filter(function(name) !nzchar(system.file(package = name)), commandArgs(TRUE))' "$@"; }

# The packages in a field of DESCRIPTION.
declared() { ask_r "trimws(sub('[(].*', '', strsplit(read.dcf('DESCRIPTION', '$1'), ',')[[1]]))"; }

wanted() {
    declared Imports && echo
    [ "$purpose" = run ] || { declared Suggests && echo " codetools"; }
    case $purpose in
    test) echo lintr ;;
    docs) echo roxygen2 ;;
    site) echo pkgdown ;;
    release) echo remotes ;;
    esac
}

# The other arguments, less the words of the first.
without() {
    for name in "${@:2}"; do
        [[ " $1 " == *" $name "* ]] || echo "$name"
    done
}

cran_mirror() {
    local mirror=${CRAN:-}
    [ -n "$mirror" ] || ! have Rscript || mirror=$(ask_r 'getOption("repos")["CRAN"]')
    [[ $mirror == *://* ]] && echo "$mirror" || echo https://cloud.r-project.org
}

cran_answers() {
    local index
    index=$(cran_mirror)/src/contrib/PACKAGES.gz
    if have curl; then
        curl --silent --fail --location --head --max-time 20 "$index"
    else
        ask_r 'download.file(commandArgs(TRUE), tempfile())' "$index"
    fi >/dev/null 2>&1
}

install_with_apt() {
    local sudo=
    [ "$(id -u)" = 0 ] || sudo=sudo
    echo "Installing with apt: $*"
    $sudo apt-get update -qq
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

# Takes PROGRAM:DEBIAN-PACKAGE for each program.
install_programs() {
    local entry packages=
    for entry in "$@"; do
        have "${entry%%:*}" || packages+=" ${entry##*:}"
    done
    [ -z "$packages" ] || ! have apt-get || install_with_apt $packages
}

install_with_micromamba() {
    echo "Installing from conda-forge into $prefix: ${*:2}"
    # --quiet would hide the errors too.
    local said
    said=$(micromamba "$1" --yes --prefix "$prefix" --override-channels --channel conda-forge "${@:2}" 2>&1) ||
        stop "$said"
}

use_library() {
    mkdir -p "$1"
    export R_LIBS="$PWD/$1${R_LIBS:+:$R_LIBS}"
}

# Takes the environment's name, and the versions that it is held to.
use_environment() {
    prefix=$cache/$1
    if [ ! -x "$prefix/bin/Rscript" ]; then
        rm -rf "$prefix"
        install_with_micromamba create "${@:2}" pandoc
    fi
    # Packages that another R has built must stay out of reach.
    unset R_HOME R_LIBS R_LIBS_USER R_LIBS_SITE
    export PATH="$prefix/bin:$PATH" CONDA_PREFIX="$prefix" R_ENVIRON_USER=/dev/null
    use_library "build/library-$1"
    local packages
    packages=$(absent $(wanted))
    # For an old R, conda-forge has no current build of these.
    [ "$purpose" != oldest ] || packages=$(without "fixest modelsummary plm" $packages)
    [ -z "$packages" ] || install_with_micromamba install "${@:2}" $(printf 'r-%s ' $(lower $packages))
}

use_own_r() {
    install_programs R:r-base-dev
    have Rscript || stop "R is missing. Install it from https://www.r-project.org, then run this again."
    [ "$purpose" = run ] || install_programs pandoc:pandoc
    local packages
    packages=$(without "$not_in_debian" $(absent $(wanted)))
    if [ -n "$packages" ] && have apt-get && [ "$(ask_r 'R.home()')" = /usr/lib/R ]; then
        install_with_apt r-base-dev $(printf 'r-cran-%s ' $(lower $packages)) || true
    fi
    packages=$(absent $(wanted))
    if [ -n "$packages" ] && cran_answers; then
        echo "Installing from CRAN into build/library: $packages"
        Rscript -e 'install.packages(commandArgs(TRUE)[-1], "build/library", commandArgs(TRUE)[1], Ncpus = 2)' \
            "$(cran_mirror)" $packages
    fi
}

own_r_will_do() {
    [ "$purpose" = run ] || ! have micromamba ||
        { have Rscript && [ -z "$(absent $not_in_debian)" ]; } || cran_answers
}

[ "$purpose" = oldest ] || have cargo || stop "Rust is missing. Install it from https://rustup.rs, then run this again."
use_library build/library
if [ "$purpose" = oldest ]; then
    have micromamba || stop "The oldest R and Rust come from conda-forge. Put micromamba on the PATH, then run this again."
    r=$(promised R) rust=$(promised rustc)
    use_environment "r-$r-rust-$rust" "r-base=$r" "rust=$rust"
elif own_r_will_do; then
    use_own_r
else
    use_environment "r-$current_r" "r-base=$current_r"
fi

# Without a suggested package its tests are skipped, and tools/test.sh says so. The rest are needed.
needed=$(absent $(without "$(declared Suggests)" $(wanted)))
[ -z "$needed" ] || stop "These R packages could not be installed: $needed. Install them, then run this again."

install_programs cc:gcc make:make xz:xz-utils
# R CMD check --as-cran reads the scripts, typesets the manual and validates the help pages.
[ "$purpose" != release ] || install_programs qpdf:qpdf checkbashisms:devscripts \
    pdflatex:texlive-{latex,fonts}-recommended texi2dvi:texinfo tidy:tidy
if [ "$purpose" = test ] && ! { cargo clippy --version && cargo fmt --version; } >/dev/null 2>&1; then
    echo "Installing with rustup: clippy rustfmt"
    rustup component add clippy rustfmt
fi

# Compiled crates are kept outside the checkout, so that every build after the first is quick.
# extendr compiles for one version of R, and starts again unless R_INCLUDE_DIR is what R sets.
CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$cache/target}/r-$(ask_r 'format(getRversion())')
R_INCLUDE_DIR=$(ask_r 'Sys.getenv("R_INCLUDE_DIR")')
export CARGO_TARGET_DIR R_INCLUDE_DIR
exec "${@:2}"
