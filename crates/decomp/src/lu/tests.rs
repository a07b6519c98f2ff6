use super::factor::{LEAF_BYTES, LEAF_COLS};
use crate::testing::{Field, assert_factors, assert_near, product, random, real_and_complex};
use crate::{Decompose, FactorError, Factorization};
use fusemat_core_expr::MatrixX;

real_and_complex!(recursive, equilibrated);

fn recursive<T: Field>() {
    for leaf in [1, 3] {
        let _forced = (LEAF_COLS.force(leaf), LEAF_BYTES.force(0));
        for n in [2, 7, 13] {
            let mut a = random::<T>(n, n, n);
            assert_factors(&a.lu().unwrap(), &a);
            a.col_mut(n - 1).set_zero();
            assert_eq!(a.lu().unwrap_err(), FactorError::Singular { index: n - 1 });
        }
    }
}

/// A band whose rows have widely different scales takes the matching and Sinkhorn's iteration.
fn equilibrated<T: Field>() {
    let _forced = (LEAF_COLS.force(2), LEAF_BYTES.force(0));
    let n = 19;
    let full = random::<T>(n, n, 1);
    let band = MatrixX::from_fn(n, n, |i, j| if i.abs_diff(j) <= 2 { full[(i, j)] } else { T::zero() });
    let scaled =
        |a: &MatrixX<T>| MatrixX::from_fn(n, a.ncols(), |i, j| a[(i, j)].scale((1_u64 << (i * 7 % 60)) as f64));
    let b = random::<T>(n, 2, 2);
    for x in [scaled(&band).lu().unwrap().solve(scaled(&b)), scaled(&band).solve(scaled(&b)).unwrap()] {
        assert_near(&product(&band, &x), &b, band.norm() * x.norm());
    }
}
