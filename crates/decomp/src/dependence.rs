//! Tells when a column of a triangular factor is, to within rounding, a combination of the earlier ones.
//!
//! Each column has an error relative to its own norm. If column `k` is `Σ xⱼ cⱼ` plus its pivot, those errors reach the
//! pivot with the weights `xⱼ`, which are large if the earlier columns are nearly dependent themselves.

use crate::vocabulary::*;

/// The column of the upper triangle that has cancelled the most, if its pivot is no more than `tolerance` times the
/// error that a unit of rounding gives it. Only `suspects` are looked at, and `D` holds the columns.
pub fn dependent_column<T: ComplexField, D: Dim>(
    r: MatrixRef<'_, T>,
    suspects: impl Iterator<Item = usize>,
    tolerance: T::Real,
) -> Option<usize> {
    let norm = |j: usize| smaller(r.col(j).head(j + 1).norm(), T::Real::max_finite());
    let share = |k: usize| if r[(k, k)].is_zero() { T::Real::zero() } else { r[(k, k)].abs() / norm(k) };
    let shares = suspects.map(|k| (k, share(k)));
    let (k, least) = shares.reduce(|worst, next| if worst.1 > tolerance && next.1 < worst.1 { next } else { worst })?;
    if least <= tolerance || least > tolerance.sqrt() {
        return (least <= tolerance).then_some(k);
    }
    let mut x = Vector::<T, AtMost<D>>::from_fn_shaped((k, 1), |i, _| r[(i, k)]);
    r.top_left_corner(k, k).upper().solve_in_place(&mut x.head_mut(k));
    let error = (0..k).fold(norm(k), |error, j| error.hypot(x[j].abs() * norm(j)));
    (error.is_finite() && r[(k, k)].abs() <= tolerance * error).then_some(k)
}
