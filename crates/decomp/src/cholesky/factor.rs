//! Cholesky's algorithm, by halves. Each function overwrites the lower triangle with `L`, or fails with the index of the
//! first pivot that is not positive.
//!
//! F. Gustavson, "Recursion leads to automatic variable blocking for dense linear-algebra algorithms", IBM J. Res.
//! Dev. 41(6), 1997.

use crate::vocabulary::*;

/// The largest matrix that scalar code does sooner than kernels.
pub const LEAF: usize = 8;

pub fn by_halves<T: ComplexField>(mut a: MatrixMut<'_, T>, may_allocate: bool) -> Result<(), usize> {
    let half = match a.nrows() {
        LEAF => return by_coefficients::<T, Const<LEAF>>(view_as(a)),
        ..LEAF => return by_coefficients(a),
        // Products this thin pack nothing.
        _ if !may_allocate => LEAF,
        n => (n / 2).next_multiple_of(LEAF),
    };
    let (mut a11, _, mut a21, mut a22) = a.split_at_mut(half, half);
    by_halves(a11.view_mut(), may_allocate)?;
    a11.lower().adjoint().solve_on_the_right_in_place(&mut a21);
    a22.lower_mut().sub_assign(&a21 * a21.adjoint());
    by_halves(a22, may_allocate).map_err(|index| half + index)
}

#[inline(always)]
pub fn by_coefficients<T: ComplexField, D: Dim>(mut a: MatrixMut<'_, T, D, D>) -> Result<(), usize> {
    let n = a.nrows();
    for j in 0..n {
        let pivot = (0..j).fold(a[(j, j)].real(), |rest, k| rest - a[(j, k)].abs2());
        if pivot.partial_cmp(&T::Real::zero()) != Some(core::cmp::Ordering::Greater) {
            return Err(j);
        }
        // The root of any positive number has a reciprocal.
        let root = pivot.sqrt();
        let reciprocal = T::Real::one() / root;
        a[(j, j)] = T::from_real(root);
        for i in j + 1..n {
            a[(i, j)] = (0..j).fold(a[(i, j)], |rest, k| rest - a[(i, k)] * a[(j, k)].conj()).scale(reciprocal);
        }
    }
    Ok(())
}
