//! Solves a sparse system: shows its pattern, picks a solver, and prints the fill, the time and the residual.
//!
//! `cargo run --release --example solve [FILE]`

use fusemat::io::{self, Element, FileErrorKind};
use fusemat::prelude::*;
use fusemat::sparse::{
    ConjugateGradient, FactorOptions, IncompleteCholesky, Multigrid, Preconditioner, Progress, SparseLblt, SparseLlt,
    SparseLu, SparseQr,
};
use std::error::Error;
use std::ops::ControlFlow;
use std::process::ExitCode;
use std::time::Instant;

/// From so many unknowns on, multigrid is tried before a definite system is factored.
const MIN_MULTIGRID: usize = 20_000;
/// If it needs more iterations than this, the matrix does not suit it.
const MAX_MULTIGRID_ITERATIONS: usize = 60;
/// With more entries than this in its factor, a definite system is solved by iteration.
const MOST_FILL: usize = 200_000_000;

/// The Laplacian of a cube of points.
fn grid(side: usize) -> Result<CscMatrix<f64>, SparseError> {
    let n = side.pow(3);
    let mut entries: Vec<_> = (0..n).map(|k| (k, k, 6.0)).collect();
    for stride in [1, side, side * side] {
        for k in (0..n).filter(|k| k / stride % side > 0) {
            entries.extend([(k, k - stride, -1.0), (k - stride, k, -1.0)]);
        }
    }
    CscMatrix::from_triplets(n, n, entries)
}

fn timed<X>(step: &str, work: impl FnOnce() -> X) -> X {
    let start = Instant::now();
    print!("  {step:<12}");
    _ = std::io::Write::flush(&mut std::io::stdout());
    let result = work();
    println!("{:>10.1} ms", start.elapsed().as_secs_f64() * 1e3);
    result
}

fn factor_and_solve<T: ComplexField>(
    factors: &mut impl SparseFactorization<T>,
    a: &CscMatrix<T>,
    b: &VectorX<T>,
) -> Result<VectorX<T>, SparseError> {
    timed("factors", || factors.refactor(a))?;
    let x = timed("solve", || factors.solve(b));
    println!(
        "  fill        {:>10} entries, {:.1} times the matrix",
        factors.nnz(),
        factors.nnz() as f64 / a.nnz().max(1) as f64
    );
    Ok(x)
}

fn by_iteration<T: ComplexField>(
    (a, b): (&CscMatrix<T>, &VectorX<T>),
    preconditioner: impl Preconditioner<T>,
    max_iterations: usize,
) -> Result<VectorX<T>, Box<dyn Error>> {
    let solver = ConjugateGradient::new().max_iterations(max_iterations).preconditioner(preconditioner);
    let (start, mut next) = (Instant::now(), 1.0);
    let show = |Progress { iteration, residual, .. }| {
        if residual < next {
            println!("  iteration {iteration:>5}: {residual:.1e} after {:.1?}", start.elapsed());
            next = residual / 10.0;
        }
        ControlFlow::Continue(())
    };
    Ok(solver.solve_monitored(a, b, VectorX::zeros(b.len()), show)?.x)
}

fn by_multigrid<T: ComplexField>(a: &CscMatrix<T>, b: &VectorX<T>) -> Result<VectorX<T>, Box<dyn Error>> {
    println!("Large and self-adjoint, with a positive diagonal: conjugate gradients with multigrid");
    let multigrid = timed("set-up", || Multigrid::new(a))?;
    println!("  levels      {:?}", multigrid.level_sizes());
    by_iteration((a, b), multigrid, MAX_MULTIGRID_ITERATIONS)
}

fn by_cholesky<T: ComplexField>(a: &CscMatrix<T>, b: &VectorX<T>) -> Result<VectorX<T>, Box<dyn Error>> {
    println!("Self-adjoint, with a positive diagonal: Cholesky");
    match timed("analysis", || SparseLlt::analyze(a, &FactorOptions::new())) {
        Ok(mut llt) if llt.nnz() <= MOST_FILL => Ok(factor_and_solve(&mut llt, a, b)?),
        Ok(_) | Err(SparseError::OutOfMemory { .. }) => {
            println!("The factor would be too large: conjugate gradients with incomplete Cholesky");
            by_iteration((a, b), timed("incomplete", || IncompleteCholesky::new(a))?, 10 * b.len())
        }
        Err(error) => Err(error.into()),
    }
}

fn by_lblt<T: ComplexField>(a: &CscMatrix<T>, b: &VectorX<T>) -> Result<VectorX<T>, Box<dyn Error>> {
    println!("Self-adjoint or symmetric: LBLᵀ");
    Ok(factor_and_solve(&mut timed("analysis", || SparseLblt::analyze(a, &FactorOptions::new()))?, a, b)?)
}

fn by_lu<T: ComplexField>(a: &CscMatrix<T>, b: &VectorX<T>) -> Result<VectorX<T>, Box<dyn Error>> {
    println!("Square: LU");
    Ok(factor_and_solve(&mut timed("analysis", || SparseLu::analyze(a, &FactorOptions::new()))?, a, b)?)
}

/// Tries the solvers from the fastest to the most general.
fn solve<T: ComplexField>(a: &CscMatrix<T>, b: &VectorX<T>) -> Result<VectorX<T>, Box<dyn Error>> {
    let is_self_adjoint = *a == a.adjoint();
    let may_be_definite = is_self_adjoint && a.diagonal().iter().all(|x| x.real().to_f64() > 0.0);
    let solvers: [(bool, fn(&_, &_) -> _); 4] = [
        (may_be_definite && b.len() >= MIN_MULTIGRID, by_multigrid),
        (may_be_definite, by_cholesky),
        (is_self_adjoint || *a == a.transpose(), by_lblt),
        (a.is_square(), by_lu),
    ];
    for (_, solver) in solvers.into_iter().filter(|pair| pair.0) {
        match solver(a, b) {
            Ok(x) => return Ok(x),
            Err(error) => println!("  but {error}"),
        }
    }
    println!("Any shape and rank: QR");
    let mut qr = timed("analysis", || SparseQr::analyze(a, &FactorOptions::new()))?;
    let x = factor_and_solve(&mut qr, a, b)?;
    println!("  rank        {:>10}", qr.rank());
    Ok(x)
}

fn report<T: ComplexField + Element>(a: &CscMatrix<T>) -> Result<(), Box<dyn Error>> {
    println!("{}\n", a.spy());
    let b = (a * VectorX::<T>::ones(a.ncols())).eval();
    let x = solve(a, &b)?;
    let residual = (&b - a * &x).norm().to_f64() / b.norm().to_f64().max(f64::MIN_POSITIVE);
    println!("  residual    {residual:>10.1e} of the right-hand side, which is the sum of the columns");
    Ok(())
}

fn run() -> Result<(), Box<dyn Error>> {
    let Some(path) = std::env::args_os().nth(1) else { return report(&grid(30)?) };
    match io::load_sparse(&path) {
        Err(error) if error.kind() == FileErrorKind::Mismatch => report::<Complex<f64>>(&io::load_sparse(&path)?),
        outcome => report::<f64>(&outcome?),
    }
}

fn main() -> ExitCode {
    run().inspect_err(|error| eprintln!("{error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
