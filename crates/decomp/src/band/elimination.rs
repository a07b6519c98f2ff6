//! Gaussian elimination with partial pivoting in a band of `w` diagonals on each side. `U` gets up to `2 w`.
//!
//! G. Golub and C. Van Loan, Matrix Computations, 4th edition, section 4.3, 2013.

use crate::error::FactorError;
use crate::memory::try_zeros;
use crate::pseudo_random::pseudo_random;
use crate::scaling::{abs1, compare, times_power_of_two};
use fusemat_core_expr::internal::Band;
use fusemat_core_expr::{ComplexField, MatrixX, RealField, VectorX};
use num_traits::{One, Zero};

/// The factors of an equilibrated matrix.
#[derive(Clone)]
pub struct Elimination<T: ComplexField> {
    /// Entry `(i, j)` is at `(2 w + i - j, j)`. Later interchanges have not moved the columns of `L`.
    packed: MatrixX<T>,
    swaps: VectorX<usize>,
    width: usize,
    /// The diagonals of `U` above the main one that are in use.
    upper: usize,
}

impl<T: ComplexField> Elimination<T> {
    /// Factors `S A S`, where `S` is 2 to the exponents.
    pub fn new(a: Band<'_, T>, exponents: &[i64]) -> Result<Self, FactorError> {
        let (n, width) = (a.order(), a.width());
        let mut this = Self { packed: try_zeros((3 * width + 1, n))?, swaps: try_zeros((n, 1))?, width, upper: 0 };
        for (j, column) in this.packed.as_mut_slice().chunks_exact_mut(3 * width + 1).enumerate() {
            for i in a.near(j) {
                column[2 * width + i - j] = times_power_of_two(a.entry(i, j), exponents[i] + exponents[j]);
            }
        }
        this.eliminate()?;
        this.check_rank()?;
        Ok(this)
    }

    fn eliminate(&mut self) -> Result<(), FactorError> {
        let (n, width, rows) = (self.swaps.len(), self.width, self.packed.nrows());
        // The last column that a row of `U` has reached.
        let mut reach = 0;
        for k in 0..n {
            let len = 1 + width.min(n - 1 - k);
            let (column, rest) = self.packed.as_mut_slice()[k * rows..].split_at_mut(rows);
            let column = &mut column[2 * width..][..len];
            let best = (1..len).fold(0, |best, i| if abs1(column[i]) > abs1(column[best]) { i } else { best });
            column.swap(0, best);
            let (&mut pivot, l) = column.split_first_mut().expect("a column has its diagonal");
            if pivot.is_zero() {
                return Err(FactorError::Singular { index: k });
            } else if !pivot.is_finite() {
                return Err(FactorError::Overflow);
            }
            l.iter_mut().for_each(|l| *l = l.quotient(pivot));
            reach = reach.max(k + best + width).min(n - 1);
            (self.swaps[k], self.upper) = (k + best, self.upper.max(reach - k));
            for (j, other) in rest.chunks_exact_mut(rows).take(reach - k).enumerate() {
                let other = &mut other[2 * width - 1 - j..][..len];
                other.swap(0, best);
                let u = other[0];
                subtract(&mut other[1..], l, u);
            }
        }
        Ok(())
    }

    /// Column `k` of `U` above its diagonal, its pivot, and column `k` of `L` below its diagonal.
    #[inline(always)]
    fn column(&self, k: usize) -> (&[T], T, &[T]) {
        let (above, rest) = self.packed.as_slice()[k * self.packed.nrows()..].split_at(2 * self.width);
        (&above[above.len() - self.upper.min(k)..], rest[0], &rest[1..][..self.width.min(self.swaps.len() - 1 - k)])
    }

    pub fn solve(&self, x: &mut [T]) {
        for (k, &swap) in self.swaps.as_slice().iter().enumerate() {
            x.swap(k, swap);
            let known = x[k];
            subtract(&mut x[k + 1..], self.column(k).2, known);
        }
        for k in (0..x.len()).rev() {
            let (u, pivot, _) = self.column(k);
            let known = x[k].quotient(pivot);
            x[k] = known;
            subtract(&mut x[k - u.len()..k], u, known);
        }
    }

    /// Refuses a matrix that the backward error `E` of its factors could make singular. As in
    /// [`is_singular`](crate::rounding::is_singular), that changes the largest entry of the inverse by `yᴴ E x`, where
    /// `x` is its column and `yᴴ` its row. Here `|E|` is taken as `ε Pᵀ |L| |U|`.
    fn check_rank(&self) -> Result<(), FactorError> {
        let n = self.swaps.len();
        let mut vector: VectorX<T> = try_zeros((n, 1))?;
        let x = vector.as_mut_slice();
        let least = || (0..n).min_by(|&i, &j| compare(abs1(self.column(i).1), abs1(self.column(j).1))).unwrap_or(0);
        // Solves in place, and returns the largest entry with its row.
        let solve = |x: &mut [T]| {
            self.solve(x);
            let sizes = x.iter().map(|&x| if x.is_finite() { abs1(x) } else { T::Real::infinity() }).enumerate();
            sizes.fold((0, T::Real::zero()), |best, next| if next.1 > best.1 { next } else { best })
        };
        let solve_for_unit = |x: &mut [T], k: usize, value: T::Real| {
            x.fill(T::zero());
            x[k] = T::from_real(value);
            solve(x)
        };
        x.iter_mut().enumerate().for_each(|(i, x)| *x = T::from_real(pseudo_random(i)));
        let (j, growth) = solve(x);
        if growth * T::Real::epsilon().sqrt() < T::Real::one() {
            return Ok(());
        }
        let (i, entry) = solve_for_unit(x, j, T::Real::one());
        let mut errors: VectorX<T::Real> = try_zeros((n, 1))?;
        self.multiply_moduli(x, errors.as_mut_slice());
        // The inverse is self-adjoint, so its row is a column too.
        solve_for_unit(x, i, T::Real::one() / entry);
        let change = x.iter().zip(errors.iter()).fold(T::Real::zero(), |sum, (&y, error)| sum + y.abs() * error);
        match entry.is_finite() && change * T::Real::epsilon() < T::Real::one() {
            true => Ok(()),
            false => Err(FactorError::Singular { index: least() }),
        }
    }

    /// Writes `Pᵀ |L| |U| |x|` over zeros.
    fn multiply_moduli(&self, x: &[T], out: &mut [T::Real]) {
        let add = |out: &mut [T::Real], column: &[T], weight: T::Real| {
            out.iter_mut().zip(column).for_each(|(out, a)| *out += a.abs() * weight);
        };
        for (k, x) in x.iter().enumerate() {
            let (u, pivot, _) = self.column(k);
            add(&mut out[k - u.len()..k], u, x.abs());
            out[k] += pivot.abs() * x.abs();
        }
        for k in (0..x.len()).rev() {
            let weight = out[k];
            add(&mut out[k + 1..], self.column(k).2, weight);
            out.swap(k, self.swaps[k]);
        }
    }
}

/// `y -= x * weight`, as far as `x` goes.
#[inline(always)]
fn subtract<T: ComplexField>(y: &mut [T], x: &[T], weight: T) {
    y.iter_mut().zip(x).for_each(|(y, &x)| *y -= x * weight);
}
