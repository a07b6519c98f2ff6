//! The rows of sparse solvers. Factors are compared by the product of the matrix with a solution.

use crate::contender::{Contender, stepper};
use crate::eigen;
use crate::table::{Entries, Table, summary};
use crate::triplets::{GRIDS, Triplets};
use faer::linalg::solvers::Solve;
use fusemat::prelude::*;
use fusemat::sparse::{BiCgStab, ConjugateGradient, FactorOptions, IterationError, OrderingMethod, SparseLlt};
use std::path::Path;

/// The largest square matrices of the collection in `FUSEMAT_DATA`, and whether each is positive definite.
const FILES: [(&str, bool); 5] =
    [("bcsstk16", true), ("bayer10", false), ("bcsstk18", true), ("bcsstk13", true), ("sherman5", false)];

fn factoring<F: 'static>(
    t: &Triplets,
    factor: impl Fn() -> F + 'static,
    solve: impl Fn(&F, MatrixXd) -> MatrixXd + 'static,
) -> Box<dyn Contender> {
    let (a, x) = (t.to_csc(), MatrixXd::random_seeded(t.n, 1, 1));
    let step = move |factors: &mut Option<F>| {
        *factors = None;
        *factors = Some(factor());
    };
    stepper(None, step, move |factors| (&a * solve(factors.as_ref().unwrap(), (&a * &x).eval())).eval())
}

fn by_faer(factors: &impl Solve<f64>, b: MatrixXd) -> MatrixXd {
    let x = factors.solve(faer::Mat::from_fn(b.nrows(), 1, |i, _| b[(i, 0)]));
    MatrixXd::from_fn(b.nrows(), 1, |i, _| x[(i, 0)])
}

/// The libraries in `absent` would take more than ten seconds.
fn direct(table: &mut Table, (name, t): (&str, &Triplets), key: &str, absent: &[&str]) -> Option<f64> {
    let entries = || {
        let (a, other, x) = (t.to_csc(), t.to_faer(), MatrixXd::random_seeded(t.n, 1, 1));
        let [ours, faer] = match key {
            "llt" => [
                factoring(t, move || a.llt().unwrap(), |f, b| f.solve(b)),
                factoring(t, move || other.sp_cholesky(faer::Side::Lower).unwrap(), by_faer),
            ],
            _ => [
                factoring(t, move || a.lu().unwrap(), |f, b| f.solve(b)),
                factoring(t, move || other.sp_lu().unwrap(), by_faer),
            ],
        };
        let mut entries: Entries = vec![("fusemat", ours), ("faer", faer)];
        entries.extend(eigen::sparse("Eigen", key, t, &x));
        entries.extend(eigen::sparse("SuiteSparse", &format!("suitesparse {key}"), t, &x).into_iter().take(1));
        entries.retain(|entry| !absent.contains(&entry.0));
        entries
    };
    let title = format!("{}, {name}", if key == "llt" { "Cholesky" } else { "LU" });
    table.race_entries(&title, 1e-9, entries).map(|outcome| outcome.ratio)
}

/// The diagonal is a little larger, so that these iterations bring both libraries near the solution.
fn iterative(table: &mut Table, grid: &str, t: &Triplets) {
    let t = Triplets::collect(t.n, t.iter().map(|(i, j, value)| (i, j, if i == j { value + 0.05 } else { value })));
    for (title, key) in [("100 iterations of CG", "cg"), ("50 iterations of BiCGSTAB", "bicgstab")] {
        table.race_entries(&format!("{title}, {grid}"), 1e-2, || {
            let (a, b) = (t.to_csc().to_csr(), MatrixXd::random_seeded(t.n, 1, 1));
            let eigen = eigen::sparse("Eigen", key, &t, &b);
            let step = move |x: &mut MatrixXd| {
                let outcome = match key {
                    "cg" => ConjugateGradient::new().tolerance(0.0).max_iterations(100).solve(&a, &b),
                    _ => BiCgStab::new().tolerance(0.0).max_iterations(50).solve(&a, &b),
                };
                x.assign(outcome.unwrap_or_else(IterationError::into_best).x);
            };
            [("fusemat", stepper(MatrixXd::zeros(0, 0), step, MatrixXd::clone))].into_iter().chain(eigen).collect()
        });
    }
}

pub fn race(table: &mut Table) -> String {
    let grids = GRIDS.map(|(name, side, dimensions)| (name, Triplets::laplacian(side, dimensions)));
    let folder = std::env::var_os("FUSEMAT_DATA").expect("FUSEMAT_DATA names the folder of matrices");
    let mut ratios = Vec::new();
    for (name, t) in &grids {
        ratios.extend(direct(table, (name, t), "llt", if *name == "3-D" { &["Eigen"] } else { &[] }));
        ratios.extend(direct(table, (name, t), "lu", if *name == "3-D" { &["Eigen", "faer"] } else { &[] }));
    }
    for (name, is_definite) in FILES {
        let a: CscMatrix<f64> =
            fusemat::io::load_sparse(Path::new(&folder).join(format!("sparse/{name}.mtx"))).unwrap();
        let t = Triplets::collect(a.nrows(), a.triplets());
        for key in &["llt", "lu"][usize::from(!is_definite)..] {
            ratios.extend(direct(table, (name, &t), key, &[]));
        }
    }
    grids.iter().for_each(|(name, t)| iterative(table, name, t));
    let mut fill = String::from("| entries of `L` | minimum degree | nested dissection |\n|---|--:|--:|\n");
    for (name, t) in &grids {
        let count = |method| SparseLlt::analyze(t.to_csc(), &FactorOptions::new().ordering(method)).unwrap().nnz();
        let [degree, dissection] = [OrderingMethod::MinimumDegree, OrderingMethod::NestedDissection].map(count);
        fill += &format!("| {name} | {degree} | {dissection} |\n");
    }
    format!("{}\nOf the factorizations: {}\n{fill}", table.text, summary(&ratios).replacen("The", "the", 1))
}
