//! A few eigenvalues and singular values of the published sparse matrices, against the dense solvers.

use crate::spectrum_checks::*;
use fusemat::prelude::*;
use fusemat::sparse::{Arnoldi, Lanczos, Lobpcg, TruncatedSvd};
use std::path::Path;

const COUNT: usize = 6;

/// The dense solvers take too long for more rows.
const MAX_ROWS: usize = 2100;

fn check<T: ComplexField<Real = f64>>(name: &str, a: &CscMatrix<T>) {
    println!("{name}");
    let (n, dense) = (a.nrows(), (a.nrows() <= MAX_ROWS).then(|| a.to_dense()));
    let top = TruncatedSvd::new().largest(a, COUNT).expect(name);
    assert_triplets(a, &top);
    let bound = tolerance::<T>() * top.singular_values[0];
    let agree = |found: Vec<Value>, all: &Option<Vec<Value>>, key: &dyn Fn(Value) -> f64, bound: f64| {
        all.iter().for_each(|all| assert_least(&found, all, COUNT, key, bound));
    };
    let all = dense.as_ref().map(|dense| wide(dense.singular_values().unwrap().as_slice()));
    agree(wide(top.singular_values.as_slice()), &all, &|x| -x.re, bound);
    if n != a.ncols() {
        return;
    }

    let is_self_adjoint = *a == a.adjoint();
    // On graded matrices, the general solver is much faster than the self-adjoint one.
    let all = dense.as_ref().map(|dense| wide(dense.eigenvalues().unwrap().as_slice()));
    // Other eigenvalues are wrong by their condition times the residual.
    let bound = if is_self_adjoint { bound } else { 100.0 * bound };
    let outer = Arnoldi::new().largest_magnitude(a, COUNT).expect(name);
    assert_general_pairs(a, &outer, 0.0);
    agree(wide(outer.eigenvalues.as_slice()), &all, &|x| -x.norm(), bound);
    for shift in [Value::ZERO, outer.eigenvalues[0] * 0.4] {
        let inner = Arnoldi::new().nearest(a, shift, COUNT).expect(name);
        assert_general_pairs(a, &inner, shift.norm());
        agree(wide(inner.eigenvalues.as_slice()), &all, &|x| (x - shift).norm(), bound);
    }
    if !is_self_adjoint {
        return;
    }

    let pairs = Lobpcg::new().largest(a, COUNT).expect(name);
    assert_pencil_pairs(a, &CscMatrix::identity(n, n), &pairs);
    agree(wide(pairs.eigenvalues.as_slice()), &all, &|x| -x.re, bound);
    let b = CscMatrix::<T>::from_diagonal(VectorX::<T>::from_fn(n, |k, _| T::from_usize(1 + k % 3)));
    let quotient = |dense: MatrixX<T>| MatrixX::from_fn(n, n, |i, j| dense[(i, j)].unscale((1 + i % 3) as f64));
    let all = dense.map(|dense| wide(quotient(dense).eigenvalues().unwrap().as_slice()));
    let lowest = Lanczos::new().nearest_generalized(a, &b, 0.0, COUNT).expect(name);
    assert_pencil_pairs(a, &b, &lowest);
    agree(wide(lowest.eigenvalues.as_slice()), &all, &|x| x.norm(), bound);
    let highest = Lanczos::new().largest_generalized(a, &b, COUNT).expect(name);
    assert_pencil_pairs(a, &b, &highest);
    agree(wide(highest.eigenvalues.as_slice()), &all, &|x| -x.re, bound);
}

#[test]
#[ignore = "needs the folder that FUSEMAT_DATA names"]
fn a_few_values_agree_with_the_dense_solvers() {
    let folder = Path::new(&std::env::var_os("FUSEMAT_DATA").unwrap()).join("sparse");
    let problems = fusemat::io::market_folder(folder).unwrap();
    assert!(problems.len() > 20);
    // One failure does not hide the others.
    let failed = problems.iter().filter(|problem| {
        let run = || match fusemat::io::load_sparse(&problem.matrix) {
            Ok(a) => check::<f64>(&problem.name, &a),
            Err(_) => check::<Complex<f64>>(&problem.name, &fusemat::io::load_sparse(&problem.matrix).unwrap()),
        };
        std::panic::catch_unwind(run).is_err()
    });
    assert_eq!(failed.map(|problem| &problem.name[..]).collect::<Vec<_>>(), [""; 0]);
}
