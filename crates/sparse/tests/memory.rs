//! Whatever returns a `Result` gives an error, and does not abort, when memory runs out at any point.

use fusemat::prelude::*;
use fusemat::sparse::*;
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

/// Requests up to this size are always granted, so that an error can be boxed. They count all the same.
const TINY: usize = 512;

thread_local! {
    /// The bytes that this thread may still take.
    static LEFT: Cell<isize> = const { Cell::new(isize::MAX / 2) };
}

struct Limited;

// SAFETY: it forwards to the system allocator, or returns null.
unsafe impl GlobalAlloc for Limited {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if layout.size() > TINY && layout.size() as isize > LEFT.get() && !std::thread::panicking() {
            return std::ptr::null_mut();
        }
        LEFT.set(LEFT.get() - layout.size() as isize);
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        LEFT.set(LEFT.get() + layout.size() as isize);
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(pointer, layout) }
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let more = size as isize - layout.size() as isize;
        if size > TINY && more > LEFT.get().max(0) && !std::thread::panicking() {
            return std::ptr::null_mut();
        }
        LEFT.set(LEFT.get() - more);
        // SAFETY: the caller's promise.
        unsafe { System.realloc(pointer, layout, size) }
    }
}

#[global_allocator]
static ALLOCATOR: Limited = Limited;

/// Runs `work` in ever more memory. It is refused at first, and then succeeds.
#[track_caller]
fn sweep<X>(work: impl Fn() -> Result<X, SparseError>) {
    // The kernels keep their buffer.
    assert_eq!(work().err(), None);
    let growth = if cfg!(debug_assertions) { 1.2 } else { 1.02 };
    for step in 0.. {
        let before = LEFT.replace((1000.0 * f64::powi(growth, step)) as isize);
        let error = work().err();
        LEFT.set(before);
        match error {
            None => return assert!(step > 0),
            Some(error) => assert!(matches!(error, SparseError::OutOfMemory { .. }), "{error}"),
        }
    }
}

/// Only a fault of the input counts, so that a few iterations are enough.
fn input<X>(outcome: Result<X, IterationError<X>>) -> Result<(), SparseError> {
    if let Some(StopCause::Input(error)) = outcome.err().map(|error| error.cause()) { Err(error) } else { Ok(()) }
}

/// Positive definite matrices: a diagonal, a grid and a band.
fn matrices() -> [CscMatrix<f64>; 3] {
    let of = |n: usize, offsets: &[usize]| {
        let links = offsets.iter().flat_map(|&d| (d..n).flat_map(move |k| [(k, k - d, -1.0), (k - d, k, -1.0)]));
        CscMatrix::from_triplets(n, n, links.chain((0..n).map(|k| (k, k, 50.0)))).unwrap()
    };
    [of(1500, &[]), of(1156, &[1, 34]), of(1100, &[1, 2, 3, 4, 5, 6, 7, 8])]
}

#[test]
fn building() {
    for a in matrices() {
        let (n, open, dense) = (a.nrows(), a.clone().uncompress(), a.left_cols(3).to_dense());
        sweep(|| CsrMatrix::<f64>::try_zeros(n, n));
        sweep(|| CsrMatrix::<f64>::from_triplets(n, n, a.triplets().chain(a.triplets())));
        sweep(|| SparseVector::<f64>::from_entries(1 << 30, (0..n).rev().map(|k| (k / 2, 1.0))));
        sweep(|| CscMatrix::<f64>::try_from_dense(&dense));
        sweep(|| open.compress());
        sweep(|| a.try_eval());
        sweep(|| (&a * a.transpose() + &a).try_eval());
        sweep(|| CsrMatrix::<f64>::try_from_expression((&a * &a * &a).top_rows(n / 2)));
        sweep(|| a.lower().solve_sparse(a.left_cols(3)));
        sweep(|| a.lower().try_solve(&dense));
        sweep(|| (dense.col(0).cwise_abs().as_sparse_diagonal() * &a).try_eval());
        sweep(|| CsrMatrix::<f64>::from_blocks([[Some(&a), None], [Some(&a), Some(&a)]]));
        sweep(|| CscMatrix::<f64>::hstack((0..n).map(|j| a.col(j))));
    }
    let refused = CscMatrix::<f64, usize>::try_zeros(1, isize::MAX as usize);
    assert!(matches!(refused, Err(SparseError::OutOfMemory { .. })));
}

#[test]
fn orderings() {
    use OrderingMethod::*;
    for a in matrices() {
        for method in [Automatic, Natural, ColumnMinimumDegree, NestedDissection, ReverseCuthillMcKee] {
            sweep(|| a.ordering(method));
            sweep(|| a.column_ordering(method));
        }
        sweep(|| a.equilibration());
    }
}

#[test]
fn factorizations() {
    for a in matrices() {
        let (b, identity) = (VectorXd::ones(a.nrows()), CscMatrix::<f64>::identity(a.nrows(), 20));
        let tall = a.left_cols(a.ncols() - 9).filter_map(|i, _, x| Some(x * 1e9_f64.powi(i as i32 % 3))).eval();
        for method in [CholeskyMethod::Simplicial, CholeskyMethod::Supernodal] {
            sweep(|| a.upper().ldlt_with(&FactorOptions::new().cholesky_method(method)));
        }
        sweep(|| a.llt()?.refactor(&a));
        sweep(|| a.solve(&b));
        sweep(|| a.least_squares(&b));
        sweep(|| tall.least_squares(&b));
        let lu = a.lu().unwrap();
        sweep(|| lu.solve_sparse(&identity));
    }
}

#[test]
fn iterations() {
    for a in matrices() {
        let (b, bounds) = (VectorXd::random_seeded(a.nrows(), 1), CsrMatrix::<f64>::identity(a.nrows(), a.nrows()));
        sweep(|| IncompleteCholesky::with_fill(&a, 20, 1e-3));
        sweep(|| IncompleteLut::new(&a));
        macro_rules! each {
            ($($solver:expr),*) => {$(sweep(|| input($solver.max_iterations(8).solve(&a, &b)));)*};
        }
        each!(ConjugateGradient::new(), LeastSquaresConjugateGradient::new(), Minres::new(), BiCgStab::new());
        each!(Gmres::new(), Dgmres::new().restart(3), Idrs::new().smoothing(true));
        sweep(|| input(ConstrainedConjugateGradient::new().max_iterations(8).minimize(&a, &b, &bounds, &b)));
        sweep(|| input(Lanczos::new().basis(9).max_iterations(20).largest(&a, 2)));
        let started = Lanczos::new().basis(9).max_iterations(20).start(&b);
        sweep(|| input(started.smallest(&a, 1)));
        sweep(|| input(Lanczos::new().basis(9).max_iterations(20).nearest(&a, 0.0, 2)));
    }
}

#[test]
fn partial_spectra() {
    let [_, a, _] = matrices();
    let b = CscMatrix::<f64>::identity(a.nrows(), a.nrows());
    let (lanczos, arnoldi) = (Lanczos::new().basis(9).max_iterations(9), Arnoldi::new().basis(9).max_iterations(9));
    sweep(|| input(lanczos.largest_generalized(&a, &b, 2)));
    sweep(|| input(lanczos.nearest_generalized(&a, &b, 0.0, 2)));
    sweep(|| input(arnoldi.tolerance(0.1).largest_real(&a, 3)));
    sweep(|| input(arnoldi.nearest(&a, 0.0, 2)));
    sweep(|| input(Lobpcg::new().max_iterations(2).smallest_generalized(&a, &b, 2)));
    sweep(|| input(TruncatedSvd::new().tolerance(0.1).basis(9).max_iterations(9).largest(&a, 3)));
}
