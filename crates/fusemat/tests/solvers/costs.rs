//! Memory, stack and threads.

use crate::matrices::*;
use crate::support::{allocations, on_threads, peak_and_kept_bytes};
use fusemat::prelude::*;
use fusemat::sparse::*;

#[test]
fn peak_memory_is_at_most_twice_the_factors() {
    let (n, border) = (1500, 60);
    let links = (0..n).flat_map(|k| (0..border).map(move |hub| (k, hub, 0.001)));
    let links = CscMatrix::<f64>::from_triplets(n, n, links).unwrap();
    let bordered = (&links + links.transpose() + CscMatrix::<f64>::identity(n, n) * 9.0).eval();
    on_threads(1, || {
        // The kernels keep their buffer.
        _ = (MatrixXd::ones(400, 400) * MatrixXd::ones(400, 400)).eval();
        let (solid, flat) = (grid(16, 3, 0.0), grid(50, 2, 0.0));
        let measured = [
            peak_and_kept_bytes(|| solid.llt().unwrap()),
            peak_and_kept_bytes(|| solid.lu().unwrap()),
            peak_and_kept_bytes(|| flat.llt().unwrap()),
            peak_and_kept_bytes(|| flat.lu().unwrap()),
            peak_and_kept_bytes(|| flat.qr().unwrap()),
            // Each column leaves an update of the whole border, and those must not pile up.
            peak_and_kept_bytes(|| bordered.lu().unwrap()),
        ];
        assert!(measured.iter().all(|(peak, kept)| *peak <= 2 * kept), "{measured:?}");
    });
}

#[test]
fn a_long_chain_needs_no_deep_stack() {
    let work = || {
        let a = grid(30_000, 1, 0.0) + CscMatrix::<f64>::identity(30_000, 30_000);
        let b = MatrixXd::ones(30_000, 1);
        for options in [METHODS[1], METHODS[4]].map(|method| FactorOptions::new().ordering(method)) {
            let llt = a.llt_with(&options.clone().cholesky_method(CholeskyMethod::Supernodal)).unwrap();
            for x in [llt.solve(&b), a.lu_with(&options).unwrap().solve(&b), a.qr_with(&options).unwrap().solve(&b)] {
                assert!(backward_error(&a, &x, &b) < 1e-15);
            }
        }
        // Every row has to give way to the next.
        let cycle = CscMatrix::<f64>::from_triplets(
            30_000,
            30_000,
            (0..30_000).flat_map(|k| [(k, k, f64::from(k > 0)), ((k + 1) % 30_000, k, 1.0)]),
        );
        assert_eq!(cycle.unwrap().lu().unwrap().log_abs_determinant(), 0.0);
    };
    std::thread::Builder::new().stack_size(512 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
#[cfg_attr(debug_assertions, ignore = "slow unless it is optimized")]
fn threads_change_no_bit() {
    let (a, flat, b) = (grid(17, 3, 0.0), grid(60, 2, 0.2), VectorXd::random_seeded(17 * 17 * 17, 1));
    let options = FactorOptions::new().ordering(OrderingMethod::NestedDissection);
    let solve =
        || [a.llt_with(&options).unwrap().solve(&b), a.lu().unwrap().solve(&b), flat.qr().unwrap().solve(b.head(3600))];
    SimdLevel::for_each(|_| assert!(on_threads(1, solve) == on_threads(5, solve)));
}

#[test]
fn an_iteration_allocates_nothing() {
    let (a, b) = (grid(30, 2, 0.0), VectorXd::random_seeded(900, 1));
    let (cholesky, lu) =
        (IncompleteCholesky::with_fill(&a, 0, 1e-3).unwrap(), IncompleteLut::with_fill(&a, 0.1, 1.0).unwrap());
    let (c, f) = (CsrMatrix::<f64>::identity(900, 900), VectorXd::zeros(900));
    let counts = |most: usize| {
        macro_rules! count {
            ($($solver:expr),*) => {
                [$(allocations(|| $solver.tolerance(0.0).max_iterations(most).solve(&a, &b).unwrap_err())),*]
            };
        }
        let constrained = allocations(|| {
            ConstrainedConjugateGradient::new().max_iterations(most).minimize(&a, &b, &c, &f).unwrap_err()
        });
        let counts = count![
            ConjugateGradient::new(),
            ConjugateGradient::new().preconditioner(&cholesky),
            LeastSquaresConjugateGradient::new(),
            Minres::new(),
            BiCgStab::new().preconditioner(&lu),
            Gmres::new().restart(5),
            Dgmres::new().restart(5).max_deflated(2),
            Idrs::new().smoothing(true)
        ];
        (counts, constrained)
    };
    on_threads(1, || {
        counts(7);
        assert_eq!(counts(7), counts(24));
    });
}

/// Each share of the work that is offered to other threads takes scratch of its own, which shows in the allocations.
#[test]
fn a_users_scalar_stays_on_the_calling_thread() {
    fn counts<T: RealField>(threads: usize) -> [usize; 3] {
        let (a, options) = (grid(48, 2, 0.0).map(T::from_f64).eval(), FactorOptions::new().ordering(METHODS[2]));
        let options = options.cholesky_method(CholeskyMethod::Supernodal);
        on_threads(threads, || {
            let factors = || {
                [
                    allocations(|| a.llt_with(&options).unwrap()),
                    allocations(|| a.lu_with(&options).unwrap()),
                    allocations(|| a.qr_with(&options).unwrap()),
                ]
            };
            // The kernels keep their buffer.
            factors();
            factors()
        })
    }
    assert_eq!(counts::<fusemat::Foreign<f64>>(1), counts::<fusemat::Foreign<f64>>(4));
    assert_ne!(counts::<f64>(1), counts::<f64>(4));
}
