//! The factors that an [`elimination`](super::elimination) leaves: solves with them, and the test of their rank.

use crate::determinant::Determinant;
use crate::error::FactorError;
use crate::memory::try_zeros;
use crate::pseudo_random::pseudo_random;
use crate::scaling::{abs1, compare};
use fusemat_core_expr::{ComplexField, MatrixX, RealField, VectorX, dispatch};
use num_traits::{One, Zero};

/// `A = P₁ L₁ ⋯ Pₙ Lₙ U` for a band matrix, where each `Pₖ` is an interchange and each `Lₖ` one column.
#[derive(Clone)]
pub struct BandFactors<T: ComplexField> {
    /// Entry `(i, j)` is at `(diagonal + i - j, j)`.
    pub(super) packed: MatrixX<T>,
    pub(super) swaps: VectorX<usize>,
    pub(super) diagonal: usize,
    /// The diagonals of `L` and of `U` that are in use, beside the main one.
    pub(super) lower: usize,
    pub(super) upper: usize,
}

impl<T: ComplexField> BandFactors<T> {
    /// Column `k` of `U` above its diagonal, its pivot, and column `k` of `L` below its diagonal.
    #[inline(always)]
    fn column(&self, k: usize) -> (&[T], T, &[T]) {
        let (above, rest) = self.packed.as_slice()[k * self.packed.nrows()..].split_at(self.diagonal);
        (&above[above.len() - self.upper.min(k)..], rest[0], &rest[1..][..self.lower.min(self.swaps.len() - 1 - k)])
    }

    /// The diagonal of `U`.
    pub fn pivots(&self) -> impl Iterator<Item = T> {
        self.packed.as_slice().chunks_exact(self.packed.nrows()).map(|column| column[self.diagonal])
    }

    /// The entries of `L + U` that are not zero.
    pub fn entries(&self) -> usize {
        self.packed.as_slice().iter().filter(|x| !x.is_zero()).count()
    }

    /// The determinant.
    pub fn determinant(&self) -> Determinant<T> {
        let steps = self.pivots().zip(self.swaps.iter()).enumerate();
        Determinant::of(steps.map(|(k, (pivot, row))| if row == k { pivot } else { -pivot }))
    }

    /// `x ← A⁻¹ x`.
    pub fn solve(&self, x: &mut [T]) {
        dispatch(|| {
            for (k, &swap) in self.swaps.as_slice().iter().enumerate() {
                let known = x[swap];
                (x[swap], x[k]) = (x[k], known);
                subtract(&mut x[k + 1..], self.column(k).2, known);
            }
            // Each step waits for the one before, so what it needs from that stays in a register.
            let Some(mut next) = x.last().copied() else { return };
            for k in (0..x.len()).rev() {
                let (u, pivot, _) = self.column(k);
                let known = next.quotient(pivot);
                x[k] = known;
                next = x[k.saturating_sub(1)];
                if let Some((&nearest, others)) = u.split_last() {
                    next -= nearest * known;
                    subtract(&mut x[k - u.len()..k], others, known);
                }
            }
        });
    }

    /// `x ← A⁻ᴴ x`.
    pub fn solve_adjoint(&self, x: &mut [T]) {
        for k in 0..x.len() {
            let (u, pivot, _) = self.column(k);
            x[k] = (x[k] - inner_product(u, &x[k - u.len()..k])).quotient(pivot.conj());
        }
        for (k, &swap) in self.swaps.as_slice().iter().enumerate().rev() {
            let known = x[k] - inner_product(self.column(k).2, &x[k + 1..]);
            (x[k], x[swap]) = (x[swap], known);
        }
    }

    /// Refuses a matrix that the backward error `E` of its factors could make singular. As in `is_singular`, that
    /// changes the largest entry of the inverse by `yᴴ E x`, where `x` is its column and `yᴴ` its row. Here `|E|` is
    /// taken as `ε Pᵀ |L| |U|`. The matrix was equilibrated, with entries of this size.
    ///
    /// # Errors
    ///
    /// `Singular`; `OutOfMemory`.
    pub fn check_rank(&self, size: T::Real) -> Result<(), FactorError> {
        let n = self.swaps.len();
        let mut vector: VectorX<T> = try_zeros((n, 1))?;
        let x = vector.as_mut_slice();
        let least = || (0..n).min_by(|&i, &j| compare(abs1(self.column(i).1), abs1(self.column(j).1))).unwrap_or(0);
        let set_unit = |x: &mut [T], k: usize, value: T::Real| {
            x.fill(T::zero());
            x[k] = T::from_real(value);
        };
        x.iter_mut().enumerate().for_each(|(i, x)| *x = T::from_real(size * pseudo_random(i)));
        self.solve(x);
        let moderate = T::Real::one() / T::Real::epsilon().sqrt();
        // By luck, the right-hand side may lie near the range of a singular matrix. A tiny pivot then gives that away.
        if x.iter().zip(self.pivots()).all(|(&x, pivot)| abs1(x) < moderate && abs1(pivot) * moderate > size) {
            return Ok(());
        }
        let i = largest(x).0;
        set_unit(x, i, size);
        self.solve_adjoint(x);
        let (j, entry) = largest(x);
        let mut column: VectorX<T> = try_zeros((n, 1))?;
        set_unit(column.as_mut_slice(), j, size / entry);
        self.solve(column.as_mut_slice());
        let mut errors: VectorX<T::Real> = try_zeros((n, 1))?;
        self.multiply_moduli(column.as_slice(), errors.as_mut_slice());
        let change = x.iter().zip(errors.iter()).fold(T::Real::zero(), |sum, (&y, error)| sum + y.abs() * error);
        match entry.is_finite() && change * T::Real::epsilon() < size {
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

/// The row and the size of the largest entry.
fn largest<T: ComplexField>(x: &[T]) -> (usize, T::Real) {
    let sizes = x.iter().map(|&x| if x.is_finite() { abs1(x) } else { T::Real::infinity() }).enumerate();
    sizes.fold((0, T::Real::zero()), |best, next| if next.1 > best.1 { next } else { best })
}

/// `y -= x * weight`, as far as `x` goes.
#[inline(always)]
fn subtract<T: ComplexField>(y: &mut [T], x: &[T], weight: T) {
    y.iter_mut().zip(x).for_each(|(y, &x)| *y -= x * weight);
}

/// `xᴴ y`, as far as `x` goes. Four sums run side by side.
#[inline(always)]
fn inner_product<T: ComplexField>(x: &[T], y: &[T]) -> T {
    let ((x, x_rest), (y, y_rest)) = (x.as_chunks::<4>(), y[..x.len()].as_chunks::<4>());
    let mut sums = [T::zero(); 4];
    x.iter().zip(y).for_each(|(x, y)| (0..4).for_each(|k| sums[k] += x[k].conj() * y[k]));
    x_rest.iter().zip(y_rest).fold((sums[0] + sums[2]) + (sums[1] + sums[3]), |sum, (x, &y)| sum + x.conj() * y)
}
