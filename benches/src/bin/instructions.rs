//! Counts the instructions of fixed-size expressions and of the same arithmetic written by hand, and
//! writes them in docs/benchmarks.md. With `--check`, it writes nothing, and fails if an expression
//! has more instructions or makes a call.

use fusemat_benches::{Probe, machine, write_section};
use std::fmt::Write;
use std::process::ExitCode;
use std::{fs, io};

/// A title, then a function on fusemat's types and one on arrays, each without its name.
const CASES: &[[&str; 3]] = &[
    [
        "`u + v * 2.0`, `Vector3d`, by value",
        "(u: Vector3d, v: Vector3d) -> Vector3d { u + v * 2.0 }",
        "(u: [f64; 3], v: [f64; 3]) -> [f64; 3] { [u[0] + v[0] * 2.0, u[1] + v[1] * 2.0, u[2] + v[2] * 2.0] }",
    ],
    [
        "`2a + b - c∘e`, `Vector4f`",
        "(d: &mut Vector4f, a: &Vector4f, b: &Vector4f, c: &Vector4f, e: &Vector4f) { d.assign(2.0 * a + b - c.cwise_product(e)) }",
        "(d: &mut [f32; 4], a: &[f32; 4], b: &[f32; 4], c: &[f32; 4], e: &[f32; 4]) { for k in 0..4 { d[k] = 2.0 * a[k] + b[k] - c[k] * e[k] } }",
    ],
    [
        "`2a + b - c∘e`, `Matrix3d`",
        "(d: &mut Matrix3d, a: &Matrix3d, b: &Matrix3d, c: &Matrix3d, e: &Matrix3d) { d.assign(2.0 * a + b - c.cwise_product(e)) }",
        "(d: &mut [f64; 9], a: &[f64; 9], b: &[f64; 9], c: &[f64; 9], e: &[f64; 9]) { for k in 0..9 { d[k] = 2.0 * a[k] + b[k] - c[k] * e[k] } }",
    ],
    [
        "`d += s * a`, `Matrix4f`",
        "(d: &mut Matrix4f, s: f32, a: &Matrix4f) { *d += s * a }",
        "(d: &mut [f32; 16], s: f32, a: &[f32; 16]) { for k in 0..16 { d[k] += s * a[k] } }",
    ],
    [
        "`a - b`, `Matrix6d`",
        "(a: &Matrix6d, b: &Matrix6d) -> Matrix6d { (a - b).eval() }",
        "(a: &[f64; 36], b: &[f64; 36]) -> [f64; 36] { let mut d = [0.0; 36]; for k in 0..36 { d[k] = a[k] - b[k] } d }",
    ],
    [
        "`a + bᵀ`, `Matrix4f`",
        "(d: &mut Matrix4f, a: &Matrix4f, b: &Matrix4f) { d.assign(a + b.transpose()) }",
        "(d: &mut [[f32; 4]; 4], a: &[[f32; 4]; 4], b: &[[f32; 4]; 4]) { for j in 0..4 { for i in 0..4 { d[j][i] = a[j][i] + b[i][j] } } }",
    ],
    [
        "`a = a - aᵀ` by `update`, `Matrix3d`",
        "(a: &mut Matrix3d) { a.update(|a| a - a.transpose()) }",
        "(a: &mut [[f64; 3]; 3]) { let b = *a; for j in 0..3 { for i in 0..3 { a[j][i] = b[j][i] - b[i][j] } } }",
    ],
    [
        "a 3x3 block of a `Matrix4d`, negated",
        "(a: &Matrix4d) -> Matrix3d { (-a.fixed_top_left_corner::<3, 3>()).eval() }",
        "(a: &[[f64; 4]; 4]) -> [[f64; 3]; 3] { [0, 1, 2].map(|j| [-a[j][0], -a[j][1], -a[j][2]]) }",
    ],
    [
        "`u.dot(v)`, `Vector3d`",
        "(u: &Vector3d, v: &Vector3d) -> f64 { u.dot(v) }",
        "(u: &[f64; 3], v: &[f64; 3]) -> f64 { u[0] * v[0] + u[1] * v[1] + u[2] * v[2] }",
    ],
    [
        "`(u - v).squared_norm()`, `Vector3f`",
        "(u: &Vector3f, v: &Vector3f) -> f32 { (u - v).squared_norm() }",
        "(u: &[f32; 3], v: &[f32; 3]) -> f32 { let d = [u[0] - v[0], u[1] - v[1], u[2] - v[2]]; d[0] * d[0] + d[1] * d[1] + d[2] * d[2] }",
    ],
    [
        "`a.trace()`, `Matrix4d`",
        "(a: &Matrix4d) -> f64 { a.trace() }",
        "(a: &[f64; 16]) -> f64 { a[0] + a[5] + a[10] + a[15] }",
    ],
    [
        "`a.sum()`, `Matrix6d`, four accumulators",
        "(a: &Matrix6d) -> f64 { a.sum() }",
        "(a: &[f64; 36]) -> f64 { let mut s = [a[0], a[1], a[2], a[3]]; for k in 4..36 { s[k % 4] += a[k] } (s[0] + s[2]) + (s[1] + s[3]) }",
    ],
    [
        "`a.rowwise().sum()`, `Matrix3d`",
        "(a: &Matrix3d) -> Vector3d { a.rowwise().sum().eval() }",
        "(a: &[f64; 9]) -> [f64; 3] { [a[0] + a[3] + a[6], a[1] + a[4] + a[7], a[2] + a[5] + a[8]] }",
    ],
    [
        "`a.colwise() - v`, `Matrix3d`",
        "(a: &Matrix3d, v: &Vector3d) -> Matrix3d { (a.colwise() - v).eval() }",
        "(a: &[[f64; 3]; 3], v: &[f64; 3]) -> [[f64; 3]; 3] { a.map(|c| [c[0] - v[0], c[1] - v[1], c[2] - v[2]]) }",
    ],
    [
        "`Matrix3d::identity() * s`",
        "(s: f64) -> Matrix3d { Matrix3d::identity() * s }",
        "(s: f64) -> [f64; 9] { [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0].map(|x| x * s) }",
    ],
    [
        "`a * v + u`, `Matrix3d`",
        "(a: &Matrix3d, v: &Vector3d, u: &Vector3d) -> Vector3d { (a * v + u).eval() }",
        "(a: &[f64; 9], v: &[f64; 3], u: &[f64; 3]) -> [f64; 3] { [0, 1, 2].map(|i| a[i] * v[0] + a[i + 3] * v[1] + a[i + 6] * v[2] + u[i]) }",
    ],
    [
        "`aᵀ * b`, `Matrix3d`",
        "(a: &Matrix3d, b: &Matrix3d) -> Matrix3d { (a.transpose() * b).eval() }",
        "(a: &[[f64; 3]; 3], b: &[[f64; 3]; 3]) -> [[f64; 3]; 3] { b.map(|b| a.map(|a| a[0] * b[0] + a[1] * b[1] + a[2] * b[2])) }",
    ],
    [
        "`a * b`, `Matrix4f`, by value",
        "(a: Matrix4f, b: Matrix4f) -> Matrix4f { a * b }",
        "(a: [[f32; 4]; 4], b: [[f32; 4]; 4]) -> [[f32; 4]; 4] { let mut d = a; for j in 0..4 { for i in 0..4 { d[j][i] = a[0][i] * b[j][0] + a[1][i] * b[j][1] + a[2][i] * b[j][2] + a[3][i] * b[j][3] } } d }",
    ],
    [
        "`a.lower().solve(v)`, `Matrix3d`",
        "(a: &Matrix3d, v: &Vector3d) -> Vector3d { a.lower().solve(v) }",
        "(a: &[f64; 9], v: &[f64; 3]) -> [f64; 3] { let x = v[0] / a[0]; let y = (v[1] - a[1] * x) / a[4]; [x, y, (v[2] - a[2] * x - a[5] * y) / a[8]] }",
    ],
];

/// The instructions of the function `name` in an assembly listing.
fn instructions<'a>(assembly: &'a str, name: &str) -> Vec<&'a str> {
    let lines = assembly
        .lines()
        .skip_while(|line| *line != format!("{name}:"))
        .take_while(|line| !line.starts_with(".Lfunc_end"));
    lines.filter_map(|line| line.strip_prefix('\t')).filter(|line| !line.starts_with(['.', '#'])).collect()
}

fn is_call(instruction: &str) -> bool {
    match instruction.split_whitespace().collect::<Vec<_>>()[..] {
        ["jmp" | "jmpq" | "b", target, ..] => !target.starts_with(".L"),
        [mnemonic, ..] => mnemonic.starts_with("call") || mnemonic == "bl",
        [] => false,
    }
}

/// The assembly of a crate that has each function, named `f0`, `f1`...
fn compile(functions: impl Iterator<Item = &'static str>) -> io::Result<String> {
    let source: String =
        functions.enumerate().map(|(k, function)| format!("#[unsafe(no_mangle)] pub fn f{k}{function}\n")).collect();
    let probe = Probe::new(&["--release"])?;
    let listing = probe.path().join("listing.s");
    let emit = format!("--emit=asm={}", listing.display());
    probe.build(
        &format!("#![allow(unused)] use fusemat::prelude::*;\n{source}"),
        &["--release", "--", &emit, "-Ccodegen-units=1"],
    )?;
    fs::read_to_string(listing)
}

fn main() -> io::Result<ExitCode> {
    // In one crate, the compiler would merge the functions that come out the same.
    let (by_hand, ours) = (compile(CASES.iter().map(|case| case[2]))?, compile(CASES.iter().map(|case| case[1]))?);
    let (mut table, mut all_good) =
        (String::from("| expression | fusemat | by hand | calls |\n|---|--:|--:|--:|\n"), true);
    for (k, [title, ..]) in CASES.iter().enumerate() {
        let [ours, by_hand] = [&ours, &by_hand].map(|assembly| instructions(assembly, &format!("f{k}")));
        let calls = ours.iter().filter(|instruction| is_call(instruction)).count();
        all_good &= !ours.is_empty() && ours.len() <= by_hand.len() && calls == 0;
        writeln!(table, "| {title} | {} | {} | {calls} |", ours.len(), by_hand.len()).expect("strings take any text");
    }
    print!("{table}");
    if std::env::args().any(|argument| argument == "--check") {
        return Ok(if all_good { ExitCode::SUCCESS } else { ExitCode::FAILURE });
    }
    write_section("instructions", &format!("{}.\n\n{table}", machine())).map(|()| ExitCode::SUCCESS)
}
