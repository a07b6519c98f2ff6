//! Measures the CPU time to compile expressions in a user's crate, and writes it in docs/benchmarks.md.

use fusemat_benches::{Probe, machine, write_section};
use std::fmt::Write;
use std::io;

const SIGNATURE: &str = "(d: &mut MatrixXd, a: &MatrixXd, b: &MatrixXd, c: &MatrixXd, e: &MatrixXd, s: f64)";

/// Expression `k` of a family in which no two have the same arithmetic, so none shares machine code.
/// Each has four operands, and from three to five operators.
fn expression(k: usize) -> String {
    let mut text = String::from(["a", "(s * a)", "(-a)", "(a / s)"][k % 4]);
    let mut digits = k / 4;
    for (n, name) in ["b", "c", "e"].into_iter().enumerate() {
        let operand = match (k + n) % 5 {
            0 => format!("{name}.transpose()"),
            1 if n == 1 => format!("{name} * s"),
            _ => name.to_string(),
        };
        text = match digits % 3 {
            0 => format!("({text} + {operand})"),
            1 => format!("({text} - {operand})"),
            _ => format!("{text}.cwise_product({operand})"),
        };
        digits /= 3;
    }
    text
}

/// A sum of two products and a plain term, of which no two have the same tree.
fn with_products(k: usize) -> String {
    let first = ["a * b", "s * a.transpose() * b", "a * b * c", "a.lower() * b", "(a + b) * c"][k % 5];
    format!("{first} {}", ["+ e - b * c", "- s * e + c * b.transpose()", "- e + a * a", "+ e / s - c * a * s"][k / 5])
}

fn functions(bodies: impl Iterator<Item = String>) -> String {
    let header = "#![allow(unused)]\nuse fusemat::prelude::*;\n".to_string();
    bodies
        .enumerate()
        .fold(header, |text, (k, body)| text + &format!("#[inline(never)]\npub fn f{k}{SIGNATURE} {{ {body}; }}\n"))
}

fn long_sum(terms: usize) -> String {
    let sum = ["a", "b", "c", "e"].into_iter().cycle().take(terms).collect::<Vec<_>>().join(" + ");
    functions([format!("d.assign({sum})")].into_iter())
}

fn main() -> io::Result<()> {
    let cases = [
        ("100 distinct assignments", functions((0..100).map(|k| format!("d.assign({})", expression(k))))),
        (
            "20 distinct sums over expressions",
            functions((0..20).map(|k| format!("d[0] = {}.sum()", expression(5 * k + 1)))),
        ),
        ("20 distinct sums of products", functions((0..20).map(|k| format!("d.assign({})", with_products(k))))),
        ("one 40-term sum", long_sum(40)),
        ("one 80-term sum", long_sum(80)),
    ];
    let filter = std::env::args().nth(1);
    let mut table = String::from("| program | optimized | debug |\n|---|--:|--:|\n");
    for (title, source) in cases.iter().filter(|(title, _)| title.contains(filter.as_deref().unwrap_or(""))) {
        write!(table, "| {title} |").expect("strings take any text");
        for args in [&["--release"][..], &[]] {
            let probe = Probe::new(args)?;
            let times = [probe.build(source, args)?, probe.build(source, args)?, probe.build(source, args)?];
            write!(table, " {:.1} s |", times.into_iter().fold(f64::INFINITY, f64::min))
                .expect("strings take any text");
        }
        table.push('\n');
    }
    print!("{table}");
    if filter.is_some() { Ok(()) } else { write_section("compile-time", &format!("{}.\n\n{table}", machine())) }
}
