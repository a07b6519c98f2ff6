//! Measures what depending on fusemat costs a small program, and writes it in docs/benchmarks.md.

use fusemat_benches::{children_cpu_seconds, machine, user_manifest, write_section};
use std::path::Path;
use std::process::Command;
use std::{fs, io};

/// What the README advises.
const PROFILE: &str = "[profile.dev.package.\"*\"]\nopt-level = 3\ndebug = false\n";

/// A product and an LU solve. It prints the least time of the product, in seconds.
const PROGRAM: &str = r#"use fusemat::prelude::*;
fn main() -> Result<(), FactorError> {
    let (a, b) = (MatrixXd::random_seeded(500, 500, 1), MatrixXd::random_seeded(500, 500, SEED));
    let (mut c, mut least) = (MatrixXd::zeros(500, 500), f64::INFINITY);
    for _ in 0..50 {
        let start = std::time::Instant::now();
        c.assign(&a * &b);
        least = least.min(start.elapsed().as_secs_f64());
    }
    let x = a.lu()?.solve(&c);
    assert!((x[(0, 0)] - b[(0, 0)]).abs() < 1e-9);
    println!("{least}");
    Ok(())
}
"#;

/// The same with nalgebra, to show how fast the machine is just then.
const PEER_PROGRAM: &str = r#"use nalgebra::DMatrix;
fn main() {
    let scattered = |seed: usize| DMatrix::from_fn(500, 500, |i, j| (((500 * i + j + seed).pow(2)) as f64).sin());
    let (a, b) = (scattered(1), scattered(SEED));
    let (mut c, mut least) = (DMatrix::zeros(500, 500), f64::INFINITY);
    for _ in 0..50 {
        let start = std::time::Instant::now();
        a.mul_to(&b, &mut c);
        least = least.min(start.elapsed().as_secs_f64());
    }
    let x = a.lu().solve(&c).unwrap();
    assert!((x[(0, 0)] - b[(0, 0)]).abs() < 1e-9);
    println!("{least}");
}
"#;
const PEER_MANIFEST: &str =
    "[package]\nname = \"user\"\nedition = \"2024\"\n[workspace]\n[dependencies]\nnalgebra = \"0.35\"\n";

/// Builds a program on one core, and runs it. Returns the CPU seconds of the build, and what the program printed.
fn build_and_run(folder: &Path, program: &str, profile: &str, seed: u64) -> io::Result<(f64, f64)> {
    fs::write(folder.join("src/main.rs"), program.replace("SEED", &seed.to_string()))?;
    let cargo = |command: &str| {
        let mut cargo = Command::new("cargo");
        cargo.args([command, "--quiet", "--jobs=1", "--profile", profile]).current_dir(folder);
        let output = cargo.env_remove("CARGO_TARGET_DIR").env("RAYON_NUM_THREADS", "1").output()?;
        let [out, errors] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        if output.status.success() { Ok(out) } else { Err(io::Error::other(errors)) }
    };
    let before = children_cpu_seconds()?;
    cargo("build")?;
    let seconds = children_cpu_seconds()? - before;
    Ok((seconds, cargo("run")?.trim().parse().map_err(io::Error::other)?))
}

fn main() -> io::Result<()> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("target/user");
    let mut table = String::from("| profile | dependency | clean build | after an edit | 500x500 product |\n");
    table += "|---|---|--:|--:|--:|\n";
    let without_defaults = r#", default-features = false, features = ["std"]"#;
    for (profile, dependency, manifest, program) in [
        ("release", "fusemat", user_manifest("user", ""), PROGRAM),
        ("release", "nalgebra 0.35", PEER_MANIFEST.into(), PEER_PROGRAM),
        ("release", "fusemat with `std` alone", user_manifest("user", without_defaults), PROGRAM),
        ("dev", "fusemat", user_manifest("user", ""), PROGRAM),
    ] {
        // It is absent the first time.
        _ = fs::remove_dir_all(&folder);
        fs::create_dir_all(folder.join("src"))?;
        fs::write(folder.join("Cargo.toml"), manifest + PROFILE)?;
        let (clean, first) = build_and_run(&folder, program, profile, 2)?;
        let (edited, second) = build_and_run(&folder, program, profile, 3)?;
        let product = first.min(second) * 1e3;
        table += &format!("| {profile} | {dependency} | {clean:.0} s | {edited:.1} s | {product:.1} ms |\n");
    }
    print!("{table}");
    write_section("build-cost", &format!("{}.\n\n{table}", machine()))
}
