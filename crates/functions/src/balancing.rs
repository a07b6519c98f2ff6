//! A change of basis that evens out a badly scaled matrix, and has no rounding error.

use crate::error::Outcome;
use crate::support::{Square, real};
use fusemat_core_expr::{ComplexField, Dim, Permutation, Vector};
use fusemat_decomp::EigenDecompose;
use fusemat_decomp::internal::{exponent, times_power_of_two};

/// Up to this 1-norm, balancing has nothing to win for a function that is smooth at zero, and its scales could magnify
/// errors.
pub const MAX_UNBALANCED: f64 = 32.0;

/// `A = P S B S⁻¹ Pᵀ`, for a permutation `P` that makes `B` as nearly upper triangular as it can, and a diagonal `S` of
/// powers of two. Then `f(A) = P S f(B) S⁻¹ Pᵀ`.
#[derive(Clone, Debug)]
pub struct Balancing<D: Dim> {
    /// The row of `A` of each row of `B`.
    order: Vector<usize, D>,
    exponents: Vector<i32, D>,
}

impl<D: Dim> Balancing<D> {
    /// Also returns `B`. Errors of the size of `B` are multiplied by `S`, so it scales only if that halves the norm.
    pub fn new<T: ComplexField>(a: &Square<T, D>) -> Outcome<(Self, Square<T, D>)> {
        let balanced = a.balance()?;
        let shape = (a.nrows(), 1);
        let p: Permutation<D> = balanced.p();
        let order = Vector::from_fn_shaped(shape, |k, _| p.indices()[k]);
        let scales = balanced.scales();
        let matrix: Square<T, D> = balanced.matrix().eval();
        if matrix.norm() * real(2.0) <= a.norm() {
            return Ok((Self { order, exponents: Vector::from_fn_shaped(shape, |k, _| exponent(scales[k])) }, matrix));
        }
        let permuted = Square::from_fn_shaped(a.shape(), |i, j| a[(order[i], order[j])]);
        Ok((Self { order, exponents: Vector::zeros_shaped(shape) }, permuted))
    }

    /// From `f(B)` to `f(A)`.
    pub fn undo<T: ComplexField>(&self, f: Square<T, D>) -> Square<T, D> {
        let n = f.nrows();
        if (0..n).all(|k| self.order[k] == k && self.exponents[k] == 0) {
            return f;
        }
        let mut result = f.clone();
        for (i, j) in (0..n).flat_map(|j| (0..n).map(move |i| (i, j))) {
            let shift = self.exponents[i] - self.exponents[j];
            result[(self.order[i], self.order[j])] = times_power_of_two(f[(i, j)], shift.into());
        }
        result
    }
}
