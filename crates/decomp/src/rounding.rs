//! The one rule for rank and singularity: a pivot counts only if it exceeds its own rounding error.
//!
//! Rounding seldom leaves a singular matrix a pivot of exactly zero. What error a pivot has depends on the method:
//!
//! | method | its errors are relative to | test |
//! |---|---|---|
//! | the SVD, and full or column pivoting | the largest pivot | [`rank_tolerance`], [`qr_tolerance`] |
//! | QR without pivoting | each column | [`dependent_column`] |
//! | LU, Cholesky, LDLᴴ and LBLᴴ | each product `l u` | [`is_singular`] |
//!
//! N. Higham and T. Mary, "A new approach to probabilistic rounding error analysis", SIAM J. Sci. Comput. 41(5), 2019.
//! T. Chan, "On the existence and computation of LU-factorizations with small pivots", Math. Comp. 42, 1984.

use crate::operator::{Action, Operator};
use crate::pseudo_random::pseudo_random;
use crate::scaling::{abs1, larger, smaller};
use crate::storage::with_workspace;
use fusemat_core_expr::internal::Shape;
use fusemat_core_expr::{ComplexField, Dim, MatrixRef, Number, RealField, VectorMut};
use num_traits::{One, Zero};

/// The rounding error of a pivot, relative to the largest. Each step adds to it, but the length of a column adds only
/// its root, since long sums are taken in blocks.
#[inline]
pub fn rank_tolerance<X: RealField>((rows, cols): (usize, usize)) -> X {
    let (short, long) = (rows.min(cols), rows.max(cols));
    X::from_usize(if long <= 64 { long } else { long.min(short + 8 * long.isqrt()) }) * X::epsilon()
}

/// The same after Householder reflections, of which even one can leave a few `ε`.
#[inline]
pub fn qr_tolerance<X: RealField>(shape: (usize, usize)) -> X {
    larger(rank_tolerance(shape), X::from_usize(6) * X::epsilon())
}

/// `ε^(k/8)`.
pub fn root_of_epsilon<X: RealField>(k: usize) -> X {
    (0..k).fold(X::one(), |power, _| power * X::epsilon().sqrt().sqrt().sqrt())
}

/// If all pivots exceed this fraction of the largest entry, the matrix needs no further test.
///
/// The last pivot of a singular matrix is about `ε` over the least pivot before it, so one of the two is at most about
/// `√ε`.
#[inline(always)]
pub fn small_pivot_threshold<X: RealField>(n: usize) -> X {
    X::from_usize(2 * n.max(16)) * X::epsilon().sqrt()
}

/// The rounding error of `n` steps of elimination, relative to the root of the sum of the squares of its terms. It is
/// several standard deviations, and allows for the partial sums, which grow as `√n`.
pub fn elimination_tolerance<X: RealField>(n: usize) -> X {
    (X::from_usize(2) + X::from_usize(n).sqrt() / X::from_usize(4)) * X::epsilon()
}

/// Triangular factors `A = Σ lₖ uₖᵀ`, whose rounding errors are independent, and relative to each product `l u`.
pub trait Elimination<T: ComplexField> {
    /// The rows of `A`.
    fn len(&self) -> usize;

    /// `A`.
    fn product(&self) -> impl Operator<T>;

    /// `‖y ∘ lₖ‖ ‖x ∘ uₖ‖`: the size of the terms that step `k` adds to `yᴴ A x`.
    fn terms(&self, k: usize, y: &[T], x: &[T]) -> T::Real;

    /// How much rounding may have changed `yᴴ A x`.
    fn error(&self, y: &[T], x: &[T]) -> T::Real {
        let terms = (0..self.len()).map(|k| self.terms(k, y, x));
        terms.fold(T::Real::zero(), RealField::hypot) * elimination_tolerance(self.len())
    }
}

/// `‖x ∘ l‖` from row `k` on, where `l` is column `k` of a lower triangle, with this diagonal entry.
pub fn weighted_column<T: ComplexField>(lower: MatrixRef<'_, T>, k: usize, diagonal: T, x: &[T]) -> T::Real {
    // A plain loop, since a norm of an expression would be compiled for every instruction set, in every LU.
    let column = lower.col(k);
    let terms = || (k + 1..x.len()).map(|i| column[i] * x[i]);
    let squares = terms().fold(T::Real::zero(), |sum, term| sum + term.abs2());
    let is_in_range = squares >= T::Real::min_positive() / T::Real::epsilon() && squares.is_finite();
    let below = match is_in_range || squares.is_nan() {
        true => squares.sqrt(),
        false => terms().filter(|term| !term.is_zero()).fold(T::Real::zero(), |norm, term| norm.hypot(term.abs())),
    };
    (diagonal * x[k]).abs().hypot(below)
}

/// Whether the backward error of the factors could make `A` singular.
///
/// Let `(i, j)` be the largest entry of `A⁻¹`. Its reciprocal is the last pivot under the most revealing order (Chan).
/// To first order, a perturbation `E` changes it by the fraction `yᴴ E x`, where `yᴴ` is row `i` of `A⁻¹`, and `x` is
/// column `j` over that entry. The matrix counts as singular if rounding can make this fraction 1.
///
/// `|aᵢⱼ|` is at most about `scale(i) scale(j)`. The least pivot, by that measure, is `pivot` in row `k`. `D` holds the
/// rows.
#[cold]
pub fn is_singular<T: ComplexField, D: Dim>(
    factors: &impl Elimination<T>,
    scale: impl Fn(usize) -> T::Real,
    (k, pivot): (usize, T::Real),
) -> bool {
    let n = factors.len();
    let one = T::Real::one();
    let a = factors.product();
    // Solves in place, and returns the largest entry of the solution, as scaled, with its row.
    let solve = |x: &mut [T], action| {
        a.apply(&mut VectorMut::from(&mut *x).into_dynamic(), action);
        let sizes = (0..n).map(|i| (i, if x[i].is_finite() { abs1(x[i]) * scale(i) } else { T::Real::infinity() }));
        sizes.fold((0, T::Real::zero()), |best, next| if next.1 > best.1 { next } else { best })
    };
    let set_unit = |x: &mut [T], i: usize, value: T::Real| {
        x.fill(T::zero());
        x[i] = T::from_real(value);
    };
    with_workspace::<T, D, 2, _>(n, |workspace| {
        let (x, y) = workspace.split_at_mut(n);
        // Inverse iteration finds the entry. It starts from a pseudo-random vector, and then from the least pivot.
        for is_first in [true, false] {
            match is_first {
                true => (0..n).for_each(|i| x[i] = T::from_real(pseudo_random::<T::Real>(i) * scale(i))),
                false => set_unit(x, k, scale(k)),
            }
            let (j, _) = solve(x, Action::SOLVE);
            set_unit(y, j, scale(j));
            let (i, entry) = solve(y, Action::SOLVE.adjoint());
            if entry * elimination_tolerance(n) * T::Real::from_usize(16 * n) < one {
                return false;
            }
            set_unit(x, i, scale(i) / entry);
            solve(x, Action::SOLVE);
            // The bound on `|yᴴ E x|`.
            let error = factors.error(y, x);
            if entry.is_finite() && error.is_finite() && error >= one {
                return true;
            }
        }
        // The inverse may have overflowed, so the pivot is also judged by the terms of its own entry.
        set_unit(x, k, one);
        pivot <= factors.error(x, x)
    })
}

/// The order of the largest nonsingular leading block, by bisection. That of order `n` is singular.
pub fn nonsingular_order(n: usize, is_singular: impl Fn(usize) -> bool) -> usize {
    // Mostly it is only the last pivot.
    let (mut low, mut high, mut next) = (0, n, n - 1);
    while high - low > 1 {
        (low, high) = if is_singular(next) { (low, next) } else { (next, high) };
        next = low.midpoint(high);
    }
    low
}

/// A column of the factor `R` of a matrix of this shape that is, to within rounding, a combination of the earlier ones.
/// `D` holds the columns.
///
/// If column `k` is `Σ xⱼ cⱼ` plus its pivot, the errors of those columns reach the pivot with the weights `xⱼ`.
pub fn dependent_column<T: ComplexField, D: Dim>(r: MatrixRef<'_, T>, shape: Shape) -> Option<usize> {
    let n = shape.0.min(shape.1);
    let tolerance = qr_tolerance::<T::Real>(shape);
    let norm = |j: usize| smaller(r.col(j).head(j + 1).norm(), T::Real::max_finite());
    let ratio = |k: usize| if r[(k, k)].is_zero() { T::Real::zero() } else { r[(k, k)].abs() / norm(k) };
    let ratios = (0..n).map(|k| (k, ratio(k)));
    let (k, least) = ratios.reduce(|worst, next| if worst.1 > tolerance && next.1 < worst.1 { next } else { worst })?;
    let level = larger(small_pivot_threshold(n), tolerance.sqrt());
    if least <= tolerance || least > level {
        return (least <= tolerance).then_some(k);
    }
    with_workspace::<T, D, 1, _>(n, |x| {
        // A small pivot magnifies the errors of the later columns.
        [k].into_iter().chain((k + 1..n).rev().take(4)).chain((0..k).filter(|&k| ratio(k) <= level).take(4)).find(
            |&k| {
                let mut x = VectorMut::from(&mut x[..k]);
                x.assign(r.col(k).head(k));
                r.top_left_corner(k, k).upper().solve_in_place(&mut x);
                let error = (0..k).fold(norm(k), |error, j| error.hypot(x[j].abs() * norm(j)));
                error.is_finite() && r[(k, k)].abs() <= tolerance * error
            },
        )
    })
}
