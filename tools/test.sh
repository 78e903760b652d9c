#!/usr/bin/env bash
# Runs every check. The last line counts Rust's tests, R's expectations and the other steps.
set -uo pipefail
source tools/check-settings.sh
out=build/check
rm -rf $out && mkdir -p $out
passed=0 failed=0 skipped=0

step() {
    echo "== $1"
    if "${@:2}"; then passed=$((passed + 1)); else failed=$((failed + 1)) && echo "FAILED: $1"; fi
}

# The sum of the numbers that a pattern captures in its input.
total() {
    sed -nE "s/$1/\1/p" | awk '{ sum += $1 } END { print sum + 0 }'
}

cargo_all() {
    cargo "$1" --manifest-path src/rust/Cargo.toml --workspace --locked --quiet "${@:2}"
}

rust_tests() {
    cargo_all test --release 2>&1 | tee $out/rust.log
}

# The build runs the vignettes, so the check need not run them twice more.
r_check() (
    cd $out && R CMD build ../.. &&
        NOT_CRAN=true R CMD check --no-manual --no-vignettes mosaicpanel_*.tar.gz &&
        ! grep -q '^Status:.*WARNING' mosaicpanel.Rcheck/00check.log
)

lints() {
    wait $linter
    local status=$?
    cat $out/lint.log
    return $status
}

# Cargo goes by dates, and another checkout may have built into the same folder since.
touch src/rust/src/lib.rs src/rust/core/src/lib.rs

step rustfmt cargo fmt --manifest-path src/rust/Cargo.toml --all --check
step "cargo check" cargo_all check
step clippy cargo_all clippy --all-targets -- -D warnings
step "cargo test" rust_tests
step layers Rscript tools/layers.R
# The check of the package leaves one core free, and lintr takes it.
mkdir $out/library && R CMD INSTALL --library=$out/library . >$out/install.log 2>&1
R_LIBS="$out/library:${R_LIBS:-}" Rscript tools/lint.R >$out/lint.log 2>&1 &
linter=$!
step "R CMD check" r_check
step lintr lints

r_log=$(cat $out/mosaicpanel.Rcheck/tests/testthat.Rout* 2>/dev/null)
sed -n '/Skipped tests/,$p' <<<"$r_log"
r_line=$(grep -E '^\[ FAIL' <<<"$r_log" | tail -1)
passed=$((passed + $(total '.* ([0-9]+) passed.*' <$out/rust.log) + $(total '.*PASS ([0-9]+).*' <<<"$r_line")))
failed=$((failed + $(total '.* ([0-9]+) failed;.*' <$out/rust.log) + $(total '.*FAIL ([0-9]+).*' <<<"$r_line")))
skipped=$(($(total '.* ([0-9]+) ignored.*' <$out/rust.log) + $(total '.*SKIP ([0-9]+).*' <<<"$r_line")))
echo "$passed passed, $failed failed, $skipped skipped"
[ $failed = 0 ]
