//! Updates and downdates of rank one in a Cholesky factor, by Givens rotations.
//!
//! P. Gill, G. Golub, W. Murray and M. Saunders, "Methods for modifying matrix factorizations", Math. Comp. 28, 1974.

use super::rounding::CholeskyFactor;
use crate::error::FactorError;
use crate::rounding::Elimination;
use crate::scaling::{check_finite, larger};
use fusemat_core_expr::internal::Part;
use fusemat_core_expr::{ComplexField, JacobiRotation, MatrixMut, Number, RealField, VectorMut};
use num_traits::One;

/// `[x, y] ← [x, y] J` for two columns.
fn rotate<T: ComplexField>(mut x: VectorMut<'_, T>, mut y: VectorMut<'_, T>, rotation: JacobiRotation<T>) {
    let c = rotation.c().real();
    let s = rotation.s();
    for (x, y) in x.iter_mut().zip(y.iter_mut()) {
        (*x, *y) = (x.scale(c) - s * *y, y.scale(c) + s.conj() * *x);
    }
}

/// `L Lᴴ += V Vᴴ`. Rotating each column of `V` into those of `L` keeps `[L, V] [L, V]ᴴ`, and leaves `V` zero.
pub fn add<T: ComplexField>(mut l: MatrixMut<'_, T>, mut v: MatrixMut<'_, T>) -> Result<(), FactorError> {
    let n = l.nrows();
    // Each row of `[L, V]` keeps its norm, which bounds the result.
    let largest = larger(check_finite(l.view(), Part::Lower(0))?, check_finite(v.view(), Part::Whole)?);
    if !(largest * T::Real::from_usize(2 * (n + v.ncols())).sqrt()).is_finite() {
        return Err(FactorError::Overflow);
    }
    for mut v in v.col_iter_mut() {
        for k in 0..n {
            let (rotation, diagonal) = JacobiRotation::givens(l[(k, k)], v[k].conj());
            l[(k, k)] = diagonal;
            rotate(l.col_mut(k).tail_mut(n - k - 1).view_mut(), v.tail_mut(n - k - 1).view_mut(), rotation);
        }
    }
    Ok(())
}

/// `L Lᴴ -= v vᴴ`, unless the result is not positive definite. `p` starts as `v`.
///
/// With `L p = v` and `ρ² = 1 - ‖p‖²`, the rotations that take `[p; ρ]` to the last unit vector take `[L, 0]` to
/// `[L', v]`.
pub fn subtract<T: ComplexField>(
    mut l: MatrixMut<'_, T>,
    mut p: VectorMut<'_, T>,
    workspace: &mut [T],
) -> Result<(), FactorError> {
    let n = l.nrows();
    let mut rho_squared = T::Real::one();
    l.lower().solve_in_place(&mut p);
    for index in 0..n {
        rho_squared -= p[index].abs2();
        // What is left has a rounding error of ε, so less than that is no proof of a positive sign.
        if rho_squared <= T::Real::epsilon() || rho_squared.is_nan() {
            return Err(FactorError::NotPositiveDefinite { index });
        }
    }
    // A change E in the matrix changes ρ² by xᴴ E x, where Lᴴ x = p. Only a matrix that is nearly singular itself could
    // owe a large ρ² to that.
    if rho_squared < T::Real::from_f64(1.0 / 16.0) {
        VectorMut::from(&mut *workspace).assign(&p);
        l.lower().adjoint().solve_in_place(&mut VectorMut::from(&mut *workspace));
        // The solve for `p` has errors like those of the factorization.
        if rho_squared <= CholeskyFactor(l.view()).error(workspace, workspace) * T::Real::from_usize(2) {
            return Err(FactorError::NotPositiveDefinite { index: n - 1 });
        }
    }
    let mut extra_column = VectorMut::from(workspace);
    let mut rho = T::from_real(rho_squared.sqrt());
    extra_column.set_zero();
    for k in (0..n).rev() {
        let rotation;
        (rotation, rho) = JacobiRotation::givens(rho, p[k]);
        rotate(extra_column.tail_mut(n - k).view_mut(), l.col_mut(k).tail_mut(n - k).view_mut(), rotation);
    }
    Ok(())
}
