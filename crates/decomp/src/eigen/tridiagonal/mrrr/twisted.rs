//! The vector of an eigenvalue that is relatively isolated, by twisted factorizations.
//!
//! `L D Lᵀ - λ I` is factored from the top and from the bottom. The two meet at the row `r` where the pivot `γ` is
//! least, and the solution of `(L D Lᵀ - λ I) z = γ e_r` is then products alone.

use super::representation::{Representation, pivot};
use crate::eigen::tridiagonal::bisection::{LANES, Lanes};
use crate::scaling::{larger, smaller};
use core::array::from_fn;
use core::ops::Range;
use fusemat_core_expr::{RealField, VectorMut, VectorRef};

/// Rayleigh quotients converge in two or three.
const MOST_STEPS: usize = 8;

#[derive(Clone, Copy)]
pub struct Singleton<X> {
    pub column: usize,
    pub bracket: [X; 2],
    /// The distance to the nearest other eigenvalue.
    pub gap: X,
}

pub struct Twisted<'a, X> {
    pub e: &'a [X],
    /// The multipliers from the top, for each row.
    pub lower: &'a mut [Lanes<X>],
    /// Those from the bottom.
    pub upper: &'a mut [Lanes<X>],
    pub x: &'a mut [X],
}

impl<X: RealField> Twisted<'_, X> {
    /// Finds up to `LANES` vectors together, and gives each to `store` with its eigenvalue and its first row.
    pub fn find(
        &mut self,
        matrix: &Representation<'_, X>,
        batch: &[Singleton<X>],
        mut store: impl FnMut(usize, X, usize, VectorRef<'_, X>),
    ) {
        let middle = |[low, high]: [X; 2]| (low + high) * X::from_f64(0.5);
        let mut at: Lanes<X> = from_fn(|lane| middle(batch[lane.min(batch.len() - 1)].bracket));
        let (mut is_done, mut earlier) = (from_fn::<_, LANES, _>(|lane| lane >= batch.len()), [X::infinity(); LANES]);
        let tolerance = X::epsilon() * X::from_usize(self.x.len()) * X::from_f64(0.25);
        for step in 1..=MOST_STEPS {
            let (gammas, twists) = self.factor(matrix, &at);
            for (lane, &Singleton { column, bracket, gap }) in batch.iter().enumerate() {
                if is_done[lane] {
                    continue;
                }
                let support = self.solve(lane, twists[lane], gap * X::epsilon());
                let mut x = VectorMut::from(&mut self.x[support.clone()]);
                let norm = x.norm();
                let (residual, correction) = (gammas[lane].abs() / norm, gammas[lane] / norm / norm);
                at[lane] = smaller(larger(at[lane] + correction, bracket[0]), bracket[1]);
                // A correction that no longer shrinks is rounding error.
                is_done[lane] = residual <= tolerance * gap
                    || correction.abs() <= X::epsilon() * (at[lane] + at[lane]).abs()
                    || correction.abs() > earlier[lane] * X::from_f64(0.25)
                    || step == MOST_STEPS;
                earlier[lane] = correction.abs();
                if is_done[lane] {
                    x *= X::one() / norm;
                    store(column, matrix.shift + at[lane], support.start, x.view());
                }
            }
            if is_done == [true; LANES] {
                break;
            }
        }
    }

    /// The least `γ` at each shift, and its row.
    fn factor(&mut self, matrix: &Representation<'_, X>, at: &Lanes<X>) -> (Lanes<X>, Lanes<usize>) {
        let (last, Self { e, lower, upper, .. }) = (self.e.len(), self);
        matrix.descend(at, |i, added, pivots| {
            let e = e.get(i).copied().unwrap_or(X::zero());
            (upper[i], lower[i]) = (*added, from_fn(|lane| -e / pivots[lane]));
        });
        let mut p: Lanes<X> = from_fn(|lane| matrix.d[last] - at[lane]);
        let (mut gammas, mut twists): (Lanes<X>, _) = (from_fn(|lane| upper[last][lane] + p[lane]), [last; LANES]);
        for i in (0..last).rev() {
            let (d, lld, e, row) = (matrix.d[i], matrix.lld[i], e[i], &mut upper[i]);
            let mut here = [X::zero(); LANES];
            for lane in 0..LANES {
                let inverse = X::one() / pivot(lld, p[lane]);
                p[lane] = (p[lane] * d) * inverse - at[lane];
                (here[lane], row[lane]) = (row[lane] + p[lane], -e * inverse);
            }
            if (0..LANES).fold(false, |any, lane| any | (here[lane].abs() < gammas[lane].abs())) {
                for lane in 0..LANES {
                    if here[lane].abs() < gammas[lane].abs() {
                        (gammas[lane], twists[lane]) = (here[lane], i);
                    }
                }
            }
        }
        (gammas, twists)
    }

    /// The rows of the vector that matter: past them, cutting it off adds no more than `negligible` to the residual.
    fn solve(&mut self, lane: usize, twist: usize, negligible: X) -> Range<usize> {
        let (x, e, mut support) = (&mut *self.x, self.e, twist..twist + 1);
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
