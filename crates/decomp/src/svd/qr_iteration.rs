//! The SVD of a real bidiagonal matrix by the implicit QR iteration of Demmel and Kahan, with every value to high
//! relative accuracy.
//!
//! A sweep is a QR step on `BᵀB - σ² I`, made by chasing a bulge through `B` from its larger end. The shift `σ` is the
//! smaller singular value of the last 2x2 block, or zero where a shift would cost the small values their digits.
//!
//! J. Demmel and W. Kahan, "Accurate singular values of bidiagonal matrices", SIAM J. Sci. Stat. Comput. 11(5), 1990.

use super::two_by_two::{smaller_value, triangle_svd};
use crate::error::FactorError;
use crate::givens::Givens;
use crate::scaling::larger;
use fusemat_core_expr::{ComplexField, MatrixMut, Number, RealField, VectorRef};
use num_traits::{One, Zero};

/// The relative change in the values that dropping a coefficient may make, in `ε`.
const TOLERANCE: f64 = 2.0;
/// A shift costs the small values about this many `n ε` of the largest, so none is used if they are smaller.
const MAX_CONDITION: usize = 64;
/// The rotations that are allowed, in `n²`. About one is usual.
const MAX_STEPS: usize = 60;

/// `U` and `V`, which accumulate the rotations from the left and from the right. One that has no rows costs nothing.
pub struct Vectors<'a, T> {
    pub u: MatrixMut<'a, T>,
    pub v: MatrixMut<'a, T>,
}

impl<T: ComplexField> Vectors<'_, T> {
    /// Makes the values positive.
    pub fn fix_signs(&mut self, d: &mut [T::Real]) {
        for (k, value) in d.iter_mut().enumerate() {
            if *value < T::Real::zero() {
                self.v.col_mut(k).iter_mut().for_each(|x| *x = -*x);
            }
            *value = value.abs();
        }
    }

    /// Puts the values in descending order, moving each vector once.
    pub fn sort(&mut self, d: &mut [T::Real]) {
        for k in 0..d.len() {
            let largest = k + fusemat_core_expr::internal::best_pivot(VectorRef::from(&d[k..])).row;
            d.swap(k, largest);
            self.u.swap_cols(k, largest);
            self.v.swap_cols(k, largest);
        }
    }
}

/// An unreduced block. To chase upward, it is flipped about its antidiagonal, which puts its small end last.
struct UnreducedBlock<'a, 'v, T: ComplexField> {
    d: &'a mut [T::Real],
    e: &'a mut [T::Real],
    first: usize,
    is_flipped: bool,
    vectors: &'a mut Vectors<'v, T>,
}

/// Overwrites the diagonal `d` with the singular values, in no order, and destroys the superdiagonal `e`.
pub fn diagonalize<T: ComplexField>(
    d: &mut [T::Real],
    e: &mut [T::Real],
    vectors: &mut Vectors<'_, T>,
) -> Result<(), FactorError> {
    let n = d.len();
    let zero = T::Real::zero();
    let real = T::Real::from_usize;
    let tolerance = T::Real::from_f64(TOLERANCE) * T::Real::epsilon();
    let floor = T::Real::min_positive() * real(n);
    let (mut end, mut steps, mut earlier_first, mut is_flipped) = (n, 0, n, false);
    while end > 1 {
        let first = (0..end - 1).rev().find(|&k| e[k].abs() <= floor).map_or(0, |k| k + 1);
        if end - first == 2 {
            let svd = triangle_svd(d[first], e[first], d[first + 1]);
            ([d[first], d[first + 1]], e[first]) = (svd.values, zero);
            svd.left.apply(&mut vectors.u, first, first + 1);
            svd.right.apply(&mut vectors.v, first, first + 1);
        }
        if end - first <= 2 {
            end = first;
            continue;
        }
        // A block keeps its direction of chase as it shrinks.
        if end <= earlier_first {
            (earlier_first, is_flipped) = (first, d[first].abs() < d[end - 1].abs());
        }
        let mut block = UnreducedBlock { d: &mut d[first..end], e: &mut e[first..end - 1], first, is_flipped, vectors };
        block.flip();
        if let Some(inverse_condition) = block.test_convergence(tolerance) {
            steps += end - first;
            block.sweep(inverse_condition * real(MAX_CONDITION * n) > T::Real::one());
        }
        block.flip();
        if steps > MAX_STEPS * n * n {
            return Err(FactorError::NoConvergence { index: end - 1 });
        }
    }
    vectors.fix_signs(d);
    Ok(())
}

impl<T: ComplexField> UnreducedBlock<'_, '_, T> {
    fn flip(&mut self) {
        if self.is_flipped {
            self.d.reverse();
            self.e.reverse();
        }
    }

    /// Records the rotations of rows and of columns `k` and `k + 1`.
    #[inline(always)]
    fn record(&mut self, k: usize, left: Givens<T::Real>, right: Givens<T::Real>) {
        let (i, j, left, right) = match self.is_flipped {
            false => (self.first + k, self.first + k + 1, left, right),
            true => (self.first + self.e.len() - k, self.first + self.e.len() - k - 1, right, left),
        };
        left.apply(&mut self.vectors.u, i, j);
        right.apply(&mut self.vectors.v, i, j);
    }

    /// The relative convergence test: zeroes `eⱼ` if `|eⱼ| ≤ tolerance μⱼ`, where `μ₀ = |d₀|` and
    /// `μⱼ₊₁ = |dⱼ₊₁| μⱼ / (μⱼ + |eⱼ|)`. If there is no such entry, it returns an estimate of `σ_min / σ_max`.
    fn test_convergence(&mut self, tolerance: T::Real) -> Option<T::Real> {
        let last = self.e.len();
        if self.e[last - 1].abs() <= tolerance * self.d[last].abs() {
            self.e[last - 1] = T::Real::zero();
            return None;
        }
        // `1 / μⱼ` is the 1-norm of column `j` of `B⁻¹`. One that overflows only costs a deflation or a shift.
        let one = T::Real::one();
        let mut norm = one / self.d[0].abs();
        let mut inverse_norm = norm;
        let mut largest = self.d[0].abs();
        for (e, d) in self.e.iter_mut().zip(&self.d[1..]) {
            let coupling = e.abs() * norm;
            if coupling <= tolerance {
                *e = T::Real::zero();
                return None;
            }
            norm = (one + coupling) * (one / d.abs());
            (inverse_norm, largest) = (larger(inverse_norm, norm), larger(largest, larger(d.abs(), e.abs())));
        }
        Some(one / (inverse_norm * largest))
    }

    fn sweep(&mut self, may_shift: bool) {
        let last = self.e.len();
        let shift =
            if may_shift { smaller_value(self.d[last - 1], self.e[last - 1], self.d[last]) } else { T::Real::zero() };
        if shift > self.d[0].abs() * T::Real::epsilon().sqrt() {
            self.shifted_sweep(shift)
        } else {
            self.zero_shift_sweep()
        }
    }

    /// Starts the QR step of `BᵀB - shift²`, and chases the bulge that this makes down the matrix.
    fn shifted_sweep(&mut self, shift: T::Real) {
        let last = self.e.len();
        let top = self.d[0];
        let mut lead = (top.abs() - shift) * (T::Real::one().copysign(top) + shift / top);
        let mut bulge = self.e[0];
        let mut d = top;
        let mut e = self.e[0];
        for k in 0..last {
            let (right, r) = Givens::annihilating(lead, bulge);
            if k > 0 {
                self.e[k - 1] = r;
            }
            let above = right.c * e - right.s * d;
            let next = right.c * self.d[k + 1];
            let (left, r) = Givens::annihilating(right.c * d + right.s * e, right.s * self.d[k + 1]);
            self.d[k] = r;
            (lead, d) = (left.c * above + left.s * next, left.c * next - left.s * above);
            if k + 1 < last {
                (bulge, e) = (left.s * self.e[k + 1], left.c * self.e[k + 1]);
            }
            self.record(k, left, right);
        }
        (self.e[last - 1], self.d[last]) = (lead, d);
    }

    /// The implicit zero-shift QR step, which subtracts nothing, so that every entry has a small relative error.
    fn zero_shift_sweep(&mut self) {
        let last = self.e.len();
        let identity = Givens { c: T::Real::one(), s: T::Real::zero() };
        let (mut left, mut right) = (identity, identity);
        for k in 0..last {
            let r;
            (right, r) = Givens::annihilating(self.d[k] * right.c, self.e[k]);
            if k > 0 {
                self.e[k - 1] = left.s * r;
            }
            (left, self.d[k]) = Givens::annihilating(left.c * r, self.d[k + 1] * right.s);
            self.record(k, left, right);
        }
        let rest = self.d[last] * right.c;
        (self.e[last - 1], self.d[last]) = (rest * left.s, rest * left.c);
    }
}
