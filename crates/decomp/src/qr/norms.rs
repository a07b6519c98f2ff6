//! The partial column norms of pivoted QR. Step `k` downdates them, `‖aⱼ‖² -= |rₖⱼ|²`, and recomputes those that have
//! fallen to `√ε` of their last computed value.
//!
//! Z. Drmač and Z. Bujanović, "On the failure of rank-revealing QR factorization software", ACM TOMS 35(2), 2008.

use crate::scaling::larger;
use fusemat_core_expr::internal::best_pivot;
use fusemat_core_expr::{ComplexField, MatrixRef, RealField, VectorRef};
use num_traits::Zero;

/// Columns this short do not repay the calls of kernels.
pub const FEW_ROWS: usize = 8;

/// `x.norm()`, with no call if the column is short and its squares are in range.
#[inline(always)]
pub fn column_norm<T: ComplexField>(x: VectorRef<'_, T>) -> T::Real {
    let rows = x.len();
    if rows <= FEW_ROWS {
        let mut parts = [T::Real::zero(); 2];
        unrolled!(i in rows => { parts[i % 2] += x[i].abs2() });
        let square = parts[0] + parts[1];
        if square >= T::Real::min_positive() / T::Real::epsilon() && square <= T::Real::max_finite() {
            return square.sqrt();
        }
    }
    x.norm()
}

/// The squared norm of what is left of each column, in a common unit.
pub struct Norms<'a, X> {
    squares: &'a mut [X],
    /// Below these, a square has lost half its digits to subtraction, and must be computed again.
    floors: &'a mut [X],
    /// The reciprocal of the unit; zero once only zeros are left.
    scale: X,
    longest: usize,
}

impl<'a, X: RealField> Norms<'a, X> {
    pub fn of<T: ComplexField<Real = X>>(a: MatrixRef<'_, T>, workspace: &'a mut [X]) -> Self {
        let (squares, floors) = workspace[..2 * a.ncols()].split_at_mut(a.ncols());
        let mut norms = Self { squares, floors, scale: X::one(), longest: 0 };
        norms.start_over(a, 0);
        norms
    }

    /// Takes the longest column for the unit.
    fn start_over<T: ComplexField<Real = X>>(&mut self, a: MatrixRef<'_, T>, k: usize) {
        let mut unit = X::zero();
        for j in k..a.ncols() {
            self.squares[j] = column_norm(a.col(j).tail(a.nrows() - k).view());
            unit = larger(unit, self.squares[j]);
        }
        self.scale = if unit.is_zero() { unit } else { X::one() / larger(unit, X::min_positive()) };
        (k..a.ncols()).for_each(|j| self.set(j, self.squares[j]));
        self.find_longest(k);
    }

    fn set(&mut self, j: usize, norm: X) {
        self.squares[j] = (norm * self.scale) * (norm * self.scale);
        self.floors[j] = self.squares[j] * X::epsilon().sqrt();
    }

    #[inline]
    fn find_longest(&mut self, k: usize) {
        self.longest = k + best_pivot(VectorRef::from(&self.squares[k..])).row;
    }

    /// Whether even the longest column is so short that squares may have underflowed.
    fn needs_unit(&self) -> bool {
        self.squares[self.longest] < X::min_positive() / X::epsilon() && !self.scale.is_zero()
    }

    pub fn bring_longest_to(&mut self, k: usize) -> usize {
        self.squares.swap(k, self.longest);
        self.floors.swap(k, self.longest);
        self.longest
    }

    /// Takes row `k` out of the later columns, and returns whether any norm must be computed again.
    #[inline]
    pub fn remove_row<T: ComplexField<Real = X>>(&mut self, a: MatrixRef<'_, T>, k: usize) -> bool {
        let mut is_stale = false;
        for (j, (square, &floor)) in self.squares.iter_mut().zip(&*self.floors).enumerate().skip(k + 1) {
            *square -= a[(k, j)].scale(self.scale).abs2();
            is_stale |= *square < floor;
        }
        self.find_longest(k + 1);
        is_stale || self.needs_unit()
    }

    pub fn refresh<T: ComplexField<Real = X>>(&mut self, a: MatrixRef<'_, T>, k: usize) {
        for j in k..a.ncols() {
            if self.squares[j] < self.floors[j] {
                self.set(j, column_norm(a.col(j).tail(a.nrows() - k).view()));
            }
        }
        self.find_longest(k);
        if self.needs_unit() {
            self.start_over(a, k);
        }
    }
}
