#!/usr/bin/env bash
# Checks with cargo-semver-checks that the public API still has all that the first release had. It installs that tool
# under the target folder, unless it is on the PATH.
set -euo pipefail
cd "$(dirname "$0")/.."
release=7f65a5a version=0.51.0
work=${CARGO_TARGET_DIR:-$PWD/target}/compatibility
export PATH=$PATH:$work/bin CARGO_INCREMENTAL=0 CARGO_PROFILE_DEV_DEBUG=0

if ! git cat-file -e "$release^{commit}" 2>/dev/null; then
    echo "SKIPPED: this checkout lacks commit $release, the first release; \`git fetch --unshallow\` may bring it" >&2
    exit 0
fi

# Optimizing it takes far longer than it saves.
if ! command -v cargo-semver-checks >/dev/null; then
    cargo install --quiet --locked --debug --config 'profile.dev.package."*".opt-level=0' \
        --root "$work" --target-dir "$work/build" "cargo-semver-checks@$version"
    rm -r "$work/build"
fi

sources=$(mktemp -d)
trap 'rm -rf "$sources"' EXIT

# Unpacks a version's sources, and has rustdoc describe its crates as JSON, which is behind an unstable flag. Left to
# itself, the tool would build the dependencies anew for each crate. The files get the present time, or Cargo would take
# the other version's crates for theirs.
describe() {
    mkdir "$sources/$1"
    tar -xm -C "$sources/$1"
    RUSTC_BOOTSTRAP=1 RUSTDOCFLAGS="-Zunstable-options --output-format=json --document-hidden-items --cap-lints=allow" \
        cargo doc --quiet --manifest-path "$sources/$1/Cargo.toml" --target-dir "$work/target" \
        --workspace --lib --all-features --no-deps --document-private-items
    rm -rf "${work:?}/$1"
    mv "$work/target/doc" "$work/$1"
}
git archive "$release" | describe old
tar -c Cargo.toml Cargo.lock README.md crates docs | describe new

# It does not follow re-exports into other crates, so each is checked by itself.
status=0
for description in "$work"/old/*.json; do
    basename "$description" .json
    cargo semver-checks --release-type minor --baseline-rustdoc "$description" \
        --current-rustdoc "$work/new/$(basename "$description")" || status=1
done

features() { sed -n '/^\[features\]/,/^$/s/ = .*//p' "$1/crates/fusemat/Cargo.toml" | sort; }
if comm -23 <(features "$sources/old") <(features .) | grep .; then
    echo "error: those features are gone" >&2
    status=1
fi
exit "$status"
