//! Tells a pivot that is only rounding error from one that is merely small.
//!
//! Rounding seldom leaves a singular matrix an exact zero, and a bound relative to the largest coefficient would refuse
//! matrices that are only badly scaled. So a pivot is compared with an estimate of its own error.

use crate::vocabulary::*;

/// The pivot that has cancelled the most, if it cannot be told from zero. `largest` is the size of the matrix, and `D`
/// holds its rows.
pub fn negligible_pivot<T: ComplexField, D: Dim>(lu: MatrixRef<'_, T>, largest: T::Real) -> Option<usize> {
    let size = |x: T| x.real().abs() + x.imag().abs();
    let suspect = T::Real::epsilon().sqrt();
    let (mut worst, mut least) = (None, suspect);
    for k in (1..lu.nrows()).filter(|&k| size(lu[(k, k)]) < suspect * largest) {
        let left = size(lu[(k, k)]) / (0..k).map(|j| size(lu[(k, j)] * lu[(j, k)])).fold(T::Real::zero(), larger);
        if left < least {
            (worst, least) = (Some(k), left);
        }
    }
    worst.filter(|&k| lu[(k, k)].abs() <= last_pivot_error::<T, D>(lu.top_left_corner(k + 1, k + 1).view()))
}

/// A change `E` in the matrix changes the last pivot by `yᵀ E x`, where `Lᵀ y` is the last unit vector and `U x` is
/// that times the pivot. Each product `l u` puts an independent error of about `ε |l u|` in `E`.
#[cold]
fn last_pivot_error<T: ComplexField, D: Dim>(lu: MatrixRef<'_, T>) -> T::Real {
    /// The standard deviations of the error that a pivot must exceed, for small sizes.
    const MARGIN: f64 = 2.0;
    let k = lu.nrows() - 1;
    let mut x = Vector::<T, AtMost<D>>::from_fn_shaped((k + 1, 1), |i, _| if i < k { -lu[(i, k)] } else { T::one() });
    let mut y = Vector::<T, AtMost<D>>::from_fn_shaped((k + 1, 1), |i, _| if i < k { -lu[(k, i)] } else { T::one() });
    lu.top_left_corner(k, k).upper().solve_in_place(&mut x.head_mut(k));
    lu.top_left_corner(k, k).transpose().unit_upper().solve_in_place(&mut y.head_mut(k));
    let error = (0..k).fold(T::Real::zero(), |error, j| {
        let in_column = y[j].abs().hypot(lu.col(j).tail(k - j).cwise_product(y.tail(k - j)).norm());
        let in_row = lu.transpose().col(j).tail(k + 1 - j).cwise_product(x.tail(k + 1 - j)).norm();
        error.hypot(in_column * (in_row * T::Real::epsilon()))
    });
    // The partial sums of a long elimination are rounded too, and grow as the root of its length.
    let error =
        error * T::Real::from_f64(MARGIN) * (T::Real::one() + T::Real::from_usize(k).sqrt() / T::Real::from_usize(8));
    if error.is_finite() { error } else { T::Real::zero() }
}
