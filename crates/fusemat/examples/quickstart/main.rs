//! Standardizes the columns of a table with one fused loop, and reports some statistics and their correlations.
//!
//! ```text
//! cargo run --release --example quickstart               # a built-in table
//! cargo run --release --example quickstart -- FILE       # a table of your own
//! ```

mod table;

use fusemat::prelude::*;
use std::hint::black_box;
use std::io::Write;
use std::process::ExitCode;
use std::time::{Duration, Instant};

/// `println!`, but quiet if the reader has gone, as in `quickstart | head`.
macro_rules! say {
    ($($argument:tt)*) => {
        _ = writeln!(std::io::stdout(), $($argument)*)
    };
}

/// The most columns that are reported.
const SHOWN: usize = 20;

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let table = match arguments.as_slice() {
        [] => Ok(table::built_in()),
        [path] if path != "--help" && path != "-h" => table::read(path.as_ref()),
        _ => Err("give one file of numbers, or no argument for a built-in table".to_string()),
    };
    match table.and_then(|table| report(&table)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(message) => {
            eprintln!("quickstart: {message}");
            ExitCode::FAILURE
        }
    }
}

fn report(table: &table::Table) -> Result<(), String> {
    let x = table.values.array();
    let n = x.nrows() as f64;

    // Each statistic is one pass over the table, with no temporary matrix. Clamping keeps the mean of a
    // constant column exact.
    let (low, high) = (x.colwise().min_coeff().eval(), x.colwise().max_coeff().eval());
    let mean = x.colwise().mean().max(&low).min(&high).eval();
    let deviation = ((x.rowwise() - &mean) / (n - 1.0).sqrt()).colwise().norm().eval();
    if !deviation.all_finite() {
        return Err("the values of a column lie too far apart to be subtracted".to_string());
    }
    // A constant column has no spread to divide by, so its scores are 0.
    let spread = deviation.gt(0.0).select(&deviation, 1.0).eval();

    // This is only a description: nothing is computed until it is assigned.
    let scores = (x.rowwise() - &mean).rowwise() / &spread;
    let mut z = ArrayXXd::zeros(x.nrows(), x.ncols());
    z.assign(scores);

    let skewness = z.cube().colwise().mean();
    let statistics = stack![mean; deviation; low; high; skewness];
    let (row, col) = z.abs().argmax();

    say!("{}: {} rows, {} columns\n", table.title, x.nrows(), x.ncols());
    print_statistics(&table.names, &statistics);
    say!("\nStandardized, z = (x - mean) / deviation; the first rows:\n{:.3}", z.top_rows(x.nrows().min(5)));
    say!("\n{} of {} scores lie beyond 2 deviations.", z.abs().gt(2.0).count(), z.len());
    say!("The farthest is {:.3}, in row {} of {}.", z[(row, col)], row + 1, table.names[col]);

    // A product too is only a description. The plan shows that the transpose and the scale cost nothing.
    let shown = z.matrix().left_cols(x.ncols().min(SHOWN));
    let correlation = shown.transpose() * shown / (n - 1.0);
    say!("\nCorrelations, zᵀ z / (n - 1), of the first {} columns:\n{correlation:.3}", shown.ncols());
    say!("\nPlan for the correlations:\n{}", correlation.explain());

    // A longer formula: the normal density of each score.
    let peak = 1.0 / std::f64::consts::TAU.sqrt();
    say!("Plan for z:\n{}", scores.explain());
    say!(
        "Plan for its density, exp(-z² / 2) / √(2π), straight from x:\n{}",
        ((-0.5 * scores.square()).exp() * peak).explain()
    );

    say!("\n{:<10}{:>13}{:>26}{:>26}", "time", "fused", "step by step, in buffers", "with new temporaries");
    let [mut t, mut u] = [z.clone(), z.clone()];
    let fused = time(|| black_box(&mut z).assign(black_box(scores)));
    let in_buffers = time(|| {
        t.assign(x.rowwise() - &mean);
        black_box(&mut z).assign(t.rowwise() / &spread);
    });
    let with_temporaries = time(|| ((x.rowwise() - &mean).eval().rowwise() / &spread).eval());
    print_times("z", fused, [in_buffers, with_temporaries]);

    let fused = time(|| black_box(&mut z).assign((-0.5 * black_box(scores).square()).exp() * peak));
    let in_buffers = time(|| {
        t.assign(x.rowwise() - &mean);
        u.assign(t.rowwise() / &spread);
        t.assign(u.square());
        u.assign(-0.5 * &t);
        t.assign(u.exp());
        black_box(&mut z).assign(&t * peak);
    });
    let with_temporaries = time(|| {
        let t = (x.rowwise() - &mean).eval();
        let u = (t.rowwise() / &spread).eval().square().eval();
        (&(-0.5 * &u).eval().exp().eval() * peak).eval()
    });
    print_times("density", fused, [in_buffers, with_temporaries]);
    say!("New temporaries also pay the allocator, and the system for fresh pages.");
    Ok(())
}

fn print_statistics(names: &[String], statistics: &MatrixXd) {
    let width = names.iter().map(|name| name.chars().count()).fold(6, usize::max);
    let titles = ["mean", "deviation", "minimum", "maximum", "skewness"];
    say!("{:<width$}{}", "column", titles.map(|title| format!("{title:>14}")).concat());
    for (name, values) in names.iter().zip(statistics.col_iter()).take(SHOWN) {
        let spell = |x: f64| {
            if x == 0.0 || (1e-3..1e8).contains(&x.abs()) { format!("{x:>14.4}") } else { format!("{x:>14.4e}") }
        };
        say!("{name:<width$}{}", values.iter().map(spell).collect::<String>());
    }
    if names.len() > SHOWN {
        say!("and {} more", names.len() - SHOWN);
    }
}

/// The seconds for one call, from the quickest of several batches.
fn time<U>(mut work: impl FnMut() -> U) -> f64 {
    let mut batch = |calls: u32| {
        let start = Instant::now();
        (0..calls).for_each(|_| drop(black_box(work())));
        start.elapsed()
    };
    let calls = (0..30).map(|power| 1 << power).find(|&calls| batch(calls) > Duration::from_millis(2)).unwrap_or(1);
    (0..15).map(|_| batch(calls).as_secs_f64() / f64::from(calls)).fold(f64::INFINITY, f64::min)
}

fn print_times(formula: &str, fused: f64, others: [f64; 2]) {
    let others = others.map(|other| format!("{:>26}", format!("{:.2} µs ({:.1}x)", other * 1e6, other / fused)));
    say!("{formula:<10}{:>10.2} µs{}", fused * 1e6, others.concat());
}
