//! Graded matrices, and norms so large that rounding could swamp the result.

use crate::matrices::*;
use fusemat::prelude::*;

suites!(graded_roots_and_logarithms, markov_chains);

/// `X = D H D` for a dominant `H` has its spectrum in the right half plane, and its square fixes it entry by entry.
fn graded_roots_and_logarithms<T: Float>(case: Case) {
    let (n, span) = (case.steps().clamp(2, 8), if epsilon::<T>() > 1e-10 { 6.0 } else { 20.0 });
    let d = VectorXd::from_fn(n, |i, _| {
        (span * (2.0 * ((i + case.seed as usize) % n) as f64 / (n - 1) as f64 - 1.0)).exp2()
    });
    let h = random::<T>(n, n, case.seed) + MatrixX::<T>::identity(n, n) * T::from_usize(3 * n);
    // The root of a graded matrix has entries of the size of the smaller of their row and column.
    let x = MatrixX::from_fn(n, n, |i, j| h[(i, j)].scale(real::<T>(d[i].min(d[j]))));
    let a = (&x * &x).eval();
    let tolerance = epsilon::<T>().sqrt();
    for root in [a.matrix_sqrt().unwrap(), a.matrix_pow(real::<T>(0.5)).unwrap()] {
        assert!(
            (0..n).all(|k| (root[(k, k)] - x[(k, k)]).abs().to_f64() < tolerance * d[k] * n as f64),
            "{root:?}\n{x:?}"
        );
    }
    let trace = a.matrix_log().unwrap().trace().real().to_f64();
    assert!((trace - 2.0 * x.signed_log_determinant().unwrap().1.to_f64()).abs() < tolerance * n as f64);
}

#[test]
fn small_eigenvalues_beside_huge_ones_keep_their_digits() -> Result<(), FunctionError> {
    // The values are mpmath's.
    let log = matrix![1e9, 3.0; 1.0, 1e-8].matrix_log()?;
    assert!(log.is_approx(matrix![20.72326583694641, 1.1850186457e-7; 3.9500621525e-8, -18.7773556878911], 1e-13));
    let root = matrix![4.0, 1.0, 5.0; 1.0, 1e18, 1.0; 0.0, 1.0, 9.0].matrix_sqrt()?;
    assert!(root.slice([0, 2], [0, 2]).is_approx(matrix![2.0, 1.0; 0.0, 3.0], 1e-14), "{root}");
    let semidefinite = matrix![1e18, 0.0, 0.0; 0.0, 2.0, 2.0; 0.0, 2.0, 2.0].matrix_sqrt()?;
    assert!(semidefinite.bottom_right_corner(2, 2).is_approx(Matrix2d::ones(), 1e-14), "{semidefinite}");
    Ok(())
}

/// At any time that is long, each row is the stationary distribution, or there is an error.
fn markov_chains<T: Float>(case: Case) {
    let n = case.steps().clamp(2, 6);
    let mut rates = random::<f64>(n, n, case.seed).map(|x| (3.0 + 2.0 * x).round()).eval();
    (0..n).for_each(|k| rates[(k, k)] -= rates.row(k).sum());
    let (stationary, step) = ((&rates * 64.0).matrix_exp().unwrap(), MatrixXd::identity(n, n) + &rates / 32.0);
    for time in (6..100).step_by(3).map(|bits| 2_f64.powi(bits)) {
        let a = (&rates * time).map(T::from_f64).eval();
        let by_powers = step.map(T::from_f64).matrix_pow(real::<T>(32.0 * time));
        for got in [a.matrix_exp(), a.matrix_function(|z, _| ComplexField::exp(z)), by_powers] {
            match got {
                Ok(p) => assert!(one_norm(p - stationary.map(T::from_f64)) < 0.01 * n as f64, "at {time:e}"),
                Err(_) => assert!(time * epsilon::<T>() > 1e-6, "at {time:e}"),
            }
        }
    }
}

#[test]
fn a_huge_norm_is_refused_only_if_it_swamps_the_result() -> Result<(), FunctionError> {
    assert_eq!(matrix![0.0, -1e17; 1e17, 0.0].matrix_exp(), Err(FunctionError::IllConditioned));
    assert_eq!(matrix![1e17, 1e17; 1e17, 2e17].matrix_cos(), Err(FunctionError::IllConditioned));
    assert_eq!((matrix![-3.0, 1.0; 1.0, -2.0] * 1e30).matrix_exp()?, Matrix2d::zeros());
    assert!((matrix![-1e30, 1.0; 1.0, -1.0].matrix_exp()?[(1, 1)] - (-1_f64).exp()).abs() < 1e-15);
    assert_eq!(matrix![0.0, 1.0; 1.0, 0.0].matrix_pow(2_f64.powi(80))?, Matrix2d::identity());
    assert_eq!(matrix![0.75, 0.25; 0.25, 0.75].matrix_pow(2_f64.powi(80))?, Matrix2d::constant(0.5));
    assert!(matrix![0.3, 0.7; 0.0, 1.0].matrix_pow(1e30)?.is_approx(matrix![0.0, 1.0; 0.0, 1.0], 1e-15));
    Ok(())
}
