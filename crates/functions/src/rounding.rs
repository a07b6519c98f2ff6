//! The rounding errors of a Schur form, and which eigenvalues they can explain.
//!
//! Rounding moves an eigenvalue by as much as `ε^(1/k)` in a Jordan block of size `k`. So the test is never whether an
//! eigenvalue equals `x`, but whether `x` is in the pseudospectrum: whether `T - x I` is singular to working precision.

use crate::norms::{estimated_norm, one_norm};
use crate::support::{add_to_diagonal, real};
use fusemat_core_expr::{Complex, Dyn, MatrixRef, Number, RealField, VectorMut};
use fusemat_decomp::internal::larger;

/// `2 √n ε ‖A‖`, the backward error of the Schur form of a matrix of this order and norm.
pub fn rounding_bound<X: RealField>(n: usize, norm: X) -> X {
    X::from_usize(4 * n).sqrt() * X::epsilon() * norm
}

/// An estimate of `1 / ‖(T - x I)⁻¹‖₁`, the distance of `T` from a matrix with the eigenvalue `x`, in units of its
/// rounding bound.
pub fn distance<X: RealField>(t: MatrixRef<'_, Complex<X>>, x: Complex<X>) -> X {
    let n = t.nrows();
    let largest = larger(t.lp_norm(X::infinity()), Number::abs(x));
    if n == 0 || largest.is_zero() {
        return if n == 0 { X::infinity() } else { X::zero() };
    }
    let mut t = t.unscale(largest).eval();
    let unit = rounding_bound(n, one_norm(&t));
    add_to_diagonal(&mut t, -Number::unscale(x, largest));
    let solve = |b: &mut VectorMut<'_, Complex<X>>, is_adjoint| match is_adjoint {
        true => t.upper().adjoint().solve_in_place(b),
        false => t.upper().solve_in_place(b),
    };
    X::one() / (estimated_norm::<_, Dyn>(n, &solve) * unit)
}

/// Whether rounding may have moved the eigenvalue `z` of a triangle from `x`. A point between them is tried too, since
/// another eigenvalue may lie at `x`.
pub fn may_come_from<X: RealField>(t: MatrixRef<'_, Complex<X>>, z: Complex<X>, x: Complex<X>) -> bool {
    let is_singular = |fraction: f64| distance(t, x + (z - x).scale(real(fraction))) <= real(4.0);
    Number::abs(z - x) <= Number::abs(x) * real(0.25) && is_singular(0.0) && is_singular(0.618)
}
