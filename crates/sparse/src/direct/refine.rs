//! Iterative refinement, and the trial solves that test whether factors can be trusted.
//!
//! A step of refinement computes `r = b - A x`, solves `A d = r` with the factors, and adds `d` to `x`. It is judged by
//! the componentwise backward error of Oettli and Prager, `ω = maxᵢ |rᵢ| / (|b| + |A| |x|)ᵢ`.
//!
//! M. Arioli, J. Demmel and I. Duff, "Solving sparse linear systems with sparse backward error", SIAM J. Matrix Anal.
//! Appl. 10(2), 1989.

use crate::columns::Columns;
use crate::error::SparseError;
use crate::memory::check_workspace;
use alloc::vec::Vec;
use fusemat_core_expr::{ComplexField, MatrixRef, MatrixX, Number, RealField, VectorRef};
use fusemat_decomp::internal::{abs1, larger, smaller};

/// A singular matrix passes one trial by luck about once in twenty.
const TRIALS: u64 = 5;
/// How often a system is scaled by its last solution, and factored again.
pub const MAX_RESCALINGS: usize = 3;

/// A matrix, and a way to solve with it.
pub struct System<'a, T: ComplexField> {
    pub matrix: &'a Columns<T>,
    /// If it is given, `matrix` is the lower triangle of a self-adjoint `A`, and the system is `A + shift I`.
    pub shift: Option<T::Real>,
    pub is_adjoint: bool,
    pub solve: &'a dyn Fn(MatrixRef<'_, T>) -> MatrixX<T>,
}

/// A solution, with measures of its errors.
pub struct CheckedSolution<T: ComplexField> {
    pub x: MatrixX<T>,
    /// The componentwise backward error.
    pub backward_error: T::Real,
    /// An estimate of the error of `x`, from [`System::forward_error_estimate`].
    pub change: MatrixX<T>,
}

/// What a trial solve shows.
pub enum Verdict {
    Stable,
    /// The matrix is numerically singular. This unknown is the largest component of an approximate null vector.
    Singular(usize),
    /// Refinement does not bring the backward error down to rounding.
    Unstable,
}

fn largest<X: RealField>(sizes: impl Iterator<Item = X>) -> (usize, X) {
    let sizes = sizes.map(|size| if size.is_nan() { X::infinity() } else { size }).enumerate();
    sizes.fold((0, X::zero()), |best, next| if next.1 > best.1 { next } else { best })
}

/// Checks the memory for the vectors of a trial solve of length `len`, and for equilibrating so many entries.
pub fn check_trial_workspace<T>(len: usize, entries: usize) -> Result<(), SparseError> {
    check_workspace([(len, 48 + 12 * size_of::<T>()), (entries, 4)])
}

impl<T: ComplexField> System<'_, T> {
    /// `b - A x`, and the componentwise backward error.
    pub fn residual(&self, b: &[T], x: &[T]) -> (MatrixX<T>, T::Real) {
        let (residual, bounds) = self.residual_and_bounds(b, x);
        let error =
            largest(residual.iter().zip(bounds).map(|(r, bound)| abs1(r) / (bound + T::Real::min_positive()))).1;
        (residual, error)
    }

    /// `b - A x`, and `|b| + |A| |x|`.
    pub fn residual_and_bounds(&self, b: &[T], x: &[T]) -> (MatrixX<T>, Vec<T::Real>) {
        let mut residual = MatrixX::from_column_major(b, b.len(), 1);
        let r = residual.as_mut_slice();
        let mut bounds = b.iter().map(|&b| abs1(b)).collect::<Vec<_>>();
        let mut subtract = |i: usize, term: T| (r[i], bounds[i]) = (r[i] - term, bounds[i] + abs1(term));
        for j in 0..self.matrix.pattern.len() {
            for (i, value) in self.matrix.column(j) {
                if self.shift.is_some() || !self.is_adjoint {
                    subtract(i, value * x[j]);
                }
                if if self.shift.is_some() { i != j } else { self.is_adjoint } {
                    subtract(j, value.conj() * x[i]);
                }
            }
            self.shift.into_iter().for_each(|shift| subtract(j, x[j].scale(shift)));
        }
        (residual, bounds)
    }

    /// Estimates the forward error as `A⁻¹ (r + ε Θ (|b| + |A| |x|))`, for a random diagonal `Θ` of size 1. That is how
    /// `x` would change if the entries of the system were rounded once more.
    pub fn forward_error_estimate(&self, b: &[T], x: &[T], random: &mut fastrand::Rng) -> MatrixX<T> {
        let (mut residual, bounds) = self.residual_and_bounds(b, x);
        for (r, bound) in residual.iter_mut().zip(bounds) {
            *r += crate::random::<T>(random).scale(bound * T::Real::epsilon());
        }
        (self.solve)(residual.view())
    }

    /// Refines one solution until its backward error is `4 ε` or stops halving, and returns that error.
    pub fn refine(&self, b: &[T], x: &mut [T], steps: usize) -> T::Real {
        let (mut residual, mut error) = self.residual(b, x);
        let two = T::Real::from_usize(2);
        let enough = T::Real::epsilon() * T::Real::from_usize(4);
        for _ in 0..steps {
            if error <= enough || !error.is_finite() {
                break;
            }
            let better = (self.solve)(residual.view()) + VectorRef::<T>::from(&*x);
            let (next, lower) = self.residual(b, better.as_slice());
            // Where the solution has zeros, the componentwise error stays near 1, and only the residual shows progress.
            let [old, new] = [&residual, &next].map(|r| largest(r.iter().map(abs1)).1);
            if lower < error || new * two < old {
                x.copy_from_slice(better.as_slice());
            }
            if !(lower * two < error || new * two < old) {
                return smaller(error, lower);
            }
            (residual, error) = (next, lower);
        }
        error
    }

    pub fn solve_refined(&self, b: MatrixRef<'_, T>, steps: usize) -> MatrixX<T> {
        let mut x = (self.solve)(b);
        self.refine_each(b, &mut x, steps);
        x
    }

    pub fn refine_each(&self, b: MatrixRef<'_, T>, x: &mut MatrixX<T>, steps: usize) {
        let len = x.nrows();
        if steps > 0 && len > 0 {
            for (j, column) in x.as_mut_slice().chunks_exact_mut(len).enumerate() {
                self.refine(&b.col(j).to_vec(), column, steps);
            }
        }
    }

    /// Solves for random right-hand sides. Scaled by `rows` and `cols`, the matrix has entries of about 1 at most.
    ///
    /// Rounding seldom leaves a singular matrix a zero pivot, and the size of a pivot or a condition number would
    /// refuse matrices that are only badly scaled. But for a singular one, rounding the entries changes the whole
    /// solution.
    pub fn trial(&self, rows: &[T::Real], cols: &[T::Real]) -> Verdict {
        let epsilon = T::Real::epsilon();
        let real = T::Real::from_f64;
        let scaled_size = |x: &MatrixX<T>| largest(x.iter().zip(cols).map(|(x, &scale)| abs1(x) / scale));
        // The largest scaled residual, and the lesser of the normwise and componentwise backward errors.
        let errors = |b: &MatrixX<T>, x: &MatrixX<T>| {
            let (residual, componentwise) = self.residual(b.as_slice(), x.as_slice());
            let residual = largest(residual.iter().zip(rows).map(|(r, &scale)| abs1(r) * scale)).1;
            (residual, smaller(componentwise, residual / scaled_size(x).1))
        };
        for seed in 0..TRIALS {
            let mut random = fastrand::Rng::with_seed(seed);
            let b = MatrixX::from_fn(rows.len(), 1, |i, _| crate::random::<T>(&mut random).unscale(rows[i]));
            let mut x = (self.solve)(b.view());
            let (residual, error) = errors(&b, &x);
            let (index, norm) = scaled_size(&x);
            // A small residual and a moderate solution pass at once.
            if !norm.is_finite() {
                return Verdict::Singular(index);
            } else if larger(residual * real(10.0), norm * epsilon * real(10.0)) < epsilon.sqrt() {
                break;
            }
            let change = scaled_size(&self.forward_error_estimate(b.as_slice(), x.as_slice(), &mut random)).1 / norm;
            // No digit of the solution is determined, or less than one while the residual is as large as `b`. If the
            // solve is backward stable, the matrix is at fault.
            if change > real(if residual > real(0.5) { 0.1 } else { 0.25 }) {
                return if error <= epsilon.sqrt() * real(0.1) { Verdict::Singular(index) } else { Verdict::Unstable };
            } else if error > epsilon * real(32.0) {
                self.refine(b.as_slice(), x.as_mut_slice(), 4);
                if errors(&b, &x).1 > epsilon * real(32.0) {
                    return Verdict::Unstable;
                }
            }
            if change < real(1e-5) {
                break;
            }
        }
        Verdict::Stable
    }
}
