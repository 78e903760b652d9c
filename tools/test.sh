#!/usr/bin/env bash
# Runs every check. The last line counts Rust's tests, R's expectations and the other steps.
# --no-style leaves out rustfmt, clippy and lintr, whose verdicts change with their versions.
# With CI=true, a test that is skipped for a missing package counts as failed.
set -uo pipefail
source tools/check-settings.sh
out=$PWD/build/check
rm -rf "$out" && mkdir -p "$out/library"
style=true
[ "${1:-}" != --no-style ] || style=false
export R_LIBS="$out/library:${R_LIBS:-}"

step() {
    echo "== $1"
    local verdict=passed
    "${@:2}" || verdict=failed
    echo "$verdict $1" >>"$out/steps"
}

# The sum of the numbers that a pattern captures in its input.
total() {
    sed -nE "s/$1/\1/p" | awk '{ sum += $1 } END { print sum + 0 }'
}

cargo_all() {
    cargo "$1" --manifest-path src/rust/Cargo.toml --workspace --locked --quiet "${@:2}"
}

rust_checks() {
    step "cargo check" cargo_all check
    if $style; then
        step rustfmt cargo fmt --manifest-path src/rust/Cargo.toml --all --check
        step clippy cargo_all clippy --all-targets -- -D warnings
    fi
    step "cargo test" cargo_all test --release --no-fail-fast
}

r_style() {
    step layers Rscript tools/layers.R
    ! $style || step lintr Rscript tools/lint.R
}

r_build() (
    cd "$out" && R CMD build ../..
)

# One installation serves R CMD check and lintr.
r_install() (
    cd "$out" && export _R_SHLIB_BUILD_OBJECTS_SYMBOL_TABLES_=true
    R CMD INSTALL --library=library mosaicpanel_*.tar.gz >install.log 2>&1 || { cat install.log && false; }
)

# The build ran the vignettes, so the check need not run them twice more.
r_check() (
    cd "$out" && export NOT_CRAN=true TESTTHAT_PARALLEL=true
    R CMD check --no-manual --no-vignettes --library=library --install=check:install.log mosaicpanel_*.tar.gz &&
        ! grep -q '^Status:.*WARNING' mosaicpanel.Rcheck/00check.log
)

# Runs a function on the time that the package's check leaves over, with its output in a log.
# It gets a process group of its own, so that all of it can be stopped.
aside() {
    set -m
    "$1" >"$out/$1.log" 2>&1 </dev/null &
    set +m
    renice -n 19 -g $! >/dev/null 2>&1
}
trap 'for job in $(jobs -pr); do kill -- -$job; done' EXIT

# Cargo goes by dates, and another checkout may have built into the same folder since.
touch src/rust/src/lib.rs src/rust/core/src/lib.rs

echo "$(R --version | head -1), $(rustc --version)"
step "cargo build" cargo_all build --release
aside rust_checks
step "R CMD build" r_build
step "R CMD INSTALL" r_install
aside r_style
step "R CMD check" r_check
wait
cat "$out/rust_checks.log" "$out/r_style.log"

r_log=$(cat "$out"/mosaicpanel.Rcheck/tests/testthat.Rout* 2>/dev/null)
sed -n '/Skipped tests/,$p' <<<"$r_log"
r_line=$(grep -E '^\[ FAIL' <<<"$r_log" | tail -1)
count() {
    echo $(($(total "^test result.* ([0-9]+) $1;.*" <"$out/rust_checks.log") + $(total ".*$2 ([0-9]+).*" <<<"$r_line")))
}
passed=$(($(count passed PASS) + $(grep -c ^passed "$out/steps")))
failed=$(($(count failed FAIL) + $(grep -c ^failed "$out/steps")))
skipped=$(count ignored SKIP)
sed -n 's/^failed/FAILED:/p' "$out/steps"

# testthat lists each reason for skipping once, with its count in brackets.
lacking=$(grep -oE '[^ ]+ (is not installed|cannot be loaded) \([0-9]+\)' <<<"$r_log" | sort -u)
if [ -n "$lacking" ]; then
    untested=$(total '.*\(([0-9]+)\)' <<<"$lacking")
    echo "$untested tests were skipped for missing packages:" $(cut -d' ' -f1 <<<"$lacking" | tr -d '{}')
    ! $style || echo "To run them, use a machine that reaches CRAN, or put micromamba on the PATH."
    if [ "${CI:-}" = true ]; then
        echo "In CI they count as failed."
        failed=$((failed + untested)) skipped=$((skipped - untested))
    fi
fi
echo "$passed passed, $failed failed, $skipped skipped"
[ $failed = 0 ]
