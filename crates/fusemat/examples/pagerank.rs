//! Ranks the nodes of a graph by PageRank. An entry at `(i, j)` is a link from node `i` to node `j`, and its absolute
//! value is the weight of that link. Nodes count from 1, as in the file.
//!
//! `cargo run --release --example pagerank [FILE.mtx]`

use fusemat::io::{self, FileFormat, ReadOptions};
use fusemat::prelude::*;
use std::error::Error;
use std::process::ExitCode;

/// The chance that a surfer follows a link, and does not jump to a random node.
const DAMPING: f64 = 0.85;
/// Each step shrinks the error by `DAMPING` at least, so this is far more than rounding allows.
const MAX_STEPS: usize = 500;

/// Node 2 has no links of its own.
const SMALL_WEB: &str = "%%MatrixMarket matrix coordinate pattern general
6 6 10
1 2\n1 3\n3 1\n3 2\n3 5\n4 5\n4 6\n5 4\n5 6\n6 4
";

/// The ranks, which sum to 1, and the steps that they took.
fn pagerank(links: &CscMatrix<f64>) -> Option<(VectorXd, usize)> {
    let n = links.nrows();
    let totals = Some(links.row_sums()).filter(VectorXd::all_finite)?;
    let shares = totals.map(|total| if total > 0.0 { DAMPING / total } else { 0.0 }).eval();
    // Column `j` says where the rank of node `j` goes. By rows, its products use threads.
    let flow = (shares.as_sparse_diagonal() * links).transpose().to_csr();
    let (mut ranks, mut next) = (VectorXd::constant(n, 1.0 / n as f64), VectorXd::zeros(n));
    for step in 1..=MAX_STEPS {
        next.assign(&flow * &ranks);
        // What took no link, by a jump or from a dangling node, is spread evenly.
        let lost = 1.0 - next.sum();
        next.array_mut().add_assign(lost / n as f64);
        std::mem::swap(&mut ranks, &mut next);
        if (&ranks - &next).lp_norm(1.0) < 1e-12 {
            return Some((ranks, step));
        }
    }
    None
}

fn run() -> Result<(), Box<dyn Error>> {
    // Complex numbers hold the values of any file.
    let entries: CscMatrix<Complex<f64>> = match std::env::args_os().nth(1) {
        Some(path) => io::load_sparse(path)?,
        None => io::read_sparse(SMALL_WEB.as_bytes(), FileFormat::MatrixMarket, &ReadOptions::new())?,
    };
    let links = entries.cwise_abs().pruned(0.0).eval();
    if !links.is_square() || links.nrows() == 0 {
        return Err(format!("a graph needs a square matrix with a row or more, not {:?}", links.shape()).into());
    }
    let (ranks, steps) = pagerank(&links).ok_or("the weights are not finite, or are out of range")?;
    let dangling = links.row_sums().cwise_equal(0.0).count();
    println!("{} nodes, {} links, {dangling} dangling; {steps} steps", links.nrows(), links.nnz());
    for node in (-&ranks).argsort().into_iter().take(10) {
        println!("node {:<7} rank {:.8}", node + 1, ranks[node]);
    }
    Ok(())
}

fn main() -> ExitCode {
    run().inspect_err(|error| eprintln!("{error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
