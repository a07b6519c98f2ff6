#!/usr/bin/env bash
# Builds for other platforms with the oldest Rust, and runs tests for them. It needs micromamba and Debian's packages
# qemu-user, gcc-aarch64-linux-gnu, gcc-i686-linux-gnu, libc6-dev-arm64-cross, libc6-dev-i386-cross and nodejs.
# usage: tools/check_platforms.sh [host | none | wasm | aarch64 | i686]...      the default is all
# SUITES names the suites that run under QEMU.
set -euo pipefail
cd "$(dirname "$0")/.."
[ $# -gt 0 ] || set -- host none wasm aarch64 i686
suites=${SUITES:-copy gemm math dense decomp eigen sparse solvers functions geometry files}
toolchain=${TOOLCHAIN:-$PWD/target/oldest}
if [ ! -d "$toolchain/lib/rustlib/src" ]; then
    oldest=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
    micromamba create --quiet --yes -p "$toolchain" -c conda-forge \
        {rust,rust-src,rust-std-aarch64-unknown-linux-gnu,rust-std-wasm32-unknown-unknown}"=$oldest"
fi
export PATH=$toolchain/bin:$PATH CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target}/platforms

# conda-forge has no standard library for some targets, and the flag that builds one is unstable.
build_std() { RUSTC_BOOTSTRAP=1 "$@"; }

# usage: emulate CPU QEMU [CARGO FLAG...]
emulate() (
    prefix=CARGO_TARGET_${1^^}_UNKNOWN_LINUX_GNU
    export "${prefix}_LINKER=$1-linux-gnu-gcc" "${prefix}_RUNNER=$2 -L /usr/$1-linux-gnu"
    # Emulation is slow, and an emulated program cannot start a copy of itself.
    export PROPTEST_CASES=${PROPTEST_CASES:-8} CARGO_PROFILE_DEV_OPT_LEVEL=${CARGO_PROFILE_DEV_OPT_LEVEL:-1}
    cargo test --quiet --no-fail-fast "${@:3}" --target "$1-unknown-linux-gnu" -p fusemat-kernels -p fusemat --lib \
        $(printf -- '--test %s ' $suites) -- --skip permissions_are_obeyed
)

for platform; do
    echo "-- $platform"
    case $platform in
    host) cargo check --quiet -p fusemat ;;
    none)
        build_std cargo build --quiet -Zbuild-std=core,alloc --target x86_64-unknown-none -p fusemat \
            --no-default-features --features functions,approx,bytemuck,mint,nalgebra,ndarray,rand,serde
        ;;
    wasm)
        cargo check --quiet --target wasm32-unknown-unknown -p fusemat-core-expr --features js
        cargo build --quiet --target wasm32-unknown-unknown --manifest-path integrations/wasm/Cargo.toml
        node -e 'new WebAssembly.Instance(new WebAssembly.Module(fs.readFileSync(process.argv[1]))).exports.check()' \
            "$CARGO_TARGET_DIR/wasm32-unknown-unknown/debug/fusemat_wasm.wasm"
        ;;
    aarch64) emulate aarch64 qemu-aarch64 ;;
    i686) build_std emulate i686 qemu-i386 -Zbuild-std ;;
    *) echo "error: there is no platform $platform" >&2 && exit 1 ;;
    esac
done
