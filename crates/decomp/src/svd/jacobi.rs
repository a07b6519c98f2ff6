//! The two-sided Jacobi method (Kogbetliantz) on a triangle, which it keeps triangular: only neighbours are rotated,
//! and they change places, so that every pair meets once in a sweep. After QR with full pivoting, the values have small
//! relative errors if the matrix is well conditioned but for the scales of its rows and columns.
//!
//! V. Hari and K. Veselić, "On Jacobi methods for singular value decompositions", SIAM J. Sci. Stat. Comput. 8(5),
//! 1987.
//! J. Matejaš and V. Hari, "On high relative accuracy of the Kogbetliantz method", Linear Algebra Appl. 464, 2015.

use super::qr_iteration::Vectors;
use super::two_by_two::{TriangleSvd, triangle_svd};
use crate::error::FactorError;
use crate::givens::Givens;
use crate::scaling::larger;
use fusemat_core_expr::{ComplexField, JacobiRotation, MatrixMut, Number, RealField};
use num_traits::{One, Zero};

/// Convergence is quadratic, and takes about ten.
const MAX_SWEEPS: usize = 100;

/// Diagonalizes an upper triangle whose diagonal is real, and leaves the values, in no order, in `d`.
pub fn diagonalize<T: ComplexField>(
    mut r: MatrixMut<'_, T>,
    d: &mut [T::Real],
    vectors: &mut Vectors<'_, T>,
) -> Result<(), FactorError> {
    let n = d.len();
    (0..n).for_each(|k| d[k] = r[(k, k)].real());
    for sweep in 0.. {
        let mut places = (0..n).flat_map(|j| (0..j).map(move |i| (i, j)));
        match places.find(|&(i, j)| !is_negligible(r[(i, j)], d[i], d[j])) {
            None => break,
            Some((_, index)) if sweep == MAX_SWEEPS => return Err(FactorError::NoConvergence { index }),
            Some(_) => (0..n)
                .flat_map(|step| (step % 2..n - 1).step_by(2))
                .for_each(|k| rotate_and_swap(&mut r, d, k, vectors)),
        }
    }
    vectors.fix_signs(d);
    Ok(())
}

fn is_negligible<T: ComplexField>(x: T, first: T::Real, second: T::Real) -> bool {
    let size = larger(x.real().abs(), x.imag().abs());
    size <= T::Real::epsilon() * first.abs().sqrt() * second.abs().sqrt() || size < T::Real::min_positive()
}

fn rotate_and_swap<T: ComplexField>(
    r: &mut MatrixMut<'_, T>,
    d: &mut [T::Real],
    k: usize,
    vectors: &mut Vectors<'_, T>,
) {
    let n = d.len();
    let coupling = core::mem::replace(&mut r[(k, k + 1)], T::zero());
    let identity = Givens { c: T::Real::one(), s: T::Real::zero() };
    let (TriangleSvd { left, right, values }, phase) = match is_negligible(coupling, d[k], d[k + 1]) {
        true => (TriangleSvd { left: identity, right: identity, values: [d[k], d[k + 1]] }, T::one()),
        false => (triangle_svd(d[k], coupling.abs(), d[k + 1]), coupling.sign()),
    };
    (d[k], d[k + 1]) = (values[1], values[0]);
    // The phase makes the block real, and a further rotation by `π/2` swaps its values.
    let rotation =
        |givens: Givens<T::Real>| JacobiRotation::new(T::from_real(-givens.s), -phase.conj().scale(givens.c));
    r.right_cols_mut(n - k - 2).rotate_rows(k, k + 1, rotation(left).adjoint());
    r.top_rows_mut(k).rotate_cols(k, k + 1, rotation(right));
    vectors.u.rotate_cols(k, k + 1, rotation(left));
    vectors.v.rotate_cols(k, k + 1, rotation(right));
}
