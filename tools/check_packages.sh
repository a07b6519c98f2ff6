#!/usr/bin/env bash
# Packages every crate. Then a crate outside the checkout solves a system, once from those packages, and once from a git
# URL, which has the last commit.
set -euo pipefail
cd "$(dirname "$0")/.."
checkout=$PWD
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$checkout/target}
outside=$(mktemp -d)
trap 'rm -rf "$outside"' EXIT

# With --verify, Cargo also builds each package by itself.
verify=$([ "${1:-}" = --verify ] || echo --no-verify)
rm -rf "$CARGO_TARGET_DIR/package"
cargo package --quiet --workspace --allow-dirty $verify

solve_with() {
    mkdir -p "$outside/user/src"
    printf '[package]\nname = "user"\nedition = "2024"\n[dependencies]\n%s\n' "$1" >"$outside/user/Cargo.toml"
    cat >"$outside/user/src/main.rs" <<'END'
use fusemat::prelude::*;
fn main() -> Result<(), FactorError> {
    let a: MatrixXd = dmatrix![4.0, 1.0; 2.0, 3.0];
    println!("{:.6?}", a.solve(&a * dvector![1.0, 2.0])?.as_slice());
    Ok(())
}
END
    (cd "$outside/user" && cargo run --quiet) | grep -Fx '[1.000000, 2.000000]'
    rm -r "$outside/user"
}

from_packages=$'fusemat = "*"\n[patch.crates-io]'
for package in "$CARGO_TARGET_DIR"/package/*.crate; do
    tar -xzf "$package" -C "$outside"
    folder=$(basename "$package" .crate)
    [ -s "$outside/$folder/LICENSE-MIT" ] && [ -s "$outside/$folder/README.md" ] || exit 1
    from_packages+=$'\n'"${folder%-*} = { path = \"../$folder\" }"
done
solve_with "$from_packages"
solve_with "fusemat = { git = \"file://$checkout\", rev = \"$(git rev-parse HEAD)\" }"
