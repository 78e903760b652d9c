#!/bin/sh
# Builds libmosaicpanel.a. Makevars runs this in src/, on Windows with a target triple.
# Set CARGO_TARGET_DIR to keep compiled crates between builds, and to skip link-time optimisation.
set -eu
PATH="$PATH:$HOME/.cargo/bin"
target=${1:-}
scratch="$(pwd)/.build"
trap 'rm -rf "$scratch"' EXIT
mkdir -p "$scratch"
profile=${CARGO_TARGET_DIR:+release}
profile=${profile:-dist}
: "${CARGO_TARGET_DIR:=$scratch/target}"
export CARGO_TARGET_DIR

set -- --profile "$profile" --locked --jobs 2 --lib --manifest-path rust/Cargo.toml
if [ -f rust/vendor.tar.xz ]; then
    # A release tarball brings its crates, and must use neither the network nor the home.
    tar -xJf rust/vendor.tar.xz -C .build
    export CARGO_HOME="$scratch/cargo"
    set -- "$@" --offline \
        --config 'source.crates-io.replace-with="vendored"' \
        --config 'source.vendored.directory=".build/vendor"'
fi
if [ -n "$target" ]; then
    # Rust asks the linker for libgcc_eh, which Rtools does not have and nothing needs.
    printf '!<arch>\n' > "$scratch/libgcc_eh.a"
    export LIBRARY_PATH="${LIBRARY_PATH:-};$scratch"
    export CARGO_TARGET_X86_64_PC_WINDOWS_GNU_LINKER=x86_64-w64-mingw32.static.posix-gcc.exe
    set -- "$@" --target "$target"
fi

cargo build "$@"
cp "$CARGO_TARGET_DIR/$target/$profile/libmosaicpanel.a" .
