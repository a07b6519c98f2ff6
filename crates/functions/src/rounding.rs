//! What a Schur form cannot tell apart.
//!
//! Rounding moves an eigenvalue by as much as `ε^(1/k)` in a Jordan block of size `k`. So the question is never whether
//! an eigenvalue equals `x`, but whether `T - x I` is singular to working precision.

use crate::norms::{estimated_norm, one_norm};
use crate::support::{add_to_diagonal, real};
use fusemat_core_expr::{Complex, Dyn, MatrixRef, Number, RealField, VectorMut};
use fusemat_decomp::internal::larger;

/// The size of the errors in the Schur form of a matrix of this size and norm.
pub fn noise<X: RealField>(n: usize, norm: X) -> X {
    X::from_usize(4 * n).sqrt() * X::epsilon() * norm
}

/// An estimate of the distance of a triangle from one with the eigenvalue `x`, in units of its noise.
pub fn distance<X: RealField>(t: MatrixRef<'_, Complex<X>>, x: Complex<X>) -> X {
    let (n, largest) = (t.nrows(), larger(t.lp_norm(X::infinity()), Number::abs(x)));
    if n == 0 || largest.is_zero() {
        return if n == 0 { X::infinity() } else { X::zero() };
    }
    let mut t = t.unscale(largest).eval();
    let unit = noise(n, one_norm(&t));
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
