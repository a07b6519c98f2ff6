//! The vector of a singleton, by a twisted factorization and Rayleigh quotient iteration.
//!
//! `L D Lᵀ - λ I` is factored from the top as `L₊ D₊ L₊ᵀ` by stationary qds (dstqds), and from the bottom as
//! `U₋ D₋ U₋ᵀ` by progressive qds (dqds). Joined at row `r`, they have the pivot `γᵣ = sᵣ + pᵣ + λ` there, and the
//! twist index is the `r` of the least `|γᵣ|`. The solution of `(L D Lᵀ - λ I) z = γᵣ I[:, r]` with `zᵣ = 1` takes only
//! products: `zᵢ = -l₊ᵢ zᵢ₊₁` above `r`, and `zᵢ₊₁ = -u₋ᵢ zᵢ` below. Its residual is `|γᵣ| / ‖z‖`, and the Rayleigh
//! quotient corrects `λ` by `γᵣ / ‖z‖²`.
//!
//! I. Dhillon and B. Parlett, "Orthogonal eigenvectors and relative gaps", SIAM J. Matrix Anal. Appl. 25(3), 2004.

use super::representation::{Representation, pivot};
use crate::eigen::tridiagonal::bisection::{BATCH, Batch};
use crate::scaling::{larger, smaller};
use core::array::from_fn;
use core::ops::Range;
use fusemat_core_expr::{RealField, VectorMut, VectorRef};

/// The Rayleigh quotient iteration takes two or three steps.
const MAX_STEPS: usize = 8;

/// An eigenvalue whose relative gaps are large.
#[derive(Clone, Copy)]
pub struct Singleton<X> {
    pub column: usize,
    pub bracket: [X; 2],
    /// The distance to the nearest other eigenvalue.
    pub gap: X,
}

pub struct Twisted<'a, X> {
    pub e: &'a [X],
    /// `-l₊ᵢ`, at each shift.
    pub lower: &'a mut [Batch<X>],
    /// `-u₋ᵢ`. Between the two transforms, it holds `sᵢ + λ`.
    pub upper: &'a mut [Batch<X>],
    pub x: &'a mut [X],
}

impl<X: RealField> Twisted<'_, X> {
    /// Finds up to `BATCH` vectors together, and calls `store(column, eigenvalue, first row, vector)` for each.
    pub fn find(
        &mut self,
        representation: &Representation<'_, X>,
        batch: &[Singleton<X>],
        mut store: impl FnMut(usize, X, usize, VectorRef<'_, X>),
    ) {
        let middle = |[low, high]: [X; 2]| (low + high) * X::from_f64(0.5);
        let mut at: Batch<X> = from_fn(|lane| middle(batch[lane.min(batch.len() - 1)].bracket));
        let mut is_done = from_fn::<_, BATCH, _>(|lane| lane >= batch.len());
        let mut earlier = [X::infinity(); BATCH];
        let tolerance = X::epsilon() * X::from_usize(self.x.len()) * X::from_f64(0.25);
        for step in 1..=MAX_STEPS {
            let (gammas, twists) = self.factor(representation, &at);
            for (lane, &Singleton { column, bracket, gap }) in batch.iter().enumerate() {
                if is_done[lane] {
                    continue;
                }
                let support = self.solve(lane, twists[lane], gap * X::epsilon());
                let mut x = VectorMut::from(&mut self.x[support.clone()]);
                let norm = x.norm();
                let residual = gammas[lane].abs() / norm;
                let correction = gammas[lane] / norm / norm;
                at[lane] = smaller(larger(at[lane] + correction, bracket[0]), bracket[1]);
                // A correction that no longer shrinks is rounding error.
                is_done[lane] = residual <= tolerance * gap
                    || correction.abs() <= X::epsilon() * (at[lane] + at[lane]).abs()
                    || correction.abs() > earlier[lane] * X::from_f64(0.25)
                    || step == MAX_STEPS;
                earlier[lane] = correction.abs();
                if is_done[lane] {
                    x *= X::one() / norm;
                    store(column, representation.shift + at[lane], support.start, x.view());
                }
            }
            if is_done == [true; BATCH] {
                break;
            }
        }
    }

    /// Factors at each shift, and returns the least `γ` and its twist index.
    fn factor(&mut self, representation: &Representation<'_, X>, at: &Batch<X>) -> (Batch<X>, Batch<usize>) {
        let last = self.e.len();
        let Self { e, lower, upper, .. } = self;
        representation.stationary_qds(at, |i, s_plus_shift, pivots| {
            let e = e.get(i).copied().unwrap_or(X::zero());
            (upper[i], lower[i]) = (*s_plus_shift, from_fn(|lane| -e / pivots[lane]));
        });
        // Progressive qds: `d₋ᵢ₊₁ = lᵢ² dᵢ + pᵢ₊₁`, `u₋ᵢ = eᵢ / d₋ᵢ₊₁` and `pᵢ = dᵢ pᵢ₊₁ / d₋ᵢ₊₁ - λ`.
        let mut p: Batch<X> = from_fn(|lane| representation.d[last] - at[lane]);
        let mut gammas: Batch<X> = from_fn(|lane| upper[last][lane] + p[lane]);
        let mut twists = [last; BATCH];
        for i in (0..last).rev() {
            let d = representation.d[i];
            let lld = representation.lld[i];
            let e = e[i];
            let row = &mut upper[i];
            let mut gamma = [X::zero(); BATCH];
            for lane in 0..BATCH {
                let inverse = X::one() / pivot(lld, p[lane]);
                p[lane] = (p[lane] * d) * inverse - at[lane];
                (gamma[lane], row[lane]) = (row[lane] + p[lane], -e * inverse);
            }
            if (0..BATCH).fold(false, |any, lane| any | (gamma[lane].abs() < gammas[lane].abs())) {
                for lane in 0..BATCH {
                    if gamma[lane].abs() < gammas[lane].abs() {
                        (gammas[lane], twists[lane]) = (gamma[lane], i);
                    }
                }
            }
        }
        (gammas, twists)
    }

    /// Computes `z` outward from the twist index, and returns its support. It is cut off where that adds less than
    /// `negligible` to the residual.
    fn solve(&mut self, lane: usize, twist: usize, negligible: X) -> Range<usize> {
        let x = &mut *self.x;
        let e = self.e;
        let mut support = twist..twist + 1;
        x[twist] = X::one();
        let mut inner = X::one();
        for i in (0..twist).rev() {
            let outer = inner * self.lower[i][lane];
            if (outer.abs() + inner.abs()) * e[i].abs() < negligible {
                break;
            }
            (x[i], inner, support.start) = (outer, outer, i);
        }
        inner = X::one();
        for i in twist..e.len() {
            let outer = inner * self.upper[i][lane];
            if (outer.abs() + inner.abs()) * e[i].abs() < negligible {
                break;
            }
            (x[i + 1], inner, support.end) = (outer, outer, i + 2);
        }
        support
    }
}
